"""Telling a level that runs on an executor that nobody waits for its result any more.

A future that has started cannot be cancelled, and the pool waits for it when it closes. The notice
is a file, since threads and the processes of a pool can all see one.
"""

import os
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextvars import ContextVar
from pathlib import Path
from typing import Any

__tracebackhide__ = True

# Where the running level's notice would appear.
_notice: ContextVar[Path | None] = ContextVar("notice", default=None)


class Cancellable:
    """A job for an executor, inside which `abandoned` can be asked."""

    def __init__(self, job: Callable[..., Any]) -> None:
        self._job = job
        self._path = Path(tempfile.gettempdir(), f"pytest-mms-abandoned-{os.urandom(8).hex()}")

    def __call__(self, *args: Any) -> Any:
        token = _notice.set(self._path)
        try:
            return self._job(*args)
        finally:
            _notice.reset(token)

    def cancel(self, futures: Iterable[Future[Any]]) -> None:
        """Cancel those that have not started, and post the notice for as long as any other runs."""
        running = [future for future in futures if not future.cancel() and not future.done()]

        def clear(_: object) -> None:
            if all(future.done() for future in running):
                self._path.unlink(missing_ok=True)

        if running:
            self._path.touch()
        for future in running:
            future.add_done_callback(clear)


def abandoned() -> bool:
    path = _notice.get()
    return path is not None and path.exists()
