"""FiPy, unmodified: finite volumes for advection, diffusion and reaction."""

from functools import partial

import pytest
from pytest_mms import ConvergenceError, Solution, assert_converges, catalog

pytest.importorskip("fipy")
import fipy

pytestmark = pytest.mark.mms(order=2, levels=[8, 16, 32, 64])

problem = catalog.advection_diffusion_reaction(2)


def solve(problem, n, convection=fipy.CentralDifferenceConvectionTerm):
    p, mesh = problem.params, fipy.Grid2D(nx=n, ny=n, dx=1 / n, dy=0.7 / n)
    u = fipy.CellVariable(mesh=mesh)
    u.constrain(problem.exact(*mesh.faceCenters.value), mesh.exteriorFaces)
    source = fipy.CellVariable(mesh=mesh, value=problem.source(*mesh.cellCenters.value))
    operator = (
        convection((p["a_x"], p["a_y"]))
        - fipy.DiffusionTerm(p["nu"])
        + fipy.ImplicitSourceTerm(p["c"])
    )
    (operator == source).solve(var=u, solver=fipy.LinearLUSolver())
    return Solution(u.value, mesh.cellCenters.value, weights=mesh.cellVolumes)


def test_central_differences():
    assert_converges(solve, problem)


def test_upwinding_is_not_second_order():
    with pytest.raises(ConvergenceError):
        assert_converges(partial(solve, convection=fipy.UpwindConvectionTerm), problem)
