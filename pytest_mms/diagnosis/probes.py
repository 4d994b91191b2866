"""A finished ladder, and calls of its solver with perturbed problems."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..analysis.fit import Array
from ..problem.blindspots import generic_points
from ..problem.perturbed.perturbation import Perturbation, asked, perturbed, truth
from ..problem.problem import Problem
from ..study.context import current
from ..study.ladder import Ladder
from ..study.mpi.ranks import Ranks
from ..study.results.measure import ErrorReader, Measurement, Quantity
from ..study.running.cancellation import Cancellable
from ..study.running.runner import Runner, reaches_user


class ProbeError(Exception):
    """The solver could not solve a perturbed problem. The message says what happened."""


@dataclass
class Prober:
    runner: Runner
    ladder: Ladder

    @property
    def h(self) -> Sequence[float]:
        return self.ladder.h

    @property
    def expected(self) -> Mapping[Quantity, float]:
        return self.ladder.orders

    @property
    def problem(self) -> Problem:
        problem: Problem = self.runner.job.problem
        return problem

    @cached_property
    def points(self) -> Array:
        """Some points where the solver works, one row for each variable."""
        return generic_points(self.problem, self.ladder.finest.box)

    def solve(self, perturbation: Perturbation | None, index: int, **reading: Any) -> Measurement:
        """Run one level again, and keep its error fields. `reading` changes how it is measured."""
        reader = self.runner.job.reader
        assert isinstance(reader, ErrorReader)
        job = replace(
            self.runner.job,
            problem=self.problem if perturbation is None else perturbed(self.problem, perturbation),
            reader=_AgainstTruth(replace(reader, **{"keep": True, **reading})),
        )
        level, executor = self.ladder.levels[index], self.runner.executor
        current().progress(f" calling the solver again, on level {self.ladder.labels[index]}")
        try:
            if executor is None:
                measured = job(level, index)
            else:
                future = executor.submit(sent := Cancellable(job), level, index)
                try:
                    measured = future.result()
                finally:
                    sent.cancel([future])
        except BaseException as error:
            if reaches_user(error):
                raise
            said = str(error).strip().partition("\n")[0][:200]
            raise ProbeError(f"{type(error).__name__}: {said}") from error
        finally:
            current().progress("")
        if not np.all(np.isfinite(list(measured.errors.values()))):
            raise ProbeError("an error that is not finite")
        return replace(measured, level=level)


@dataclass(frozen=True)
class _AgainstTruth:
    reader: ErrorReader

    def __call__(self, result: Any, problem: Problem, ranks: Ranks) -> Measurement:
        measured = self.reader(result, truth(problem), ranks)
        taken = frozenset().union(*ranks.each(asked(problem)))
        return replace(measured, asked=taken, samples={**measured.whole_samples(ranks)})


@contextmanager
def quietly() -> Iterator[None]:
    """Probes make the solver do things that it was never meant to, so they may warn."""
    # `warnings.catch_warnings` restores a saved list, which in threads may be another's. Adding
    # one entry and removing one is safe in any order.
    filters: Any = warnings.filters
    ignore_all = ("ignore", None, Warning, None, 0)
    filters.insert(0, ignore_all)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        if ignore_all in filters:  # the solver may have reset them
            filters.remove(ignore_all)
