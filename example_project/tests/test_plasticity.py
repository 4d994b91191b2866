"""A stress update, driven by a strain path that keeps turning (non-proportional loading).

The plastic strain is made to run along a circle. The stress follows from the flow rule, and the
"source" of the equation is the total strain that the update has to be given.
"""

from functools import partial

import numpy as np
import pytest
from pytest_mms import ConvergenceError, assert_converges, manufacture

from solvers import plasticity

pytestmark = pytest.mark.mms(order=1)

path = manufacture(
    "stress/(2*G) + plastic",
    {"stress": "(Y + H*a*w*t)*diff(plastic, t)/(a*w)"},
    define={"plastic": "a*[sin(w*t), 1 - cos(w*t)]"},
    params={"G": 80e3, "Y": 250, "H": 9e3, "a": 0.004, "w": 2.3},
)


def update(problem, n, bug=None):
    t, p = np.linspace(0, 1, n + 1), problem.params
    return t, plasticity.stresses(problem.source(t).T, p["G"], p["Y"], p["H"], bug).T


def test_radial_return_is_first_order():
    assert_converges(update, path)


def test_wrong_hardening_is_caught():
    with pytest.raises(ConvergenceError, match="stagnation"):
        assert_converges(partial(update, bug="mixed conventions"), path)
