"""Discontinuous Galerkin, spectral and pseudospectral methods."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import (
    ConvergenceError,
    Solution,
    assert_converges,
    assert_discrete_solution,
    assert_exact,
    assert_spectral,
    manufacture,
    solutions,
)

from solvers import burgers, dg, spectral

screened = manufacture("-diff(u, x, 2) + u", "exp(x)*sin(3*x + 0.4)")
poisson = manufacture("-diff(u, x, 2)", "exp(sin(2*x + 0.3))")


def galerkin(problem, n, p, source_points):
    slope = problem.neumann([1])
    x, weights, u = dg.solve(n, p, problem.source, slope(0), slope(1), source_points)
    return Solution(u, (x,), weights=weights)


@pytest.mark.mms(levels=[4, 8, 16, 32, 64])
@pytest.mark.parametrize("p", [1, 2, 3])
def test_dg_needs_only_p_gauss_points(p):
    assert_converges(partial(galerkin, p=p, source_points=p + 2), screened, order=p + 1)
    assert_converges(
        partial(galerkin, p=p, source_points=p), screened, order=p + 1, name="p points"
    )


@pytest.mark.mms(order=3, levels=[4, 8, 16, 32, 64])
def test_dg_with_the_midpoint_rule_falls_to_second_order():
    with pytest.raises(ConvergenceError) as failure:
        assert_converges(partial(galerkin, p=2, source_points=1), screened)
    assert failure.value.study.order == pytest.approx(2, abs=0.05)


def collocated(problem, x, operator):
    rhs = problem.source(x)
    rhs[[0, -1]] = problem.exact(x[[0, -1]])
    return x, np.linalg.solve(operator, rhs)


def chebyshev(problem, n):
    return collocated(problem, *spectral.chebyshev(n))


@pytest.mark.mms(levels=range(6, 44, 4))
def test_chebyshev_is_spectral_for_an_analytic_solution():
    assert_spectral(chebyshev, poisson)


@pytest.mark.mms(levels=range(6, 44, 4))
def test_chebyshev_is_algebraic_for_a_finitely_smooth_one():
    with pytest.raises(ConvergenceError, match="algebraic"):
        assert_spectral(chebyshev, poisson.with_solution("Abs(x)^5"))


@pytest.mark.mms(levels=[1, 2, 5])
@pytest.mark.parametrize("p", [3, 6])
def test_spectral_elements_are_exact_for_their_degree(p):
    def solve(problem, count, bug=None):
        return collocated(problem, *spectral.elements(count, p, bug))

    polynomial = poisson.with_solution(solutions.polynomial("x", p))
    assert_exact(solve, polynomial)
    with pytest.raises(ConvergenceError):
        assert_exact(partial(solve, bug="equal weights"), polynomial, name="wrong")


def test_discrete_solution():
    x, operator = spectral.elements(4, 4)
    values = np.random.default_rng(1).normal(size=len(x))
    assert_discrete_solution(operator, partial(np.linalg.solve, operator), values)
    with pytest.raises(ConvergenceError):
        stops_early = partial(spectral.jacobi, operator, sweeps=200)
        assert_discrete_solution(operator, stops_early, values, name="wrong")


@pytest.mark.mms(levels=[12, 14])
def test_three_halves_rule():
    """The grid resolves the solution but not its square, so aliasing is the only error."""
    problem = manufacture(
        "u*diff(u, x) - nu*diff(u, x, 2)", "sin(2*x + 0.3) + cos(5*x)/2", params={"nu": 0.3}
    )

    def solve(problem, n, dealias):
        x = burgers.grid(n)
        return x, burgers.solve(
            problem.exact(x), problem.params["nu"], problem.source, 1, dealias=dealias
        )

    assert_exact(partial(solve, dealias=True), problem)
    with pytest.raises(ConvergenceError):
        assert_exact(partial(solve, dealias=False), problem, name="aliased")
