"""SciPy's Runge-Kutta integrators, unmodified, held to fixed steps."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_converges, manufacture

integrate = pytest.importorskip("scipy.integrate")

pendulum = manufacture(
    "diff(y, t) = [y[1], -g*sin(y[0])]",
    {"y": ["sin(3*t + 0.2)", "exp(-t)*cos(5*t)"]},
    params={"g": 4.2},
)


def solve(problem, n, method):
    def rate(t, y):
        return np.array([y[1], -problem.params["g"] * np.sin(y[0])]) + problem.source(t)

    # Tolerances this loose accept every step, and max_step stops it from growing.
    fixed = {"first_step": 1 / n, "max_step": 1 / n, "rtol": 1e9, "atol": 1e9}
    result = integrate.solve_ivp(rate, (0, 1), problem.initial(), method, **fixed)
    return result.t, result.y


@pytest.mark.parametrize(("method", "order"), [("RK23", 3), ("RK45", 5)])
def test_order(method, order):
    assert_converges(partial(solve, method=method), pendulum, order=order)


def test_a_claim_too_high_is_caught():
    with pytest.raises(ConvergenceError, match="lower-order"):
        assert_converges(partial(solve, method="RK23"), pendulum, order=4)
