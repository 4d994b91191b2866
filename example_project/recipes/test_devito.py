"""Devito, unmodified: the heat equation with a reaction."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_converges, manufacture

devito = pytest.importorskip("devito")

heat = manufacture(
    "diff(u, t) - k*laplacian(u) + c*u",
    "sin(pi*x - t)*cos(2*y) + exp(x*t)",
    params={"k": 0.05, "c": 2},
)
pytestmark = pytest.mark.mms(order=2, levels=[8, 16, 32, 64])
WIDTH, HEIGHT, END = 1.0, 0.7, 0.5


def solve(problem, n, slip=1.0):
    """Central differences on n by n cells. Euler's steps shrink with h^2."""
    grid = devito.Grid(shape=(n + 1, n + 1), extent=(WIDTH, HEIGHT), dtype=np.float64)
    i, j = grid.dimensions
    step, dt = grid.time_dim, grid.time_dim.spacing
    source = problem.source.to("sympy", x=i * i.spacing, y=j * j.spacing, t=step * dt)
    exact = problem.exact.to("sympy", x=i * i.spacing, y=j * j.spacing, t=(step + 1) * dt)

    x, y = np.meshgrid(np.linspace(0, WIDTH, n + 1), np.linspace(0, HEIGHT, n + 1), indexing="ij")
    u = devito.TimeFunction(name="u", grid=grid, space_order=2)
    u.data[0] = problem.initial(x, y)
    rate = problem.params["k"] * u.laplace - slip * problem.params["c"] * u + source
    # The first equation sets the boundary, and the second overwrites all the rest.
    equations = [
        devito.Eq(u.forward, exact),
        devito.Eq(u.forward, u + dt * rate, subdomain=grid.interior),
    ]
    steps = n**2 // 2
    devito.Operator(equations, opt="noop").apply(time_M=steps - 1, dt=END / steps)
    return x, y, END, np.array(u.data[steps % 2])


def test_heat():
    assert_converges(solve, heat)


def test_a_wrong_reaction_is_named():
    with pytest.raises(ConvergenceError, match=r"`c\*u` were multiplied by 1.50"):
        assert_converges(partial(solve, slip=1.5), heat)
