"""The marker, the fixtures and the summary, in real pytest runs."""

import os
import subprocess
import sys

import pytest

RIGHT_AND_WRONG = """
    pytestmark = pytest.mark.mms(order=2)

    def test_right():
        assert_converges(solve, poisson)

    def test_wrong():
        assert_converges(wrong, poisson)
"""


def summary(result):
    text = result.stdout.str().partition("= order of accuracy =")[2]
    return text.partition("\n")[2].partition("\n=")[0]


def test_summary_and_failure(pytester, project):
    project(RIGHT_AND_WRONG)
    result = pytester.runpytest("--color=no")
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(
        [
            ">*assert_converges(wrong, poisson)",
            "E *ConvergenceError: fail (lower-order)*order 1.00, expected 2",
            "E *1024*9.77e-04*1.00  fit",
            "E *Check the boundary conditions*",
            "test_it.py:8: ConvergenceError",
            "test_it.py::test_right  u, L2  PASS  order 2.01, expected 2",
            "   level         h       error   order",
            "       8  1.25e-01    *       -",
            "test_it.py::test_wrong  u, L2  FAIL  order 1.00, expected 2",
        ]
    )
    assert "assertions.py" not in result.stdout.str()
    coloured = pytester.runpytest("--color=yes").stdout.str()
    assert "\x1b[32mtest_it.py::test_right  u" in coloured
    assert "\x1b[31mtest_it.py::test_wrong  u" in coloured


FORGETS_A_FACTOR = """
    def test_it():
        assert_converges(partial(solve, factor=2), poisson, order=2, levels=[16, 32, 64])
"""


@pytest.mark.parametrize("on_ci", [False, True])
@pytest.mark.parametrize("flags", [[], ["-vv"], ["--tb=no"], ["--mms-summary=none"]])
def test_a_failure_shows_its_finding_first_and_its_table_once(
    pytester, project, monkeypatch, flags, on_ci
):
    project(FORGETS_A_FACTOR)
    if on_ci:  # where pytest does not trim the message in its short summary
        monkeypatch.setenv("CI", "true")
    shown = pytester.runpytest(*flags).stdout.str()
    assert shown.count("error   order") == 1
    assert shown.index("finding: ") < shown.index("error   order")


def test_a_failure_is_wrapped_only_for_display(pytester, project, monkeypatch):
    project(f"""{FORGETS_A_FACTOR}
    def test_matching():
        with pytest.raises(ConvergenceError, match=r"finding: .{{100}}"):
            test_it()
    """)
    monkeypatch.setenv("COLUMNS", "90")
    result = pytester.runpytest("-q")
    result.assert_outcomes(passed=1, failed=1)
    assert result.stdout.str().count("finding: ") == 2
    assert max(map(len, result.outlines)) <= 90


@pytest.mark.parametrize(
    ("count", "flags", "tables"),
    [
        (2, [], 3),
        (2, ["-q"], 1),
        (20, [], 1),
        (20, ["-v"], 21),
        (2, ["-q", "--mms-summary=full"], 3),
        (2, ["-v", "--mms-summary=short"], 1),
        (2, ["--mms-summary=none"], 0),
    ],
)
def test_how_much_is_shown(pytester, project, count, flags, tables):
    project(f"""
        @pytest.mark.parametrize("order", [2] * {count} + [3])
        def test_it(order):
            assert_order([4, 2, 1], [16, 4, 1], order)
    """)
    assert summary(pytester.runpytest("--tb=no", *flags)).count("error   order") == tables


@pytest.mark.slow
def test_a_suite_with_no_study_pays_nothing(pytester):
    pytester.makepyfile("""
        import sys

        def test_it():
            assert "pytest_mms.plugin" in sys.modules
            assert not {"numpy", "sympy", "hypothesis", "matplotlib"} & set(sys.modules)
    """)
    result = pytester.runpytest_subprocess("-p", "no:hypothesispytest")
    result.assert_outcomes(passed=1)
    assert "order of accuracy" not in result.stdout.str()


def test_settings_come_from_the_call_the_markers_and_the_ini(pytester, project):
    pytester.makeini("[pytest]\nmms_tol = 0.3\nmms_norm = L1\nmms_order = 7")
    project("""
        pytestmark = pytest.mark.mms(order=1, levels=[8, 16, 32], norm="Linf")

        @pytest.mark.mms(order=2)
        class TestThem:
            @pytest.mark.mms(levels=[10, 20, 40])
            def test_it(self, mms):
                assert (mms.order, mms.levels, mms.norm, mms.tol) == (2, [10, 20, 40], "Linf", 0.3)
                assert mms.assert_converges(solve, poisson, levels=[9, 18, 36]).levels[0] == 9
                assert mms.run_study(lambda n: n**-1.75)
    """)
    pytester.runpytest("--strict-markers", "-m", "mms").assert_outcomes(passed=1)


def test_native_toml_takes_bare_numbers(pytester, project):
    pytest.importorskip("pytest", minversion="9")
    project("def test_it(mms): assert mms.tol == 0.25")
    (pytester.path / "tox.ini").unlink()
    pytester.makepyprojecttoml("[tool.pytest]\nmms_tol = 0.25\nmms_budget = 30\nmms_strict = true")
    pytester.runpytest().assert_outcomes(passed=1)


@pytest.mark.parametrize("setting", ["mms_tol=abc", "mms_summary=long", "mms_max_error_growth=0.5"])
def test_a_bad_ini_value(pytester, setting):
    result = pytester.runpytest("-o", setting)
    assert result.ret == pytest.ExitCode.USAGE_ERROR
    assert setting.split("=")[0] in result.stderr.str()


@pytest.mark.parametrize(
    ("marker", "message"),
    [
        ("oder=2", "unknown keyword 'oder'. Did you mean 'order'"),
        ("2", "keywords only"),
        ("order=2", "verified nothing"),
    ],
)
def test_a_marker_that_checks_nothing(pytester, project, marker, message):
    project(f"@pytest.mark.mms({marker})\ndef test_it(): pass")
    result = pytester.runpytest()
    assert result.ret == pytest.ExitCode.TESTS_FAILED
    assert message in result.stdout.str()


def test_misuse_points_at_the_users_line(pytester, project):
    project("def test_it(): assert_converges(lambda _, n: ([1, 2], [1]), poisson, order=2)")
    result = pytester.runpytest()
    result.stdout.fnmatch_lines(["E *ValueError*shape*", "test_it.py:2: ValueError"])


def test_recorder(pytester, project):
    project("""
        @pytest.mark.mms(order={"L2": 2, "H1": 1})
        @pytest.mark.parametrize("power", [2, 1])
        def test_named(mms_recorder, power):
            for h in (0.1, 0.05, 0.025):
                mms_recorder.add(h, L2=h**power, H1=h)

        @pytest.mark.mms(order=2)
        def test_too_few(mms_recorder):
            mms_recorder.add(0.1, 0.01)

        def test_nothing(mms_recorder):
            pass
    """)
    result = pytester.runpytest()
    result.assert_outcomes(passed=1, failed=3)
    result.stdout.fnmatch_lines(
        ["fail (lower-order)*", "test_it.py:2", "*three levels*", "*verified nothing*"]
    )
    assert "pluggy" not in result.stdout.str().partition("FAILURES")[2]


MIXED = """
    import threading, unittest

    pytestmark = pytest.mark.mms(order=np.float64(2), levels=np.array([16, 32, 64]))

    @pytest.mark.parametrize("k", [1, 2])
    def test_several(k):
        assert_converges(solve, poisson.with_params(k=np.float64(k)))
        assert_converges(solve, poisson, norm="L1")
        assert_converges(solve, poisson, name="named")

    @pytest.mark.xfail(strict=True)
    def test_expected():
        assert_converges(wrong, poisson)

    def test_in_a_thread():
        thread = threading.Thread(target=assert_converges, args=(solve, poisson))
        thread.start()
        thread.join()

    class TestOld(unittest.TestCase):
        def test_parts(self):
            for name in "ab":
                with self.subTest(name):
                    assert_converges(solve, poisson, name=name)

        def test_skipped(self):
            self.skipTest("not today")

        def test_wrong(self):
            assert_converges(wrong, poisson)
"""


@pytest.mark.slow
def test_the_same_under_xdist(pytester, project):
    project(MIXED)
    serial = pytester.runpytest("-v")
    serial.assert_outcomes(passed=4, failed=1, xfailed=1, skipped=1)
    assert "11 studies: 1 failed, 9 passed, 1 caught as the test expects" in summary(serial)
    assert "test_several[1] (#2)  u, L1  PASS" in summary(serial)
    pytest.importorskip("xdist")
    assert summary(pytester.runpytest_subprocess("-v", "-n2", "-p", "no:cacheprovider")) == summary(
        serial
    )


def test_subtests_fixture(pytester, project):
    pytest.importorskip("pytest", minversion="9")
    project("""
        def test_it(subtests):
            for scheme in (solve, wrong, solve):
                with subtests.test():
                    assert_converges(scheme, poisson, order=2)
    """)
    assert "3 studies: 1 failed, 2 passed" in summary(pytester.runpytest())


def test_deepen(pytester, project):
    project("""
        def test_it():
            def last(**keywords):
                return run_study(lambda n: n**-2.0, order=2, **keywords).levels[-1]

            assert last() == 512
            assert last(levels=[10, 20, 40]) == 160
            assert last(levels=[10, 20, 30]) == 50
            assert last(levels=[10, 20, 45]) == 45
            assert last(levels=[10, 20, 40], h=[4, 2, 1]) == 40
    """)
    pytester.runpytest("--mms-deepen=2").assert_outcomes(passed=1)


@pytest.mark.slow
def test_a_terminal_that_is_not_utf8(pytester, project, monkeypatch):
    project('def test_it(): assert_converges(solve, poisson, order=2, name="θ")')
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    result = pytester.runpytest_subprocess()
    result.assert_outcomes(passed=1)
    assert "PASS  order 2.01" in summary(result)


@pytest.mark.slow
def test_progress_only_on_a_terminal(pytester, project):
    pty = pytest.importorskip("pty")
    project("def test_it(): assert_converges(solve, poisson, order=2)")
    ours, theirs = pty.openpty()
    subprocess.run([sys.executable, "-m", "pytest", "-q"], stdout=theirs, check=True)
    shown = os.read(ours, 100_000).decode()
    os.close(ours)
    os.close(theirs)
    assert "level 1024 (8 of 8)" in shown
    assert "(8 of 8)" not in pytester.runpytest().stdout.str()
