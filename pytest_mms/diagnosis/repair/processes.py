"""Forked processes, in which edited code can do no harm to the test."""

import faulthandler
import logging
import os
import pickle
import resource
import signal
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Pipe, wait
from pathlib import Path
from typing import Any

from ...study.running.budget import free_memory, peak_memory

_CHANGES = {"os.remove", "os.rename", "os.rmdir", "os.truncate", "shutil.rmtree"}
Task = partial[Any]
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class OutOfTime(BaseException):
    """Not an Exception, so that the solver does not take it for its own."""


class Worker:
    """A child that sends what `work` yields, from a working directory of its own."""

    def __init__(self, work: Callable[[], Iterable[Any]], folder: str) -> None:
        self.pipe, sender = Pipe(duplex=False)
        self.pid = os.fork()
        if self.pid == 0:
            try:
                self.pipe.close()  # so that sending fails, and ends this child, if it is orphaned
                tempfile.tempdir = tempfile.mkdtemp(dir=folder)
                os.chdir(tempfile.tempdir)
                for message in work():
                    sender.send(message)
            finally:
                os._exit(0)  # nothing of pytest's may run a second time
        sender.close()

    def messages(self, seconds: float) -> Iterator[bytes]:
        """What the child sends, still pickled, until it ends or the time is up."""
        deadline = time.monotonic() + seconds
        with suppress(EOFError):
            while (left := deadline - time.monotonic()) > 0:
                if self.pipe.poll(min(left, 60)):
                    yield self.pipe.recv_bytes()

    def stop(self) -> None:
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        self.pipe.close()


def in_isolation(work: Callable[[], Iterable[Any]], seconds: float) -> Generator[Any, None, None]:
    """What `work` yields in a child within so many seconds. Close this to end all that it began."""

    def isolated() -> Iterable[Any]:
        _isolate(os.path.dirname(folder))
        return work()

    with tempfile.TemporaryDirectory(prefix="pytest-mms-", ignore_cleanup_errors=True) as folder:
        worker = Worker(isolated, folder)
        try:
            yield from map(pickle.loads, worker.messages(seconds))
        finally:
            try:
                # The child gets a moment to collect its own children. Its pipe closes as it ends.
                os.kill(worker.pid, signal.SIGINT)
                with suppress(OSError):  # a message may have been cut short
                    list(worker.messages(1))
            finally:
                with suppress(ProcessLookupError, PermissionError):  # none of the group is left
                    os.killpg(worker.pid, signal.SIGKILL)
                worker.stop()


def _isolate(temporary: str) -> None:
    """Cut this process off from the terminal, the user's files and whatever watches the test."""
    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nowhere, descriptor)
    sys.stdout = sys.stderr = os.fdopen(nowhere, "w")
    sys.dont_write_bytecode = True
    sys.settrace(None)
    logging.disable()
    faulthandler.disable()
    sys.addaudithook(partial(_refuse_writing, (os.path.realpath(temporary) + os.sep, "/dev/")))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        allowed = mapped + int(min(max(2**31, 4 * peak_memory()), free_memory() / CORES))
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY or allowed < soft:
            resource.setrlimit(resource.RLIMIT_AS, (allowed, hard))


def _refuse_writing(allowed: tuple[str, ...], event: str, args: tuple[Any, ...]) -> None:
    """An audit hook, so that edited code does not overwrite the user's results by their path."""
    if event in _CHANGES or (event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR)):
        for path in args[: 2 if event == "os.rename" else 1]:
            is_open = isinstance(path, int)
            if not (is_open or os.fsdecode(os.path.realpath(path)).startswith(allowed)):
                raise PermissionError(f"the solver may write temporary files only, not {path}")


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise OutOfTime after so much processor time. Code that blocks ends the process instead."""
    start = time.thread_time()

    def check(*_: object) -> None:
        if time.thread_time() - start > seconds:  # the timer counts the threads of BLAS too
            raise OutOfTime

    signal.signal(signal.SIGPROF, check)
    signal.setitimer(signal.ITIMER_PROF, seconds, seconds / 4)
    signal.setitimer(signal.ITIMER_REAL, 4 * seconds + 2)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.setitimer(signal.ITIMER_REAL, 0)


def in_parallel(batches: deque[Sequence[Task]]) -> Iterator[tuple[Task, Any]]:
    """Each task with its result, which is None if it ended its process.

    Each batch gets a fresh process. The caller may add and remove batches as results come in.
    """
    running: dict[Any, tuple[Worker, deque[Task]]] = {}

    def start(batch: Sequence[Task]) -> None:
        worker = Worker(lambda: (task() for task in batch), os.getcwd())
        running[worker.pipe] = worker, deque(batch)

    try:
        while batches or running:
            while batches and len(running) < CORES:
                start(batches.popleft())
            for pipe in wait(running):
                worker, tasks = running[pipe]
                task = tasks.popleft()
                try:
                    result = worker.pipe.recv()
                except (EOFError, OSError):
                    result = None
                    if tasks:
                        batches.appendleft(list(tasks))
                        tasks.clear()
                if not tasks:
                    del running[pipe]
                    worker.stop()
                yield task, result
    finally:
        for worker, _ in running.values():
            worker.stop()
