"""A Numba stencil that calls the source and the boundary data from its inner loop."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_converges, manufacture

numba = pytest.importorskip("numba")

transport = manufacture(
    "diff(u, t) + a*diff(u, x) - k*diff(u, x, 2)",
    "sin(3*x - t) + exp(x*t)",
    params={"a": 1.0, "k": 0.1},
)
pytestmark = pytest.mark.mms(order=2, levels=[16, 32, 64, 128])


@numba.njit
def march(u, x, a, k, source, exact):
    """Central differences up to t = 1. Euler's steps shrink with h^2."""
    h, steps = x[1] - x[0], (len(x) - 1) ** 2
    dt = 1 / steps
    for step in range(steps):
        old, t = u.copy(), step * dt
        for i in range(1, len(x) - 1):
            slope = (old[i + 1] - old[i - 1]) / (2 * h)
            bend = (old[i + 1] - 2 * old[i] + old[i - 1]) / h**2
            u[i] += dt * (source(x[i], t) - a * slope + k * bend)
        u[0], u[-1] = exact(x[0], t + dt), exact(x[-1], t + dt)
    return u


def solve(problem, n, slip=1.0):
    source, exact = problem.source.to("numba"), problem.exact.to("numba")
    x, a, k = np.linspace(0, 1.3, n + 1), problem.params["a"], problem.params["k"]
    return x, 1.0, march(problem.initial(x), x, slip * a, k, source, exact)


def test_transport():
    assert_converges(solve, transport)


def test_a_wrong_speed_is_named():
    with pytest.raises(ConvergenceError, match=r"`a\*diff\(u, x\)` were multiplied by 1.50"):
        assert_converges(partial(solve, slip=1.5), transport)
