"""Do right solvers flake under random parameters?

python benchmarks/draws.py [DRAWS]
"""

import sys
from collections import Counter
from functools import partial

import numpy as np
from hypothesis import HealthCheck, given, seed, settings
from planted import bdf2, crank_nicolson, nonlinear_1d
from pytest_mms import catalog, manufacture, run_study, solutions
from pytest_mms.problem.introspection import Introspection
from pytest_mms.strategies import problems

RIGHT = [1] * 4
ADR = {"nu": (0.1, 10), "a": (-3, 3), "c": (0, 2)}


def poisson_2d(problem, n):
    """The five-point scheme, solved in its sine basis."""
    x = np.linspace(0, 1, n + 1)
    u = problem.exact(x[:, None], x)
    u[1:-1, 1:-1] = 0
    edges = u[2:, 1:-1] + u[:-2, 1:-1] + u[1:-1, 2:] + u[1:-1, :-2]
    rhs = problem.source(x[1:-1, None], x[1:-1]) / (problem.params["k"] * n**2) + edges
    sines = np.sqrt(2 / n) * np.sin(np.pi * np.outer(np.arange(1, n), x[1:-1]))
    eigen = 2 - 2 * np.cos(np.pi * x[1:-1])
    u[1:-1, 1:-1] = sines @ (sines @ rhs @ sines / (eigen[:, None] + eigen)) @ sines
    return x, x, u


def cases():
    def drawn(equation, solution, ranges):
        problem = manufacture(equation, solution, params=dict.fromkeys(ranges, 1))
        return problems(problem, **({**Introspection(problem).ranges, **ranges}))

    steady, transient = "-nu*diff(u, x, 2) + a*diff(u, x)", "diff(u, t)"
    yield "2-D Poisson, from the catalog", poisson_2d, problems(catalog.poisson(2))
    strategy = drawn(f"{steady} + c*u^3", solutions.trigonometric("x"), ADR | {"u_amp": (0, 2)})
    yield "nonlinear 1-D, amplitude from 0", partial(nonlinear_1d, f=RIGHT), strategy
    strategy = drawn(f"{transient} {steady}", solutions.trigonometric("x t"), ADR)
    yield "Crank-Nicolson", partial(crank_nicolson, f=RIGHT), strategy
    strategy = drawn(
        f"{transient} + k*u + c*u^2", solutions.positive("t"), {"k": (0.1, 10), "c": (0, 1)}
    )
    yield "BDF2", partial(bdf2, f=RIGHT), strategy


def tally(solver, strategy, draws):
    counts, orders = Counter(), []

    @seed(1)
    @settings(
        max_examples=draws, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )
    @given(strategy)
    def study(problem):
        counts["drawn"] += 1
        result = run_study(solver, problem, order=2)
        counts["passed" if result.passed else "flaked"] += 1
        orders.append(result.order)
        if not result.passed:
            print(problem, result, sep="\n")

    study()
    return counts, orders


def main():
    flakes = 0
    for name, solver, strategy in cases():
        counts, orders = tally(solver, strategy, int(sys.argv[1]) if sys.argv[1:] else 500)
        flakes += counts["flaked"]
        print(
            f"{name}: {counts['passed']} passed, {counts['flaked']} flaked, "
            f"{counts['drawn'] - len(orders)} discarded; orders {min(orders):.2f} to "
            f"{max(orders):.2f}"
        )
    return flakes == 0


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
