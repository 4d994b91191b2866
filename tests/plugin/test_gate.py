"""Ways in which a test might let a regression slip past the gate.

The comparison itself is tested on records, in tests/report/test_comparison.py.
"""

import json

import pytest

REQUIRE = "--mms-require-baseline"


@pytest.fixture
def change(pytester, project):
    """Record one version of a suite, then run another."""

    def run(suite, before, after, *flags):
        project(suite.format(*before))
        assert pytester.runpytest("--mms-update-baseline").ret == 0
        project(suite.format(*after))
        return pytester.runpytest("--mms-explain=off", *flags)

    return run


def entries(pytester):
    return json.loads((pytester.path / "mms-baseline.json").read_text())["studies"]


@pytest.mark.parametrize(
    "body",
    [
        "assert run_study({}, poisson, order=2).order > 0.9",
        "with suppress(ConvergenceError): assert_converges({}, poisson, order=2)",
        "given(st.integers(0, 2))(lambda _: print(run_study({}, poisson, order=2)))()",
    ],
)
def test_a_recorded_study_must_go_on_passing(pytester, change, body):
    suite = f"""
        from contextlib import suppress
        from hypothesis import given, strategies as st

        def test_it():
            {body}
    """
    result = change(suite, ["solve"], ["wrong"])
    result.assert_outcomes(failed=1)
    assert "it passed when it was recorded, but now: fail (lower-order)" in result.stdout.str()
    assert "as the test expects" not in result.stdout.str()


def test_a_failure_that_is_expected_or_unrecorded_passes(change):
    suite = """
        from contextlib import nullcontext
        scheme, matches = {}, pytest.RaisesExc.matches

        @pytest.mark.parametrize("expectation", [{}])
        def test_raises(expectation):
            with expectation:
                assert_converges(scheme, poisson, order=2)

        @pytest.mark.xfail(scheme is wrong, reason="known", strict=True)
        def test_xfail():
            assert_converges(scheme, poisson, order=2)

        def test_never_recorded():
            assert pytest.RaisesExc.matches is matches
            assert not run_study(wrong, poisson, order=2)
    """
    result = change(
        suite.replace("[{}])", "[{}], ids=['x'])"),
        ["solve", "nullcontext()"],
        ["wrong", "pytest.raises(ConvergenceError)"],
        REQUIRE,
    )
    result.assert_outcomes(passed=2, xfailed=1)
    assert "2 caught as the test expects, 1 caught by a passing test" in result.stdout.str()


def table(size, *h):
    return [f"assert_order({list(h)}, {[size * x**2 for x in h]}, 2)"]


DROPPING = """
    def run(*names, name=None):
        assert_order([4, 2, 1], dict.fromkeys(names, [16, 4, 1]), 2, name=name)

    @pytest.mark.parametrize("case", ["a (b)"])
    def test_it(case, tmp_path):
        {}
"""


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("run('u', name='a'), run('u', name='b')", "run('u', name='a')", "(b) is on record, but"),
        ("run('u')", "pass", "test_it[a (b)] is on record, but its test no longer runs it"),
    ],
)
def test_what_is_dropped_is_named_and_fails_when_required(pytester, change, before, after, message):
    result = change(DROPPING, [before], [after], "-q")
    result.assert_outcomes(passed=1)
    assert message in result.stdout.str()
    result = pytester.runpytest(REQUIRE)
    result.assert_outcomes(failed=1)
    assert message in result.stdout.str()
    pytester.runpytest(REQUIRE, "--mms-update-baseline", "--mms-prune-baseline")
    assert "on record" not in pytester.runpytest(REQUIRE).stdout.str()


def test_a_test_that_stops_early_drops_nothing(pytester, change):
    result = change(DROPPING, ["run('u'), run('u')"], ["run('u'), pytest.skip()"], REQUIRE)
    result.assert_outcomes(skipped=1)
    assert "on record" not in result.stdout.str()
    assert "on record" not in pytester.runpytest("--setup-only", REQUIRE).stdout.str()


def test_the_recorder_is_judged_after_subtests(pytester, project):
    pytest.importorskip("pytest", minversion="9")
    project("""
        def test_it(subtests, mms_recorder):
            assert_order([4, 2, 1], [16, 4, 1], 2)
            for h in (4, 2, 1):
                with subtests.test():
                    mms_recorder.add(h, h)
    """)
    assert "fail (lower-order)" in pytester.runpytest("-o", "mms_order=2").stdout.str()


def test_a_study_in_a_teardown_is_held_to_its_record(pytester, project, change):
    suite = """
        @pytest.fixture
        def checked():
            yield
            {}

        def test_it(checked):
            pass
    """
    change(suite, table(1, 4, 2, 1), table(1, 4, 2, 1), REQUIRE).assert_outcomes(passed=1)
    for after in (table(50, 4, 2, 1), ["pass"]):
        project(suite.format(*after))
        pytester.runpytest(REQUIRE).assert_outcomes(passed=1, errors=1)


SHARED = """
    pytestmark = pytest.mark.mms(order=2)

    @pytest.fixture(scope="module")
    def study():
        return assert_converges(lambda n: {} / n**2)

    @pytest.fixture(scope="module")
    def rows(mms_recorder):
        for h in (4, 2, 1):
            mms_recorder.add(h, h**2)

    def test_first(study): pass
    def test_second(study): pass
    def test_by_name(request): request.getfixturevalue("study")
    def test_rows(rows): pass
    def test_rows_again(rows): pass
"""


def test_marked_tests_share_the_study_of_a_fixture(pytester, project, change):
    change(SHARED, [1], [1], REQUIRE).assert_outcomes(passed=5)
    pytester.runpytest(REQUIRE, "-k", "second or again").assert_outcomes(passed=2)
    project(SHARED.format(50))
    pytester.runpytest("-k", "second").assert_outcomes(failed=1)


def test_a_shared_study_vouches_only_for_its_users_and_its_order(pytester, project):
    project(f"""{SHARED.format(1)}
    def test_forgot(): pass

    @pytest.mark.mms(order=4)
    def test_claims_more(study): pass

    class TestOther:
        @pytest.fixture
        def study(self): pass

        def test_same_name(self, study): pass
    """)
    pytester.runpytest().assert_outcomes(passed=5, failed=3)


def test_a_shared_study_is_not_dropped_when_another_test_comes_first(pytester, change):
    suite = SHARED.replace("pytest.mark.mms(order=2)", "[]").replace("**2)", "**2, order=2)", 1)
    suite = suite.partition("    def test_first")[0] + "    {}\n    def test_old(study): pass"
    flags = ("--mms-prune-baseline",)
    change(suite, [1, ""], [1, "def test_new(study): pass"], *flags).assert_outcomes(passed=2)
    assert list(entries(pytester)) == ["test_it.py::test_old"]
    assert "on record" not in pytester.runpytest().stdout.str()


UNMARKED = """
    @pytest.fixture(scope="module")
    def shared():
        return run_study(lambda n: n**-SLOPE, order=2, levels=[8, 16, 32])

    def test_a(shared):
        assert shared.order > 0.5

    def test_b(shared):
        assert shared.order > 0.5
"""
SKIPPING = """
    def test_b():
        if not run_study(lambda n: n**-SLOPE, order=2, levels=[8, 16, 32]):
            pytest.skip("no good here")
"""


@pytest.mark.parametrize("body", [UNMARKED, SKIPPING], ids=["shared", "skip"])
def test_a_test_that_is_run_alone_is_held_to_its_record(pytester, project, body):
    flags = ("-k", "test_b", "--mms-require-baseline")
    project(body.replace("SLOPE", "2"))
    pytester.runpytest("--mms-update-baseline")
    pytester.runpytest("--mms-prune-baseline")
    pytester.runpytest(*flags).assert_outcomes(passed=1)
    project(body.replace("SLOPE", "1"))
    pytester.runpytest(*flags).assert_outcomes(failed=1)
