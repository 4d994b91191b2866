"""Calling a solver on levels, in this process or on an executor."""

import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextvars import ContextVar
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ..analysis.norms import named_norms
from ..report.text import table
from .cancellation import Abandonable
from .context import current
from .levels import label
from .mpi.ranks import Ranks, noted, together
from .results.measure import ErrorReader, Measurement, Reader
from .results.reference import Reference, as_problem
from .settings import Settings

__tracebackhide__ = True

if sys.version_info < (3, 11):
    import exceptiongroup  # noqa: F401  (pytest needs it there too; it makes tracebacks show notes)

# The position of the running level in its ladder, for solvers that are commands.
level_index: ContextVar[int] = ContextVar("level_index", default=0)


@dataclass(frozen=True)
class Job:
    """All that a worker needs to run a level."""

    solver: Callable[..., Any]
    problem: Any
    reader: Reader
    ranks: Ranks = field(default_factory=Ranks)

    def __call__(self, level: Any, index: int) -> Measurement:
        with together([self.ranks]):
            if self.ranks.several:
                self.ranks.same(self._task(level, index), "the ranks must run the same study")
            token, start = level_index.set(index), time.perf_counter()
            try:
                result = (
                    self.solver(level) if self.problem is None else self.solver(self.problem, level)
                )
            finally:
                level_index.reset(token)
            measured = self.reader(result, self.problem, self.ranks)
            measured.seconds = max(self.ranks.each(time.perf_counter() - start))
        return measured

    def _task(self, level: Any, index: int) -> str:
        """What can be compared between ranks: a level may be this rank's part of a mesh."""
        introspection = Reference(self.problem).introspection
        name = label(level, index) if isinstance(level, Real) else f"#{index + 1}"
        return f"level {name}{f' with {introspection.numbers}' if introspection else ''}"


@dataclass
class Runner:
    """A ladder in progress: the levels run so far, and their measurements."""

    job: Job
    executor: Executor | None
    levels: list[Any] = field(default_factory=list)
    done: list[Measurement] = field(default_factory=list)
    added: int = 0  # the levels beyond those that were planned

    def __post_init__(self) -> None:
        if not callable(self.job.solver):
            raise TypeError(
                f"the solver must be a function, and comes first; got {self.job.solver!r}"
            )
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, got {self.executor!r}"
            )

        if self.executor is not None and self.ranks.several:
            raise ValueError(
                "executor= cannot be used with several ranks, which must run one level at a time; "
                "for a study that each rank runs alone, pass comm=MPI.COMM_SELF"
            )

    @property
    def ranks(self) -> Ranks:
        return self.job.ranks

    @property
    def labels(self) -> list[str]:
        return [label(level, i) for i, level in enumerate(self.levels)]

    def run(self, levels: Sequence[Any], check: Callable[[Measurement], object] = id) -> None:
        """Add these levels. `check` sees each result at once, so that misuse costs one level."""
        pending = dict(enumerate(levels, len(self.levels)))
        futures: dict[int, Future[Measurement]] = {}
        progress, index, job = current().progress, len(self.levels), Abandonable(self.job)
        try:
            if self.executor is not None:
                for index in reversed(pending):  # the finest takes longest, so it starts first
                    futures[index] = self.executor.submit(job, pending[index], index)
            for index, level in pending.items():
                progress(f" level {label(level, index)} ({index + 1} of {max(pending) + 1})")
                measured = futures[index].result() if futures else self.job(level, index)
                self._check_alike(measured)
                check(measured)
                self.levels.append(level)
                self.done.append(measured)
        except Exception as error:
            if self.executor is not None and _worker_died(error):
                lost = [
                    i for i, f in futures.items() if f.done() and (f.cancelled() or f.exception())
                ]
                names = " or ".join(label(pending[i], i) for i in sorted({index, *lost}))
                raise RuntimeError(
                    f"a worker died while running level {names}: the solver may have crashed or "
                    f"run out of memory. Run without executor= to see more.{self._so_far()}"
                ) from error
            noted(error, f"pytest-mms: at level {label(pending[index], index)}.{self._so_far()}")
            raise
        finally:
            progress("")
            job.abandon(futures.values())

    def _check_alike(self, measured: Measurement) -> None:
        first = self.done[0] if self.done else measured
        names = [
            {*map(str, m.errors), *m.values, *["h"] * (m.h is not None)} for m in (first, measured)
        ]
        if names[0] != names[1]:
            raise ValueError(
                f"the solver returned {sorted(names[1])} here but {sorted(names[0])} on the first "
                "level"
            )

    def _so_far(self) -> str:
        lines = []
        for quantity in self.done[0].errors if self.done else ():
            rows = [
                (x, f"{m.errors[quantity]:.2e}")
                for x, m in zip(self.labels, self.done, strict=True)
            ]
            lines += [f"{quantity} so far:", *table([("level", "error"), *rows])]
        return "".join(f"\n{line}" for line in lines)


def error_runner(solver: Callable[..., Any], problem: Any, settings: Settings) -> Runner:
    """A runner that measures the solver's errors, once the settings are known to be sound."""
    if callable(solver):  # otherwise the arguments may be swapped, which the runner will say
        as_problem(problem)
    detects = settings.detects
    if detects is not None and (detects is True or not (isinstance(detects, Real) and detects > 0)):
        raise ValueError(f"detects is a relative error above 0, such as 0.01; got {detects!r}")
    shifted = settings.up_to_constant or ()
    reader = ErrorReader(
        named_norms(settings.norm),
        (shifted,) if isinstance(shifted, str) else tuple(shifted),
        keep=settings.executor is None,
    )
    return Runner(Job(solver, problem, reader, Ranks.of(settings.comm)), settings.executor)


def _worker_died(error: Exception) -> bool:
    # Dask has its own class, which is known by name so that Dask is not needed here.
    return (
        isinstance(error, BrokenExecutor | CancelledError) or type(error).__name__ == "KilledWorker"
    )
