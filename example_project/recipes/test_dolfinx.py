"""DOLFINx, unmodified: Poisson on a rectangle, in L2 and H1."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_converges, manufacture

pytest.importorskip("dolfinx")
import dolfinx
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import LinearProblem
from dolfinx.mesh import create_rectangle, locate_entities_boundary
from mpi4py import MPI

# The first spelling of each is today's; the second serves older versions, such as Debian 12's.
VERSION = tuple(map(int, dolfinx.__version__.split(".")[:2]))
functionspace = fem.functionspace if VERSION >= (0, 7) else fem.FunctionSpace
PREFIX = {"petsc_options_prefix": "poisson_"} if VERSION >= (0, 10) else {}

poisson = manufacture("-k*laplacian(u) + c*u", "sin(2*x + y)*exp(x*y)", params={"k": 2, "c": 5})
pytestmark = pytest.mark.mms(levels=[4, 8, 16, 32])


def solve(problem, n, degree=1, slip=1.0):
    mesh = create_rectangle(MPI.COMM_SELF, [np.zeros(2), np.array([1.0, 0.7])], [n, n])
    source, exact = problem.source.to("ufl", mesh), problem.exact.to("ufl", mesh)
    k, c = (fem.Constant(mesh, float(problem.params[name])) for name in ("k", "c"))

    space = functionspace(mesh, ("Lagrange", degree))
    wall = locate_entities_boundary(mesh, 1, lambda x: np.full(x.shape[1], True))
    given = fem.Function(space)
    given.interpolate(lambda x: problem.exact(x[0], x[1]))
    condition = fem.dirichletbc(given, fem.locate_dofs_topological(space, 1, wall))

    u, v, dx = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.dx(degree=2 * degree + 2)
    a = (k * ufl.inner(ufl.grad(u), ufl.grad(v)) + slip * c * u * v) * dx
    direct = {"ksp_type": "preonly", "pc_type": "lu"}
    load = source * v * dx
    found = LinearProblem(a, load, bcs=[condition], petsc_options=direct, **PREFIX).solve()

    errors = {"L2": found - exact, "H1": ufl.grad(found - exact)}
    return {
        norm: np.sqrt(fem.assemble_scalar(fem.form(ufl.inner(error, error) * dx)))
        for norm, error in errors.items()
    }


@pytest.mark.parametrize("p", [1, 2])
def test_poisson(p):
    assert_converges(partial(solve, degree=p), poisson, order={"L2": p + 1, "H1": p})


def test_a_wrong_coefficient_is_named():
    with pytest.raises(ConvergenceError, match=r"`c\*u` were multiplied by 1.50"):
        assert_converges(partial(solve, degree=2, slip=1.5), poisson, order={"L2": 3, "H1": 2})
