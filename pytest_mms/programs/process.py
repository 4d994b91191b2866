"""Running one program, with no shell, and never leaving any part of it behind."""

import math
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..study.running.cancellation import abandoned

STDOUT, STDERR = "pytest-mms.stdout", "pytest-mms.stderr"
_POLL = 0.1  # seconds between looks at whether the result is still wanted

# This script reads a process group's number, and ends that group when its input closes. The input
# closes however this process dies.
_WATCHDOG = """read group || exit; read nothing
kill -s TERM -- "-$group" && sleep 1 && kill -s KILL -- "-$group"
"""


def run(
    args: Sequence[str], directory: Path, env: Mapping[str, str], timeout: float | None
) -> str | None:
    """What went wrong, if anything did. The output goes to files, as pipes could block."""
    with _watchdog() as watch, ExitStack() as stack:
        out, err = (stack.enter_context((directory / name).open("wb")) for name in (STDOUT, STDERR))
        with _uninterrupted():
            try:
                process = subprocess.Popen(
                    args,
                    cwd=directory,
                    env={**os.environ, "PWD": str(directory), **env},
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                    start_new_session=True,
                )
            except OSError as error:
                return f"could not be started ({error.strerror})"
            stack.callback(_stop, process)
            watch(process.pid)
        status = _wait(process, timeout or math.inf)
    if status is None:
        return f"timed out after {timeout:g} s"
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}" if status else None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C, which in the middle of starting a program would lose track of it."""
    handler = signal.getsignal(signal.SIGINT)
    heard = []
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *args: heard.append(args))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if heard:
            handler(*heard[0])


@contextmanager
def _watchdog() -> Iterator[Callable[[int], object]]:
    """No handler runs on SIGKILL or os._exit, so another process must outlive us to clean up."""
    if sys.platform == "win32":
        yield lambda _: None
        return
    with subprocess.Popen(
        ["/bin/sh", "-c", _WATCHDOG],
        bufsize=0,
        env={"PATH": os.environ.get("PATH", os.defpath)},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as watchdog:
        pipe = watchdog.stdin
        assert pipe is not None
        yield lambda group: pipe.write(b"%d\n" % group)
        # An exception skips this on purpose, since it may have cut our own clean-up short.
        watchdog.kill()


def _wait(process: "subprocess.Popen[bytes]", timeout: float) -> int | None:
    deadline = time.monotonic() + timeout
    while (left := deadline - time.monotonic()) > 0:
        if abandoned() or _orphaned():
            raise CancelledError("the study that started this program has ended")
        with suppress(subprocess.TimeoutExpired):
            return process.wait(min(left, _POLL))
    return process.poll()


def _orphaned() -> bool:
    """Whether this is a pool's worker whose parent was killed. Such a worker lives on."""
    parent = multiprocessing.parent_process()
    if parent is None or parent.pid is None:
        return False
    if sys.platform != "win32":  # Forked workers hold open the pipe that is_alive watches.
        try:
            os.kill(parent.pid, 0)
        except OSError:
            return True
    return not parent.is_alive()


def _stop(process: "subprocess.Popen[bytes]") -> None:
    if sys.platform == "win32":
        if process.poll() is None:
            subprocess.run(
                ["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False
            )
    else:
        # SIGTERM comes first, so that a launcher such as mpirun can end the ranks it has started.
        for sent in (signal.SIGTERM, signal.SIGKILL):
            with suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
                os.killpg(process.pid, sent)
                process.wait(1)
    process.wait()


def tail(path: Path, lines: int = 20) -> list[str]:
    with open(path, "rb") as file:
        file.seek(max(path.stat().st_size - 4000, 0))
        return file.read().decode(errors="replace").splitlines()[-lines:]
