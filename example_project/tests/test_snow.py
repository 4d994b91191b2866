"""The snow problem of the MOOSE verification tutorial, on scikit-fem."""

import pytest
from pytest_mms import ConvergenceError, Solution, assert_converges, manufacture

pytest.importorskip("skfem")
from solvers import snow

# Linear in time, so that the time stepper has no error.
in_space = manufacture(
    """rho*cp*diff(u, t) - div(k*grad(u))
       - s*sin(pi*x/2)*exp(kappa*y)*sin(pi*t/(3600*hours))""",
    "t*sin(pi*x)*sin(5*pi*y)",
    params={"rho": 150, "cp": 2000, "k": 0.01, "kappa": 40, "s": 650, "hours": 9},
)
# Bilinear in space, so that quadrilaterals have none. Triangles cannot represent x*y.
in_time = in_space.with_solution("x*y*exp(-t/32400)")


def solve(problem, n=20, degree=1, dt=1200, scheme="euler", bug=None):
    basis = snow.basis_for(n, degree)
    u = snow.solve(basis, dt, scheme, problem.params, problem.source, problem.exact, bug)
    return Solution(basis.interpolate(u), (*basis.global_coordinates(), snow.END), weights=basis.dx)


@pytest.mark.mms(levels=[20, 40, 80])
@pytest.mark.parametrize("degree", [1, 2])
def test_in_space(degree):
    assert_converges(lambda problem, n: solve(problem, n, degree), in_space, order=degree + 1)


@pytest.mark.mms(levels=[1200, 600, 300])
@pytest.mark.parametrize(("scheme", "order"), [("euler", 1), ("bdf2", 2)])
def test_in_time(scheme, order):
    assert_converges(lambda problem, dt: solve(problem, dt=dt, scheme=scheme), in_time, order=order)


@pytest.mark.mms(order=2, levels=[1200, 600, 300], explain=False)
@pytest.mark.parametrize("bug", ["load at the old time", "sunlight from below"])
def test_bug_is_caught(bug):
    with pytest.raises(ConvergenceError):
        assert_converges(lambda problem, dt: solve(problem, dt=dt, scheme="bdf2", bug=bug), in_time)
