"""A tour: a solver that passes, what that rules out, a bug that is named, one that is repaired."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_converges, manufacture

from solvers import runge_kutta

pytestmark = pytest.mark.mms(order=2, levels=[16, 32, 64, 128, 256])

transport = manufacture(
    "a*diff(u, x) - nu*diff(u, x, 2) + c*u",
    "exp(x)*sin(3*x)",
    params={"a": 1.7, "nu": 0.8, "c": 0.6},
)


def solve(problem, n, bug=1.0):
    """Central differences, with the values at both ends given."""
    x, (a, nu, c) = np.linspace(0, 1, n + 1), problem.params.values()
    same, right, left = (np.eye(n + 1, k=k) for k in (0, 1, -1))
    matrix = bug * a * n * (right - left) / 2 - nu * n**2 * (right - 2 * same + left) + c * same
    rhs = problem.source(x)
    matrix[[0, n]], rhs[[0, n]] = same[[0, n]], problem.exact(x[[0, n]])
    return x, np.linalg.solve(matrix, rhs)


def test_right():
    assert_converges(solve, transport, detects=0.01)


def test_buggy():
    """The advection term is 2% too large."""
    with pytest.raises(ConvergenceError, match=r"were multiplied by 1\.02"):
        assert_converges(partial(solve, bug=1.02), transport, repair=False)


def integrate(problem, n):
    u, k = problem.initial(), problem.params["k"]
    for i in range(n):
        u = runge_kutta.step(lambda t, u: problem.source(t) - k * u**2, i / n, u, 1 / n)
    return 1.0, u


def test_repaired():
    """A loop in solvers/runge_kutta.py ends too soon."""
    decay = manufacture("diff(u, t) + k*u^2", "1 + sin(2*t)/2", params={"k": 0.8})
    with pytest.raises(ConvergenceError, match=r"\+ +for s in range\(stage\):"):
        assert_converges(
            integrate, decay, order=4, levels=[8, 16, 32, 64], repair=True, explain=False
        )
