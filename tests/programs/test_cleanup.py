"""However a run ends, no program that it started lives on."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not os.path.isdir("/proc"), reason="reads process states"),
]

# It has a child. Its first level can be made to fail, and both to ignore SIGTERM.
PROGRAM = """
if [ -n "$DEAF" ]; then trap '' TERM; fi
if [ $1 = "$FAILING" ]; then while [ ! -s "$0.pids" ]; do sleep 0.05; done; exit 1; fi
sleep 60 & echo $$ $! >> "$0.pids"
wait
"""
TEST = """
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from pytest_mms import command, run_study

def test_it():
    with POOL as pool:
        run_study(command(["sh", "slow.sh", "{level}"]), order=2, levels=[8, 16, 32], executor=pool)
"""
THREADS, PROCESSES = "ThreadPoolExecutor(2)", "ProcessPoolExecutor(2)"
ENDINGS = {
    "SIGTERM to the group": ("nullcontext()", os.killpg, signal.SIGTERM),
    "SIGKILL to the group": (THREADS, os.killpg, signal.SIGKILL),
    "Ctrl-C with threads": (THREADS, os.killpg, signal.SIGINT),
    "Ctrl-C with processes": (PROCESSES, os.killpg, signal.SIGINT),
    "SIGKILL to a pool's parent": (PROCESSES, os.kill, signal.SIGKILL),
}


def alive(pid):
    with suppress(OSError):
        return Path("/proc", pid, "stat").read_text().split()[2] != "Z"
    return False


def soon(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


@pytest.fixture
def start(tmp_path):
    """Start pytest, and return it once a program runs. Afterwards, see that all have ended."""
    pids, runs = tmp_path / "slow.sh.pids", []

    def started(pool, *flags, **env):
        (tmp_path / "slow.sh").write_text(PROGRAM)
        (tmp_path / "test_it.py").write_text(TEST.replace("POOL", pool))
        env |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "TMPDIR": str(tmp_path)}
        runs.append(
            subprocess.Popen(
                [sys.executable, "-m", "pytest", *flags],
                cwd=tmp_path,
                env=os.environ | env,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
                # A job in a shell's background would ignore Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        assert soon(lambda: pids.exists() and pids.read_text())
        return runs[0]

    yield started
    ended = soon(lambda: not any(map(alive, pids.read_text().split())))
    with suppress(ProcessLookupError):
        os.killpg(runs[0].pid, signal.SIGKILL)  # the idle workers of a pool that lost its parent
    assert ended
    assert not list(tmp_path.glob("*abandoned*"))


@pytest.mark.parametrize("ending", ENDINGS)
def test_signals(start, ending):
    pool, send, number = ENDINGS[ending]
    run = start(pool, DEAF="yes" if ending == "SIGKILL to the group" else "")
    time.sleep(0.3)  # a program that is only just starting is not yet known to its watchdog
    send(run.pid, number)
    assert run.wait(30) == (pytest.ExitCode.INTERRUPTED if number == signal.SIGINT else -number)


@pytest.mark.skipif(not find_spec("pytest_timeout"), reason="needs pytest-timeout")
def test_the_thread_method_of_pytest_timeout(start):
    flags = [
        "-p",
        "pytest_timeout",
        "--timeout=2",
        "--timeout-method=thread",
        "-o",
        "timeout_func_only=true",
    ]
    assert start("nullcontext()", *flags).wait(30) == 1


def test_a_failed_level_ends_the_others(start):
    assert start("ThreadPoolExecutor(3)", FAILING="8").wait(30) == 1
