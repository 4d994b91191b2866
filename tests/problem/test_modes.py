"""The builder with several modes: unequal where it should be, and resolved by real solvers."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from pytest_mms import ConvergenceError, Solution, assert_converges, manufacture
from pytest_mms.solutions import trigonometric
from pytest_mms.strategies import problems


def interior(n):
    """The interior nodes of the unit interval, and the eigenpairs of -d^2/dx^2 on them."""
    k = np.arange(1, n)
    modes = np.sqrt(2 / n) * np.sin(np.pi * np.outer(k, k) / n)
    return k / n, (2 * n * np.sin(np.pi * k / (2 * n))) ** 2, modes


def line(problem, n):
    x, eigenvalues, modes = interior(n)
    load = problem.source(x)
    load[[0, -1]] += n**2 * problem.exact([0, 1])
    return x, modes @ (modes @ load / eigenvalues)


def square(problem, n, ky=2):
    x, eigenvalues, modes = interior(n)
    load = problem.source(x[:, None], x)
    load[[0, -1]] += n**2 * problem.exact([[0], [1]], x)
    load[:, [0, -1]] += ky * n**2 * problem.exact(x[:, None], [0, 1])
    u = modes @ (modes @ load @ modes / np.add.outer(eigenvalues, ky * eigenvalues)) @ modes
    return Solution(u, (x[:, None], x))


def crank_nicolson(problem, n, stage=0.5):
    x, eigenvalues, modes = interior(n)
    dt = 0.7 / n
    u = modes @ problem.initial(x)
    for t in dt * np.arange(n):
        load = problem.source(x, t + stage * dt)
        load[[0, -1]] += n**2 * (problem.exact([0, 1], t) + problem.exact([0, 1], t + dt)) / 2
        u = ((1 - dt * eigenvalues / 2) * u + dt * modes @ load) / (1 + dt * eigenvalues / 2)
    return Solution(modes @ u, (x, 0.7))


STUDIES = {
    line: ("-diff(u, x, 2)", "x"),
    square: ("-diff(u, x, 2) - 2*diff(u, y, 2)", "x y"),
    crank_nicolson: ("diff(u, t) - diff(u, x, 2)", "x t"),
}


def problem_for(solver, modes=2):
    equation, variables = STUDIES[solver]
    return manufacture(equation, trigonometric(variables, modes=modes))


@pytest.mark.parametrize("modes", [2, pytest.param(4, marks=pytest.mark.slow)])
@pytest.mark.parametrize("solver", STUDIES)
def test_the_default_ladder_resolves_it(solver, modes):
    assert_converges(solver, problem_for(solver, modes), order=2, strict=True)


@pytest.mark.parametrize(("solver", "bug"), [(square, 1), (crank_nicolson, 0)])
def test_a_wrong_solver_fails(solver, bug):
    with pytest.raises(ConvergenceError):
        assert_converges(
            lambda p, n: solver(p, n, bug), problem_for(solver), order=2, explain=False
        )


@settings(max_examples=5, deadline=None)
@given(problems(problem_for(square)))
def test_draws_keep_the_wave_numbers_apart(problem):
    names = ("u_kx_1", "u_ky_1", "u_kx_2", "u_ky_2")
    assert all(b > 1.2 * a for a, b in itertools.pairwise(map(problem.params.get, names)))
    assert_converges(square, problem, order=2)


@pytest.mark.parametrize("name", ["u", "T", "phi"])
def test_values_at_simple_points_differ(name):
    problem = manufacture(name, trigonometric("x y t", modes=2))
    u = problem.exact(*np.meshgrid(*[[0, 0.5, 1]] * 3))
    assert min(np.abs(u - np.roll(u, 1, axis)).min() for axis in range(3)) > 0.01 * np.ptp(u)


def test_the_values_that_baselines_hold_stay():
    exact = [
        manufacture("u", trigonometric("x y t", modes=n)).exact(0.1, 0.2, 0.3) for n in (None, 2)
    ]
    assert exact == pytest.approx([1.9185299708779153, 0.8555821725047189], rel=1e-12)


@pytest.mark.parametrize(("variables", "modes"), [("x", 0), ("x", 5), ("x", 1.5), ("", 2)])
def test_bad_input(variables, modes):
    with pytest.raises(ValueError, match="modes"):
        trigonometric(variables, modes=modes)
