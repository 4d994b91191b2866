"""Recording, updating and pruning the baseline, in real pytest runs."""

import json
import shutil

import pytest
from support import ROOT


def suite(size=1, second="pass"):
    return f"""
        def test_one():
            assert_converges(lambda n: {size} * n**-2, order=2, levels=[8, 16, 32])

        def test_two():
            {second}
            assert_converges(solve, poisson, order=2, explain=False)
    """


@pytest.fixture
def recorded(pytester, project):
    project(suite())
    pytester.runpytest("--mms-update-baseline").assert_outcomes(passed=2)
    return pytester.path / "mms-baseline.json"


def keys(path):
    return [key.removeprefix("test_it.py::") for key in json.loads(path.read_text())["studies"]]


def test_a_rerun_makes_no_diff(pytester, project, recorded, monkeypatch):
    before = recorded.read_bytes()
    assert keys(recorded) == ["test_one", "test_two"]
    project(suite(size=1 + 1e-9))
    monkeypatch.chdir(pytester.mkdir("elsewhere"))
    pytester.runpytest("..", "--mms-require-baseline").assert_outcomes(passed=2)
    pytester.runpytest("..", "--mms-update-baseline")
    assert recorded.read_bytes() == before


@pytest.mark.slow
def test_keys_with_no_configuration_file(pytester, project, monkeypatch):
    project(suite(), name="deep/test_it")
    shutil.copy("schemes.py", "deep")
    (pytester.path / "tox.ini").unlink()
    pytester.runpytest("--mms-update-baseline")
    monkeypatch.chdir("deep")
    pytester.runpytest(
        "--mms-baseline=../mms-baseline.json", "--mms-require-baseline"
    ).assert_outcomes(passed=2)


def test_a_regression_fails_the_test_until_it_is_accepted(pytester, project, recorded):
    project(suite(size=1.5))
    result = pytester.runpytest()
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["*1.50 times*", "*old error*new error", "*--mms-update-baseline*"])
    pytester.runpytest("-o", "mms_max_error_growth=2").assert_outcomes(passed=2)
    pytester.runpytest("--mms-update-baseline").assert_outcomes(passed=2)
    project(suite())
    result = pytester.runpytest("-q")
    result.assert_outcomes(passed=2)
    assert "baseline, improved: error: the error fell" in result.stdout.str()


def test_require(pytester, project):
    project(suite())
    pytester.runpytest("--mms-require-baseline").assert_outcomes(failed=2)


@pytest.mark.parametrize(
    ("second", "flags"),
    [
        ("pass", ["-k", "one"]),
        ("assert False", ["-x"]),
        ("raise KeyboardInterrupt", []),
        ("solve = wrong", []),
    ],
)
def test_a_partial_update_loses_nothing(pytester, project, recorded, second, flags):
    before = json.loads(recorded.read_text())["studies"]
    project(suite(size=3, second=second))
    pytester.runpytest(
        "--mms-update-baseline", "--mms-prune-baseline", *flags, no_reraise_ctrlc=True
    )
    after = json.loads(recorded.read_text())["studies"]
    assert after["test_it.py::test_two"] == before["test_it.py::test_two"]
    assert after["test_it.py::test_one"] != before["test_it.py::test_one"]


def test_a_skipped_subtest_does_not_shift_entries(pytester, project):
    pytest.importorskip("pytest", minversion="9")
    test = """
        def test_it(subtests):
            for size in (1, 100):
                with subtests.test():
                    if size == {}:
                        pytest.skip()
                    assert_converges(lambda n: size / n**2, order=2)
    """
    project(test.format(0))
    pytester.runpytest("--mms-update-baseline")
    before = (pytester.path / "mms-baseline.json").read_text()
    project(test.format(1))
    pytester.runpytest("--mms-update-baseline")
    assert (pytester.path / "mms-baseline.json").read_text() == before


def test_prune(pytester, project, recorded):
    project(suite(second="pytest.skip()").replace("test_one", "test_renamed"))
    for flags in (
        ["-k", "test"],
        ["test_it.py::test_two"],
        ["--collect-only"],
        ["-o", "python_functions=test_two"],
        ["--deselect", "test_it.py::test_two"],
    ):
        assert "not pruned" in pytester.runpytest("--mms-prune-baseline", *flags).stdout.str()
    assert keys(recorded) == ["test_one", "test_two"]
    pytester.runpytest("--mms-prune-baseline")
    assert keys(recorded) == ["test_two"]


@pytest.mark.slow
def test_prune_keeps_a_skipped_module_and_drops_a_deleted_one(pytester, project, recorded):
    project("def test_other(): pass", name="test_other")
    project("pytest.importorskip('no_such_library')")
    pytester.runpytest("--mms-prune-baseline")
    assert keys(recorded) == ["test_one", "test_two"]
    (pytester.path / "test_it.py").unlink()
    pytester.runpytest("--mms-prune-baseline")
    assert keys(recorded) == []


@pytest.mark.slow
def test_under_xdist(pytester, project, recorded):
    pytest.importorskip("xdist")
    serial = recorded.read_text()
    recorded.write_text(serial.replace("test_one", "test_gone"))
    pytester.runpytest_subprocess("-n2", "--mms-update-baseline", "--mms-prune-baseline")
    assert recorded.read_text() == serial
    project(suite(size=2))
    pytester.runpytest_subprocess("-n2").assert_outcomes(passed=1, failed=1)


def test_a_file_that_cannot_be_used_is_left_alone(pytester):
    path = pytester.path / "mms-baseline.json"
    path.write_text("[]")
    for flags in ([], ["--mms-update-baseline"]):
        result = pytester.runpytest(*flags)
        assert result.ret == pytest.ExitCode.USAGE_ERROR
        result.stderr.fnmatch_lines(["*mms-baseline.json*not a pytest-mms baseline*"])
    assert path.read_text() == "[]"


def test_a_named_file_must_exist(pytester, project):
    project(suite())
    assert pytester.runpytest("-o", "mms_baseline=ci/b.json").ret == pytest.ExitCode.USAGE_ERROR
    pytester.runpytest("-o", "mms_baseline=ci/b.json", "--mms-update-baseline")
    assert keys(pytester.path / "ci/b.json") == ["test_one", "test_two"]


@pytest.mark.slow
def test_the_gate_catches_a_regression_in_the_example_project(pytester):
    """Reading the source slightly late leaves the scheme second order, with a worse constant."""
    shutil.copytree(ROOT / "example_project", "example")
    flags = ("example/tests/test_wave.py::test_whole", "--mms-require-baseline")
    pytester.runpytest_subprocess(*flags).assert_outcomes(passed=1)
    solver = pytester.path / "example/solvers/wave.py"
    solver.write_text(solver.read_text().replace("source(x, t)", "source(x, t + 3 * dt**2)"))
    result = pytester.runpytest_subprocess(*flags)
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(["*test_whole*the error grew*"])
