"""Tests that run no study are left alone, and a change in pytest or Hypothesis fails no test."""

import hypothesis.control
import pytest
from pytest_mms.plugin import randomized

FOREIGN = """
    import asyncio, unittest
    import pytest
    import pytest_mms.assertions
    from hypothesis import given, settings, strategies as st
    from hypothesis.stateful import RuleBasedStateMachine, rule

    FEW = settings(max_examples=3, stateful_step_count=2, derandomize=True, database=None)

    @FEW
    class Machine(RuleBasedStateMachine):
        @rule(k=st.integers())
        def step(self, k):
            print("drew", k)

    TestMachine = Machine.TestCase

    @pytest.mark.mms
    class TestMarkedMachine(Machine.TestCase):
        pass

    class TestUnit(unittest.IsolatedAsyncioTestCase):
        async def test_async(self):
            await asyncio.sleep(0)

        @FEW
        @given(st.integers())
        def test_method(self, k):
            print("drew", k, settings().deadline)

    @FEW
    @given(st.booleans())
    def test_fails(flag):
        print("drew", flag)
        assert not flag
"""


def test_other_tests_draw_and_end_as_they_do_without_the_plugin(pytester, monkeypatch):
    pytester.makeini("[pytest]\nmarkers = mms")
    pytester.makepyfile(FOREIGN)
    loaded = pytester.runpytest("-s", "--tb=no")
    monkeypatch.delenv("PYTEST_ADDOPTS")
    absent = pytester.runpytest("-s", "--tb=no")
    for result in (loaded, absent):
        result.assert_outcomes(passed=4, failed=1)
    draws = [[line for line in each.outlines if "drew" in line] for each in (loaded, absent)]
    assert len(draws[0]) > 6
    assert draws[0] == draws[1]


def test_which_settings_count_as_chosen(pytester, project):
    project("""
        from hypothesis import Phase, example, given, settings, strategies as st

        THOROUGH = settings(max_examples=100, phases=[Phase.explicit])
        pytestmark = pytest.mark.mms

        def check(examples, timed=False):
            assert (settings().max_examples, settings().deadline is not None) == (examples, timed)

        @THOROUGH
        @given(st.none())
        @example(None)
        def test_shared(_): check(100)

        @settings(THOROUGH, derandomize=True)
        @given(st.none())
        @example(None)
        def test_inherited(_): check(100)

        @given(st.none())
        @settings(derandomize=True)  # neither max_examples nor a deadline
        def test_in_place(_): check(10)

        @settings(max_examples=100, deadline=200)
        @given(st.none())
        def test_named(_): check(100, timed=True)
    """)
    pytester.runpytest().assert_outcomes(passed=4)


@pytest.mark.parametrize(
    ("remove", "consequence"),
    [
        (lambda patch: patch.setattr(randomized, "_SETTINGS", "_gone"), "keep their own settings"),
        (
            lambda patch: patch.delattr(hypothesis.control, "current_build_context"),
            "a study of its own",
        ),
        (lambda patch: patch.delattr(pytest, "RaisesExc"), "is not seen as expected"),
    ],
)
def test_a_member_that_has_gone_is_a_warning(pytester, project, monkeypatch, remove, consequence):
    project("""
        from hypothesis import given, strategies as st

        @pytest.mark.mms(order=2)
        @given(st.just(1))
        def test_it(size):
            assert_order([4, 2, 1], [16, 4, size])
            assert not run_study(lambda n: 1 / n, levels=[8, 16, 32])
    """)
    remove(monkeypatch)
    result = pytester.runpytest("-Werror")
    result.assert_outcomes(passed=1)
    result.stdout.fnmatch_lines([f"pytest-mms: this version of * has changed (*{consequence}*"])
