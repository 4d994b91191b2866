"""The tests from which release 0.2.0 wrote baseline-0.2.0.json and report-0.2.0.json.

The baseline was updated with STAGE = 0 and again with STAGE = 1. The report is of STAGE = 2, in
which the first three tests have got worse.
"""

import pytest
import pytest_mms as mms
from hypothesis import given, settings
from hypothesis import strategies as st
from schemes import poisson, solve, wrong

STAGE = 0
LEVELS = [16, 32, 64]
WORSE = 3 if STAGE == 2 else 1


def test_larger_error():
    problem = mms.manufacture("c*u", "x*y", params={"k": [1, 2]}, define={"c": "dot(k, k)"})
    mms.assert_converges(lambda _, n: WORSE / n**2, problem, order=2, levels=LEVELS, name="named")


def test_lower_order():
    @settings(max_examples=3, derandomize=True, database=None)
    @given(st.floats(1, 2))
    def draw(size):
        mms.assert_order([4, 2, 1], [size * h ** (2.04 - 0.04 * WORSE) for h in (4, 2, 1)], 2)

    draw()


def test_wrong_term():
    mms.assert_converges(lambda p, n: solve(p, n, factor=WORSE), poisson, order=2, levels=LEVELS)


def test_sensitivity():
    mms.assert_converges(solve, poisson, order=2, levels=LEVELS, norm=["L2", "Linf"], detects=0.05)


def test_accepted_failure():
    mms.run_study(lambda n: 1 / n if STAGE else 1 / n**2, order=2, levels=LEVELS)


def test_anticipated_failure():
    with pytest.raises(mms.ConvergenceError):
        mms.assert_converges(wrong, poisson, order=2, levels=LEVELS, explain=False)


def test_other_kinds():
    mms.assert_exact(lambda n: 1e-16, levels=LEVELS)
    mms.assert_spectral(lambda n: 2.0**-n, levels=range(4, 32, 4))
    mms.assert_self_converges(lambda n: 1 + 1 / n**2, order=2, levels=[*LEVELS, 128])
