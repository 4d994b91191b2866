"""Start here: a right solver passes, and one with a first-order boundary is caught."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_converges, assert_self_converges, manufacture

from solvers import poisson

problem = manufacture("-diff(k*diff(u, x), x)", "exp(x)*sin(3*x)", params={"k": 2.5})


def solve(problem, n, bug=None):
    x = np.linspace(0, 1, n + 1)
    left, slope = problem.exact(0), problem.neumann([1])(1)
    return x, poisson.solve(x, problem.params["k"], problem.source(x), left, slope, bug)


@pytest.mark.mms(order=2)
def test_second_order():
    assert_converges(solve, problem)


@pytest.mark.mms(order=2)
def test_first_order_boundary_is_caught():
    with pytest.raises(ConvergenceError) as failure:
        assert_converges(partial(solve, bug="first-order boundary"), problem)
    assert failure.value.study.order == pytest.approx(1, abs=0.05)


@pytest.mark.mms(order=2)
def test_wrong_coefficient_is_named():
    def forgets_k(problem, n):
        x = np.linspace(0, 1, n + 1)
        return x, poisson.solve(x, 1, problem.source(x), problem.exact(0), problem.neumann([1])(1))

    with pytest.raises(ConvergenceError) as failure:
        assert_converges(forgets_k, problem)
    assert failure.value.study.findings[0].factor == pytest.approx(1 / 2.5)


@pytest.mark.mms(order=2)
def test_with_a_loop_of_your_own(mms_recorder):
    for n in (16, 32, 64, 128):
        x, u = solve(problem, n)
        mms_recorder.add(1 / n, np.abs(u - problem.exact(x)).max())


@pytest.mark.mms(order=2)
def test_without_an_exact_solution():
    def end_value(n):
        x = np.linspace(0, 1, n + 1)
        return poisson.solve(x, 1, np.exp(np.sin(3 * x)), 0, 0)[-1]

    assert assert_self_converges(end_value).gci < 1e-3
