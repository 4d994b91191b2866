"""Hypothesis draws the parameters, and finds a bug that a fixed velocity would miss."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from pytest_mms import ConvergenceError, assert_converges, manufacture
from pytest_mms.strategies import problems

from solvers import advection

pytestmark = pytest.mark.mms(order=1)

transport = manufacture(
    "diff(u, t) + a*diff(u, x)", "2 + b*sin(2*pi*x + 0.4)*exp(-t)", params={"a": 0.7, "b": 0.9}
)


def solve(problem, n, bug=None):
    x = np.arange(n) / n
    return (
        x,
        0.5,
        advection.solve(x, problem.initial(x), problem.params["a"], problem.source, 0.5, bug),
    )


wrong = partial(solve, bug="always from the left")


@given(problem=problems(transport, a=(-2, 2), b=(0, 3)))
def test_upwind_for_any_velocity(problem):
    assert_converges(solve, problem)


def test_one_velocity_hides_the_bug():
    assert_converges(wrong, transport)


@pytest.mark.xfail(raises=ConvergenceError, strict=True, reason="the bug is found")
@given(problem=problems(transport, a=(-2, 0.1)))
def test_random_velocities_reveal_it(problem):
    assert_converges(wrong, problem)
