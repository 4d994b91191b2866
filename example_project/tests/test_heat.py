"""The catalog's heat equation, with k(T) and cp(T) quadratic in T."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_converges, catalog

from solvers import heat

pytestmark = [pytest.mark.mms(order=2), pytest.mark.parametrize("dim", [1, 2, 3])]

SIDES = (1, 1.2, 1.5)  # with equal spacings, dx in place of dy would pass


def solve(problem, n, bug=None, end=0.02):
    p = problem.params
    axes = [np.linspace(0, side, n + 1) for side in SIDES[: len(problem.variables) - 1]]
    grid = np.ix_(*axes)
    k = np.polynomial.Polynomial([p["k_0"], p["k_1"], p["k_2"]])
    capacity = p["rho"] * np.polynomial.Polynomial([p["cp_0"], p["cp_1"], p["cp_2"]])
    start = problem.initial(*grid)
    return *axes, end, heat.solve(grid, start, k, capacity, problem.source, problem.exact, end, bug)


def test_second_order(dim):
    assert_converges(solve, catalog.heat(dim, nonlinear=True))


def test_one_sided_conductivity_is_caught(dim):
    wrong = partial(solve, bug="one-sided conductivity")
    with pytest.raises(ConvergenceError):
        assert_converges(
            wrong, catalog.heat(dim, nonlinear=True), levels=[8, 16, 32], explain=False
        )
