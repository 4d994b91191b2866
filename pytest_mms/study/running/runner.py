"""Calling a solver on levels, in this process or on an executor."""

import sys
import time
from bdb import BdbQuit
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from ...analysis.norms import named_norms
from ...report.text import table
from ..context import current
from ..levels import Plan, label, planned
from ..mpi.ranks import Ranks, noted, together
from ..results.measure import ErrorReader, Measurement, Reader
from ..results.reference import Reference, as_problem
from ..settings import Settings
from . import budget
from .cancellation import Cancellable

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
    # The part of the solver's call that states the problem, and that a repair may so not edit.
    statement: Callable[[], Any] | None = None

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
            seconds = max(self.ranks.each(time.perf_counter() - start))
        return replace(measured, seconds=seconds)

    def _task(self, level: Any, index: int) -> str:
        """What can be compared between ranks: a level may be this rank's part of a mesh."""
        introspection = Reference(self.problem).introspection
        name = label(level, index) if isinstance(level, Real) else f"#{index + 1}"
        return f"level {name}{f' with {introspection.numbers}' if introspection else ''}"


@dataclass(frozen=True)
class Runner:
    job: Job
    executor: Executor | None
    memory_before: int = field(default_factory=budget.peak_memory)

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

    def plan(self, settings: Settings) -> Plan:
        # Ranks that each decided for themselves would wait for each other in vain.
        variables = Reference(self.job.problem).variables
        return planned(settings, variables, adaptive=not self.ranks.unaware)

    def obstacle(self, before: Sequence[Measurement]) -> str | None:
        """Why the level after these should not be started, if it should not."""
        if self.ranks.unaware:
            return None
        why = budget.obstacle(before, budget.peak_memory() - self.memory_before, current().budget)
        return next(filter(None, self.ranks.each(why)), None)

    def affords(self, seconds: float) -> bool:
        return seconds <= current().budget

    def run(
        self,
        levels: Sequence[Any],
        after: Sequence[Measurement] = (),
        check: Callable[[Measurement], object] = id,
        optional: str | None = None,
    ) -> list[Measurement]:
        """Measure these levels. `check` sees each result at once, so misuse costs one level."""
        pending = dict(enumerate(levels, len(after)))
        futures: dict[int, Future[Measurement]] = {}
        done, index = list(after), len(after)
        job = Cancellable(self.job)
        try:
            if self.executor is not None:
                for index in reversed(pending):  # the finest takes longest, so it starts first
                    futures[index] = self.executor.submit(job, pending[index], index)
            for index, level in pending.items():
                current().progress(
                    f" level {label(level, index)} ({index + 1} of {max(pending) + 1})"
                )
                measured = futures[index].result() if futures else self.job(level, index)
                _check_alike(done[0] if done else measured, measured)
                check(measured)
                done.append(replace(measured, level=level, optional=optional))
        except Exception as error:
            if self.executor is not None and _worker_died(error):
                lost = [
                    i for i, f in futures.items() if f.done() and (f.cancelled() or f.exception())
                ]
                names = " or ".join(label(pending[i], i) for i in sorted({index, *lost}))
                raise RuntimeError(
                    f"a worker died while running level {names}: the solver may have crashed or "
                    f"run out of memory. Run without executor= to see more.{_so_far(done)}"
                ) from error
            noted(error, f"pytest-mms: at level {label(pending[index], index)}.{_so_far(done)}")
            raise
        finally:
            current().progress("")
            job.cancel(futures.values())
        return done[len(after) :]


def _check_alike(first: Measurement, measured: Measurement) -> None:
    def names(m: Measurement) -> list[str]:
        quantities = [str(quantity) for quantity in m.quantities]
        return sorted([*quantities, "h"] if m.has_size else quantities)

    if names(measured) != names(first):
        raise ValueError(
            f"the solver returned {names(measured)} here but {names(first)} on the first level"
        )


def _so_far(done: Sequence[Measurement]) -> str:
    lines = []
    for quantity in done[0].errors if done else ():
        rows = [(label(m.level, i), f"{m.errors[quantity]:.2e}") for i, m in enumerate(done)]
        lines += [f"{quantity} so far:", *table([("level", "error"), *rows])]
    return "".join(f"\n{line}" for line in lines)


def reaches_user(error: BaseException) -> bool:
    """Whether an exception must end the study even on a run that the user did not ask for.

    A solver may refuse such a run in any way, also by `sys.exit` or `pytest.skip`. But Ctrl-C, a
    timeout, `pytest.exit` and quitting the debugger are meant for the test as a whole.
    """
    pytest = sys.modules.get("pytest")
    if pytest and isinstance(error, pytest.skip.Exception | pytest.exit.Exception):
        return isinstance(error, pytest.exit.Exception)
    return isinstance(error, BdbQuit) or not isinstance(error, Exception | SystemExit)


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
