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
from ..study.cancellation import Abandonable
from ..study.context import current
from ..study.ladder import Ladder
from ..study.mpi.ranks import Ranks
from ..study.results.measure import ErrorReader, Measurement, Quantity
from ..study.runner import Runner


class ProbeError(Exception):
    """The solver could not solve a perturbed problem. The message says what happened."""


@dataclass
class Prober:
    runner: Runner
    ladder: Ladder
    h: Sequence[float]
    expected: Mapping[Quantity, float]

    @property
    def problem(self) -> Problem:
        problem: Problem = self.runner.job.problem
        return problem

    @cached_property
    def points(self) -> Array:
        """Some points where the solver works, one row for each variable."""
        return generic_points(self.problem, self.ladder.done[-1].box)

    def solve(self, perturbation: Perturbation | None, index: int, **reading: Any) -> Measurement:
        """Run one level again, and keep its error fields. `reading` changes how it is measured."""
        reader = self.runner.job.reader
        assert isinstance(reader, ErrorReader)
        job = replace(
            self.runner.job,
            problem=self.problem if perturbation is None else perturbed(self.problem, perturbation),
            reader=_AgainstTruth(replace(reader, **{"keep": True, **reading})),
        )
        level, executor = self.runner.levels[index], self.runner.executor
        current().progress(f" calling the solver again, on level {self.runner.labels[index]}")
        try:
            if executor is None:
                measured = job(level, index)
            else:
                future = executor.submit(sent := Abandonable(job), level, index)
                try:
                    measured = future.result()
                finally:
                    sent.abandon([future])
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            # Even sys.exit and pytest.skip in a solver must not replace the study's own result.
            said = str(error).strip().partition("\n")[0][:200]
            raise ProbeError(f"{type(error).__name__}: {said}") from error
        finally:
            current().progress("")
        if not np.all(np.isfinite(list(measured.errors.values()))):
            raise ProbeError("an error that is not finite")
        return measured


@dataclass(frozen=True)
class _AgainstTruth:
    reader: ErrorReader

    def __call__(self, result: Any, problem: Problem, ranks: Ranks) -> Measurement:
        measured = self.reader(result, truth(problem), ranks)
        measured.asked = frozenset().union(*ranks.each(asked(problem)))
        measured.samples = {**measured.whole_samples(ranks)}
        return measured


@contextmanager
def quietly() -> Iterator[None]:
    """Probes make the solver do things that it was never meant to, so they may warn."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
