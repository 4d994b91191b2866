"""Appelö's twilight-zone wave problem: each part on its own, and then the whole."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_converges, assert_exact, manufacture, solutions

from solvers import wave

twilight = manufacture(
    "diff(u, t, 2) = diff(u, x, 2)", "sin(w*(t + t0) - k*x)", params={"w": 2.1, "t0": 0.3, "k": 3.4}
)


def boundary_data(problem):
    return problem.robin(*wave.LEFT, [1]).at(x=0), problem.robin(*wave.RIGHT, [1]).at(x=1)


def initial_data(problem, n, bug=None):
    x, dt = np.linspace(0, 1, n + 1), 0.5 / n
    velocity, acceleration = (problem.field(f"diff(u, t, {m})")(x, 0) for m in (1, 2))
    before = wave.step_back(problem.initial(x), velocity, acceleration, dt, bug)
    return np.abs(before - problem.exact(x, -dt)).max()


def boundary(problem, n, bug=None):
    left, right = boundary_data(problem)
    padded = wave.with_ghosts(
        problem.exact(np.linspace(0, 1, n + 1), 0.4), 1 / n, left(0.4), right(0.4), bug
    )
    return np.array([-1 / n, 1 + 1 / n]), 0.4, padded[[0, -1]]


def second_derivative(problem, n, bug=None):
    x = np.arange(-1, n + 2) / n
    return {
        "diff(u, x, 2)": (x[1:-1], 0.4, wave.second_derivative(problem.exact(x, 0.4), 1 / n, bug))
    }


def time_step(problem, n, bug=None):
    x, t, dt = np.linspace(0, 1, n + 1), 0.4, 0.5 / n
    acceleration = problem.field("diff(u, t, 2)")(x, t)
    return (
        x,
        t + dt,
        wave.step(problem.exact(x, t - dt), problem.exact(x, t), acceleration, dt, bug),
    )


def whole(problem, n, bug=None, end=1.0):
    x = np.linspace(0, 1, n + 1)
    start = problem.initial(x), problem.field("diff(u, t)")(x, 0)
    return x, end, wave.solve(x, *start, problem.source, *boundary_data(problem), end, bug)


PARTS = [
    (initial_data, 3, "short Taylor series"),
    (boundary, 3, "one-sided boundary"),
    (second_derivative, 2, "spacing"),
    (time_step, 4, "half a step"),
]


@pytest.mark.parametrize(("part", "order", "bug"), PARTS)
def test_part(part, order, bug):
    assert_converges(part, twilight, order=order)
    with pytest.raises(ConvergenceError):
        assert_converges(partial(part, bug=bug), twilight, order=order, name="wrong", explain=False)


@pytest.mark.mms(order=2)
def test_whole():
    assert_converges(whole, twilight, norm=["L2", "Linf"])


@pytest.mark.mms(order=2, explain=False)
@pytest.mark.parametrize("bug", [bug for _, _, bug in PARTS])
def test_whole_with_a_wrong_part(bug):
    with pytest.raises(ConvergenceError):
        assert_converges(partial(whole, bug=bug), twilight)


@pytest.mark.mms(levels=[5, 10, 20])
def test_quadratics_are_exact():
    quadratic = twilight.with_solution(solutions.polynomial("x t", 2))
    assert_exact(whole, quadratic)
    with pytest.raises(ConvergenceError):
        assert_exact(partial(whole, bug="one-sided boundary"), quadratic, name="wrong")


def test_error_stays_bounded_over_a_long_run():
    def worst_error(ends):
        runs = (whole(twilight, 16, end=end) for end in ends)
        return max(np.abs(u - twilight.exact(x, t)).max() for x, t, u in runs)

    assert worst_error([100, 100.5, 101, 101.5]) < 2 * worst_error([2, 2.5, 3, 3.5])
