"""Studies under Hypothesis."""

import json
import re

import pytest
from hypothesis import find, given
from hypothesis import strategies as st
from pytest_mms import catalog
from pytest_mms.strategies import problems
from schemes import poisson

IMPORTS = """
        import time
        from hypothesis import given, settings, strategies as st
        from pytest_mms.strategies import problems
"""


@given(problems(poisson, k=(1e-6, 1e3)), problems(catalog.heat(2, rho=7)))
def test_draws_stay_in_range_and_share_a_derivation(wide, known):
    assert 1e-6 <= wide.params["k"] <= 1e3
    assert wide._derivation is poisson._derivation
    assert 1.3 <= known.params["A_x"] <= 3
    assert known.params["rho"] == 7


def test_draws_reach_the_ends_and_take_strategies():
    assert find(problems(poisson, k=(1e-6, 1e3)), lambda p: p.params["k"] < 1e-4)
    assert find(problems(poisson, k=st.integers(3, 9)), lambda p: True).params["k"] == 3


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"kk": (1, 2)}, "Did you mean 'k'"),
        ({"k": (2, 1)}, "low <= high"),
        ({"k": 3}, "pair"),
        ({}, "nothing to draw"),
    ],
)
def test_bad_ranges(ranges, message):
    with pytest.raises((ValueError, TypeError), match=message):
        problems(poisson, **ranges)


@pytest.mark.slow
@pytest.mark.parametrize("ci", [False, True])
def test_needs_no_settings(pytester, project, monkeypatch, ci):
    monkeypatch.setenv("CI", "true") if ci else monkeypatch.delenv("CI", raising=False)
    project(f"""{IMPORTS}
        @pytest.mark.mms(order=2)
        @given(problem=problems(poisson, k=(0.1, 10)))
        def test_slow(problem):
            time.sleep(0.3)
            assert_converges(solve, problem)

        @pytest.mark.mms(order=2)
        @settings(derandomize=True)
        @given(k=st.floats(0.1, 10))
        def test_plain(mms, mms_recorder, k):
            mms.assert_converges(solve, poisson.with_params(k=k))
            for h in (4, 2, 1):
                mms_recorder.add(h, k * h**2)

        @pytest.mark.mms(order=2)
        @settings(max_examples=100)
        @given(k=st.floats(0.1, 10))
        def test_chosen(k):
            assert_order([4, 2, 1], [16 * k, 4 * k, k])

        @given(k=st.floats(0.1, 10))
        def test_other(k):
            assert settings().max_examples == 100
    """)
    result = pytester.runpytest_subprocess("--mms-json=out.json")
    result.assert_outcomes(passed=4)
    studies = json.loads((pytester.path / "out.json").read_text())["studies"]
    assert [study["draws"]["count"] for study in studies] == [10, 10, 10, 100]
    result.stdout.fnmatch_lines(
        ["*test_slow*10 draws, orders 2.01 to 2.01", "  worst draw: with_params(k=*)"]
    )


@pytest.mark.slow
def test_a_profile_is_obeyed(pytester, project):
    pytester.makeconftest(
        "from hypothesis import settings\nsettings.register_profile('few', max_examples=4)"
    )
    project(f"""{IMPORTS}
        @pytest.mark.mms(order=2)
        @given(problem=problems(poisson, k=(0.1, 10)))
        def test_it(problem):
            assert_converges(solve, problem)
    """)
    pytester.runpytest_subprocess("--hypothesis-profile=few").stdout.fnmatch_lines(["*; 4 draws*"])


@pytest.mark.slow
def test_degenerate_draws_are_discarded_but_cannot_make_a_pass(pytester, project):
    project(f"""{IMPORTS}
        wave = manufacture("-k*diff(u, x, 2)", "1 + a*sin(3*x)", params={{"k": 1, "a": 0}})
        pytestmark = pytest.mark.mms(order=2)

        @given(a=st.sampled_from([0, 5e-324, 1e-15, 1e-12, 1e-9, 1]))
        def test_some(a):
            assert_converges(solve, wave.with_params(a=a))

        @given(problem=problems(wave, k=(1, 2)))
        def test_all(problem):
            assert_converges(solve, problem)
    """)
    result = pytester.runpytest()
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["*test_some*PASS*discarded", "*test_all*INCONCLUSIVE  exact*"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "strategy",
    ["problems(poisson, k=(-3, 3))", "st.floats(-3, 3).map(lambda k: poisson.with_params(k=k))"],
)
def test_a_bug_is_found_shrunk_and_explained_once(pytester, project, strategy):
    project(f"""{IMPORTS}
        calls = []

        def buggy(problem, n):
            calls.append(type(problem) is not Problem)
            return solve(problem, n, factor=2 if problem.params["k"] < -0.7 else 1)

        @pytest.mark.mms(order=2)
        @settings(max_examples=60)
        @given(problem={strategy}.filter(lambda p: abs(p.params["k"]) > 0.01))
        def test_it(problem):
            assert_converges(buggy, problem)

        def test_cost():
            assert 0 < sum(calls) <= 120
            assert len(calls) < 3000
    """)
    result = pytester.runpytest()
    result.assert_outcomes(passed=1, failed=1)
    assert (
        -3
        <= float(re.search(r"failing draw: with_params\(k=(.*)\)", result.stdout.str())[1])
        < -0.7
    )
    assert "multiplied by 2.00" in result.stdout.str()


def test_shrinking_stops_on_time(pytester, project):
    project(f"""{IMPORTS}
        failures = []

        @pytest.mark.mms(order=2)
        @given(k=st.floats(1.1, 3))
        def test_it(k):
            if k > 1.2:
                failures.append(k)
            assert_converges(wrong if k > 1.2 else solve, poisson)

        def test_cost():
            assert len(set(failures)) == 1
    """)
    result = pytester.runpytest("-o", "mms_budget=0", "--mms-explain=off")
    result.assert_outcomes(passed=1, failed=1)
    assert "Flaky" not in result.stdout.str()


TWO_STUDIES = f"""{IMPORTS}
        {{}}
        @settings(max_examples=10, derandomize=True)
        @given(a=st.floats(-1, 1))
        def test_it(a):
            exact = {{}}
            first = assert_converges(lambda n: 0 if exact else n**-2.0, order=2, scale=1)
            {{}}
            assert first.order > 1.9
"""
MARKED, SECOND = "@pytest.mark.mms", "assert_converges(lambda n: {}, order=2, name='second')"


@pytest.mark.parametrize("marker", [MARKED, pytest.param("", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("exact", "second", "message"),
    [
        ("a != 0", SECOND.format("n**-(2 - exact)"), "lower-order"),
        ("a < 0", SECOND.format("n**-(2 - exact)"), "lower-order"),
        ("a < 0", "assert run_study(lambda n: n**-(2 - exact), order=2)", "lower-order"),
        ("a < 0", SECOND.format("n**-2 / (not exact)"), "ZeroDivisionError"),
    ],
)
def test_a_discarded_study_does_not_hide_the_next(
    pytester, project, marker, exact, second, message
):
    project(TWO_STUDIES.format(marker, exact, second))
    result = pytester.runpytest("-o", "mms_budget=1", "--tb=short")
    result.assert_outcomes(failed=1)
    assert message in result.stdout.str()


@pytest.mark.slow
def test_a_right_second_study_passes_unless_nearly_all_draws_are_discarded(pytester, project):
    project(TWO_STUDIES.format(MARKED, "a < 0", SECOND.format("n**-2")))
    pytester.runpytest().assert_outcomes(passed=1)
    project(TWO_STUDIES.format(MARKED, "a != 0", SECOND.format("n**-2")))
    result = pytester.runpytest()
    result.assert_outcomes(failed=1)
    assert "for each draw that could be judged, 30 left nothing" in result.stdout.str()


def test_a_study_that_is_discarded_whenever_it_runs_is_named(pytester, project):
    second = "a < 0 and assert_converges(lambda n: 0, order=2, name='left')"
    project(TWO_STUDIES.format(MARKED, "False", second))
    pytester.runpytest().stdout.fnmatch_lines(["*test_it (left) verified nothing*"])


def test_a_drawn_tensor_can_be_pasted(pytester, project):
    project(f"""{IMPORTS}
        problem = manufacture("div(K@grad(u))", "x*y", params={{"K": np.eye(2) / 3}})

        @given(st.just(problem))
        def test_it(problem):
            assert_converges(lambda _, n: 1 / n, problem, order=2, explain=False)
    """)
    call = re.search(r"failing draw: with_params(.*)", pytester.runpytest().stdout.str())[1]
    assert eval(f"dict{call}") == {"K": [[1 / 3, 0], [0, 1 / 3]]}


def test_a_failure_does_not_shrink_to_an_open_verdict(pytester, project):
    project(f"""{IMPORTS}
        @pytest.mark.mms(order=2, levels=[16, 32, 64])
        @settings(max_examples=40, database=None, derandomize=True)
        @given(st.integers(0, 100))
        def test_it(k):
            def solver(n):
                return 1 / n if k >= 50 else 1 / (n**2 + 80 * n * (0 < k < 3))

            assert_converges(solver)
    """)
    result = pytester.runpytest()
    result.stdout.fnmatch_lines(["*k=50*", "*test_it*FAIL*"])
    assert "INCONCLUSIVE" not in result.stdout.str()
