"""torchdiffeq, unmodified: a forced Duffing oscillator with fixed steps."""

from functools import partial

import pytest
from pytest_mms import ConvergenceError, assert_converges, manufacture

pytest.importorskip("torchdiffeq")
import torch
from torchdiffeq import odeint

duffing = manufacture(
    "diff(u, t, 2) + c*diff(u, t) + k*u^3", "1 + sin(3*t)*exp(-t/2)", params={"c": 0.4, "k": 2}
)
pytestmark = pytest.mark.mms(levels=[16, 32, 64, 128])


def solve(problem, n, method="rk4", slip=1.0):
    c, k = slip * problem.params["c"], problem.params["k"]

    def rates(t, y):
        source = problem.source.to(torch, t=t)
        return torch.stack([y[1], source - c * y[1] - k * y[0] ** 3])

    times = torch.linspace(0, 1.5, n + 1, dtype=torch.float64)
    start = problem.field("[u, diff(u, t)]").to(torch, t=0)
    return times.numpy(), odeint(rates, start, times, method=method)[:, 0].numpy()


@pytest.mark.parametrize(("method", "order"), [("midpoint", 2), ("rk4", 4)])
def test_duffing(method, order):
    assert_converges(partial(solve, method=method), duffing, order=order)


def test_wrong_damping_is_named():
    with pytest.raises(ConvergenceError, match=r"`c\*diff\(u, t\)` were multiplied by 1.50"):
        assert_converges(partial(solve, slip=1.5), duffing, order=4)
