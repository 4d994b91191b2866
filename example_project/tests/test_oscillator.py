"""The oscillator of Schwer, "Method of Manufactured Solutions: Demonstrations" (2002)."""

from functools import partial

import numpy as np
import pytest
from pytest_mms import assert_converges, manufacture, run_study

from solvers import oscillator

pytestmark = pytest.mark.mms(order=2, levels=[20, 40, 80, 160, 320, 640])

sine = manufacture("diff(x, t, 2) + w^2*x", {"x": "sin(w*t)/w"}, params={"w": 2 * np.pi})
problems = {"sine": sine, "exponential": sine.with_solution("1 - exp(-t)")}


def solve(problem, n, bug=None):
    dt, x0, v0 = 1.1 / n, problem.initial(), problem.field("diff(x, t)")(0)
    x = oscillator.integrate(problem.source, problem.params["w"], x0, v0, dt, n + 1, bug)
    samples = np.r_[0, 1, np.arange(1, 21) * n // 20 + 1]  # the 22 that Schwer takes
    return samples * dt, x[samples]


def test_published_errors():
    errors = assert_converges(solve, sine).errors[:6]  # --mms-deepen may add more
    published = [3.18e-3, 7.60e-4, 1.86e-4, 4.59e-5, 1.14e-5, 2.85e-6]
    assert [float(f"{error:.2e}") for error in errors] == published


@pytest.mark.parametrize(
    ("bug", "solution", "published"),
    [
        (None, "sine", 2.0651),
        (None, "exponential", 2.0478),
        ("initial velocity", "sine", 0.0370),
        ("initial velocity", "exponential", 0.0468),
        ("update coefficient", "sine", 0.1184),
        ("update coefficient", "exponential", -0.0712),
        ("time level", "sine", 0.7360),
        ("time level", "exponential", 0.8504),
    ],
)
def test_published_orders(bug, solution, published):
    study = run_study(partial(solve, bug=bug), problems[solution])
    assert study.passed == (bug is None)
    assert round(np.log2(study.errors[0] / study.errors[1]), 4) == published
