"""A real scheme, right or wrong. Nested pytest runs get a copy and import all of it."""

from functools import partial

import numpy as np
import pytest  # noqa: F401
from pytest_mms import *  # noqa: F403
from pytest_mms import manufacture

poisson = manufacture("-diff(k*diff(u, x), x)", "exp(x)*sin(3*x)", params={"k": 2.5})


def solve(problem, n, first_order=False, factor=1):
    """Central differences with u given at 0 and u' at 1, solved by summing twice."""
    x, h = np.linspace(0, 1, n + 1), 1 / n
    f = problem.source(x) / (factor * problem.params["k"])
    last = problem.neumann([1])(1) + (0 if first_order else h * f[-1] / 2)
    slopes = last + h * np.r_[np.cumsum(f[-2:0:-1])[::-1], 0]
    return x, problem.exact(0) + h * np.r_[0, np.cumsum(slopes)]


wrong = partial(solve, first_order=True)


def only(study):
    (verdict,) = study.verdicts.values()
    return verdict
