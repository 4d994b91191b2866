"""scikit-fem, unmodified: Poisson in L2 and H1, and Stokes with Taylor-Hood elements."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, Solution, assert_converges, catalog

pytest.importorskip("skfem")
import skfem
from skfem.models.general import divergence
from skfem.models.poisson import laplace, vector_laplace

pytestmark = pytest.mark.mms(levels=[4, 8, 16, 32])


def rectangle(n):
    return skfem.MeshTri.init_tensor(np.linspace(0, 1, n + 1), np.linspace(0, 0.7, n + 1))


def poisson(problem, n, element, quadrature=None):
    """Measures its own errors, as finite element codes do."""
    basis = skfem.Basis(rectangle(n), element, intorder=6)
    coarse = skfem.Basis(basis.mesh, element, quadrature=quadrature) if quadrature else basis
    load = skfem.LinearForm(lambda v, w: problem.source(*w.x) * v).assemble(coarse)
    matrix = problem.params["k"] * laplace.assemble(basis)
    u = skfem.solve(
        *skfem.condense(matrix, load, problem.exact(*basis.doflocs), D=basis.get_dofs())
    )

    found, x = basis.interpolate(u), basis.global_coordinates()
    errors = {"L2": found - problem.exact(*x), "H1": found.grad - problem.field("grad(u)")(*x)}
    return {norm: np.sqrt(np.sum(error**2 * basis.dx)) for norm, error in errors.items()}


@pytest.mark.parametrize(("element", "p"), [(skfem.ElementTriP1, 1), (skfem.ElementTriP2, 2)])
def test_poisson(element, p):
    assert_converges(
        partial(poisson, element=element()), catalog.poisson(2), order={"L2": p + 1, "H1": p}
    )


def test_one_point_quadrature_is_caught():
    centroid = np.full((2, 1), 1 / 3), np.array([0.5])
    solve = partial(poisson, element=skfem.ElementTriP2(), quadrature=centroid)
    with pytest.raises(ConvergenceError):
        assert_converges(solve, catalog.poisson(2), order={"L2": 3, "H1": 2})


def stokes(problem, n, pressure_sign=-1):
    """Returns the fields at the quadrature points, and leaves the measuring to the study."""
    velocity = skfem.Basis(rectangle(n), skfem.ElementVector(skfem.ElementTriP2()), intorder=6)
    pressure = velocity.with_element(skfem.ElementTriP1())
    b = pressure_sign * divergence.assemble(velocity, pressure)
    matrix = skfem.bmat(
        [[problem.params["nu"] * vector_laplace.assemble(velocity), b.T], [b, None]], "csr"
    )
    force = skfem.LinearForm(lambda v, w: np.sum(problem.source["momentum"](*w.x) * v, axis=0))
    load = np.r_[force.assemble(velocity), pressure.zeros()]

    given = np.zeros(len(load))
    for i, dofs in enumerate(velocity.split_indices()):
        given[dofs] = problem.exact["U"][i](*velocity.doflocs[:, dofs])
    fixed = np.r_[velocity.get_dofs().all(), velocity.N]  # one pressure is pinned to zero
    u, p = np.split(skfem.solve(*skfem.condense(matrix, load, given, D=fixed)), [velocity.N])
    fields = {"U": velocity.interpolate(u), "p": pressure.interpolate(p)}
    return Solution(fields, velocity.global_coordinates(), weights=velocity.dx)


@pytest.mark.mms(order={"U": 3, "p": 2}, up_to_constant="p")
class TestTaylorHood:
    def test_orders(self):
        assert_converges(stokes, catalog.stokes(2))

    def test_wrong_pressure_sign_is_named(self):
        with pytest.raises(ConvergenceError, match=r"`grad\(p\)` were multiplied by -1.00"):
            assert_converges(partial(stokes, pressure_sign=1), catalog.stokes(2), levels=[4, 8, 16])
