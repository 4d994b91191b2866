"""The repair search in a run of pytest: the test's own file, and code that misbehaves."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="the search needs fork"),
]

HEAD = """
import os, time
import numpy as np
import pytest
from pytest_mms import *
LEVELS = [8, 16, 32, 64]
slope = manufacture("diff(u, x)", "exp(x)*sin(2*x + 0.3)")

def central(problem, n, width):
    x, h = np.linspace(0, 1, n), 1 / n
    return x, {"diff(u, x)": (problem.exact(x + h) - problem.exact(x - h)) / (width * h)}
"""


def run(pytester, body, *flags):
    pytester.makepyfile(test_it=HEAD + body)
    result = pytester.runpytest_subprocess("--mms-repair", "--mms-json=r.json", *flags)
    (study,) = json.loads((pytester.path / "r.json").read_text())["studies"]
    edits = [f["after"].strip() for f in study["findings"] if f["kind"] == "edit"]
    return result, edits, " ".join(study["notes"])


def test_a_closure_in_the_test_is_repaired_with_an_executor(pytester):
    body = """
from concurrent.futures import ThreadPoolExecutor
def test_it():
    two = 2
    def solve(problem, n):
        assert n > 0
        return central(problem, n, two + 1)
    with ThreadPoolExecutor() as pool:
        assert_converges(solve, slope, order=2, levels=LEVELS, executor=pool)
"""
    result, edits, _ = run(pytester, body)
    assert {"return central(problem, n, two)", "two = 1"} <= set(edits)
    result.stdout.fnmatch_lines(["*finding: *restores order 1.99*", "*test_it.py:*"])


def test_the_problem_is_not_edited(pytester):
    body = """
K = 3.0
params = {"k": K}
scaled = manufacture("k*u", "exp(x)", params=params)
def exact(x):
    return np.exp(2 * x)
def solve(problem, n):
    x = np.linspace(0, 1, n)
    return x, problem.source(x) / (K + K) + 1 / n**2
def plain(problem, n):
    x = np.linspace(0, 1, n)
    return x, exact(0.0) * np.exp(3 * x) + 1 / n**2
def test_scaled():
    assert_converges(solve, scaled, order=2, levels=LEVELS)
def test_plain():
    assert_converges(plain, exact, order=2, levels=LEVELS)
"""
    _, edits, _ = run(pytester, body, "-k", "scaled")
    assert [edit[:9] for edit in edits] == ["return x,"]
    _, edits, _ = run(pytester, body, "-k", "plain")
    assert edits == ["return x, exact(0.0) * np.exp(2 * x) + 1 / n**2"]


def test_edited_code_may_do_its_worst(pytester):
    body = """
FATES = [
    lambda: None,
    lambda: os.abort(),
    lambda: [None for _ in iter(int, None) if None],
    lambda: np.empty(10**12).fill(None),
]
def solve(problem, n):
    print("from", os.getpid())
    open(f"{os.getpid()}.out", "w").close()
    FATES[0]()
    FATES[1 - 1]()
    return central(problem, n, 3)
def test_it():
    assert_converges(solve, slope, order=2, levels=LEVELS, explain=False)
"""
    result, edits, _ = run(pytester, body, "-s")
    assert "return central(problem, n, 2)" in edits
    assert len({line for line in result.outlines if line.startswith("from ")}) == 1
    assert len(list(pytester.path.glob("*.out"))) == 1
    assert not result.errlines


def test_only_the_last_example_of_hypothesis_is_searched(pytester):
    body = """
from hypothesis import given, strategies as st
os.register_at_fork(before=lambda pid=os.getpid(): pid == os.getpid() and print("forked"))
@given(st.integers(3, 9))
def test_it(width):
    assert_converges(lambda p, n: central(p, n, width), slope, order=2, levels=LEVELS)
"""
    result, edits, _ = run(pytester, body, "-s")
    assert edits
    assert result.stdout.str().count("forked\n") == 1


SLOW = """
def solve(problem, n):
    with open({log!r}, "a") as log:
        log.write(f"{{os.getpid()}} ")
    time.sleep(0.05)
    return central(problem, n, 3)
def test_it():
    assert_converges(solve, slope, order=2, levels=LEVELS, explain=False)
"""


def assert_all_ended(log):
    for pid in set(log.read_text().split()):
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)


def test_the_time_limit_is_kept(pytester):
    log = pytester.path / "pids"
    _, _, notes = run(pytester, SLOW.format(log=str(log)), "-o", "mms_repair_seconds=1")
    assert "ran out of its 1 s" in notes
    assert_all_ended(log)


def test_a_child_that_misses_its_interrupt_is_ended_too(tmp_path):
    from pytest_mms.diagnosis.repair.processes import in_isolation

    def deaf():  # as when the signal arrives inside a __del__, which drops exceptions
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for i in range(300):
            yield i
            time.sleep(0.05)
        (tmp_path / "ran to its end").touch()

    assert list(in_isolation(deaf, 0.2))
    assert not list(tmp_path.iterdir())


def test_ctrl_c_leaves_no_child(pytester):
    log = pytester.path / "pids"
    log.touch()
    pytester.makepyfile(test_it=HEAD + SLOW.format(log=str(log)))
    process = subprocess.Popen(
        [sys.executable, "-m", "pytest", "--mms-repair"],
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(set(log.read_text().split())) < 4 and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == pytest.ExitCode.INTERRUPTED
    assert_all_ended(log)


def test_a_file_outside_the_temporary_directory_is_not_overwritten(pytester, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(pytester.mkdir("temporary")))
    body = """
def solve(problem, n):
    np.savetxt(os.path.join(os.path.dirname(__file__), "level.txt"), [n])
    return central(problem, n, 3)
def test_it():
    assert_converges(solve, slope, order=2, levels=LEVELS, explain=False)
"""
    _, _, notes = run(pytester, body)
    assert "may write temporary files only" in notes
    assert float((pytester.path / "level.txt").read_text()) == 64
    assert not list((pytester.path / "temporary").glob("pytest-mms-*"))


def test_a_solver_without_source_says_so(pytester):
    body = """
exec("def solve(problem, n):\\n x = np.arange(n) / n\\n return x, problem.exact(x) + 1 / n")
def test_it():
    assert_converges(solve, slope, order=2, levels=LEVELS)
"""
    _, _, notes = run(pytester, body)
    assert "ran no source that may be edited" in notes
