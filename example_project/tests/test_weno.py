"""A finite volume code of fifth order: its values are cell means, not point values."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, Solution, assert_converges, manufacture

from solvers import weno

pytestmark = pytest.mark.mms(order=5, levels=[16, 32, 64])

line = manufacture("diff(u, t) + a*diff(u, x)", "sin(2*pi*x + 0.3)*cos(3*t) + t", params={"a": 1.3})
plane = manufacture(
    "diff(u, t) + a*diff(u, x) + b*diff(u, y)",
    "sin(2*pi*x + 0.3)*cos(2*pi*y + 3*t)",
    params={"a": 1.3, "b": 0.7},
)
END = 0.02


def solve(problem, n, stretch=0.0, speed_factor=1.0, source_at_centres=False):
    counts = (n, 3 * n // 4)[: len(problem.variables) - 1]
    uniform = [np.linspace(0, 1, count + 1) for count in counts]
    edges = [s + stretch * np.sin(2 * np.pi * s) for s in uniform]
    source = partial(problem.source.average, *edges)
    if source_at_centres:
        source = partial(problem.source, *np.ix_(*((x[1:] + x[:-1]) / 2 for x in edges)))
    speeds = [speed_factor * speed for speed in problem.params.values()]
    u = weno.advance(problem.initial.average(*edges), edges, speeds, source, END)
    return Solution(u, (*edges, END), averages=True)


@pytest.mark.parametrize("stretch", [0, 0.05])
@pytest.mark.parametrize("problem", [line, plane], ids=["1-D", "2-D"])
def test_fifth_order(problem, stretch):
    assert_converges(partial(solve, stretch=stretch), problem)


def test_a_source_sampled_at_the_centres_is_second_order():
    with pytest.raises(ConvergenceError, match="lower-order"):
        assert_converges(partial(solve, source_at_centres=True), line)


def test_a_wrong_speed_is_named():
    with pytest.raises(ConvergenceError, match=r"`a\*diff\(u, x\)` were multiplied by 1.10"):
        assert_converges(partial(solve, speed_factor=1.1), line)


@pytest.mark.parametrize("stretch", [0, 0.05])
def test_means_given_as_point_values_are_recognised(stretch):
    def at_centres(problem, n):
        means = solve(problem, n, stretch)
        return (means.at[0][1:] + means.at[0][:-1]) / 2, END, means.values

    with pytest.raises(ConvergenceError, match="averages=True"):
        assert_converges(at_centres, line)
