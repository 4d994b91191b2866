"""A failed study under investigation, with limits on how often its solver is called again."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ...analysis.verdict import Verdict
from ...problem.perturbed.perturbation import Perturbation
from ...study.context import current
from ...study.results.measure import Measurement, Quantity
from ...study.results.reference import Reference
from ...study.results.sample import Sample
from ...study.rules import order_verdicts, verdict_on
from ..probes import ProbeError, Prober

MAX_CALLS = 120
MAX_SECONDS = 30.0  # unless mms_explain_seconds is set; more of them allow more calls too
FEW = 8  # so few numbers would match almost any guess
_RERUN = 5  # so many of the finest levels are run again to judge an order
_HIGH_ORDER = 3  # above it those levels may all be round-off, so the whole ladder is run


class SearchLimitError(Exception):
    """No more solver calls are allowed. The message says why."""


@dataclass
class Case(Prober):
    failing: Mapping[Quantity, Verdict]
    calls: int = 0
    started: float = field(default_factory=time.monotonic)
    # For the note that ends the search.
    ruled_out: list[str] = field(default_factory=list)
    failed_probes: list[str] = field(default_factory=list)

    @property
    def reference(self) -> Reference:
        return Reference(self.runner.job.problem)

    @property
    def last(self) -> int:
        return len(self.h) - 1

    @property
    def few_values(self) -> bool:
        return self.ladder.finest.size < FEW

    def solve(self, perturbation: Perturbation | None, index: int, **reading: Any) -> Measurement:
        seconds = current().explain_seconds
        seconds = min(current().budget, MAX_SECONDS) if seconds is None else seconds
        ends = time.monotonic() - self.started + self.ladder.measurements[index].seconds
        spent = f"after {self.calls} solver call{'' if self.calls == 1 else 's'}"
        if self.runner.ranks.first(ends > seconds):
            raise SearchLimitError(
                f"time ran out {spent}: raise mms_explain_seconds above {seconds:g}"
            )
        if self.calls >= MAX_CALLS * max(seconds / (MAX_SECONDS or 1), 1):
            raise SearchLimitError(
                f"it stopped {spent}: raise mms_explain_seconds above {seconds:g} to allow more"
            )
        self.calls += 1
        try:
            return super().solve(perturbation, index, **reading)
        except ProbeError as error:
            self.failed_probes.append(str(error))
            raise

    def rerun(
        self, perturbation: Callable[[float], Perturbation], hopeless: Callable[[Measurement], bool]
    ) -> dict[Quantity, Verdict] | None:
        """The verdicts for a perturbation that depends on h; None if the finest is hopeless."""
        high = any(self.expected[quantity] > _HIGH_ORDER for quantity in self.failing)
        done: list[Measurement] = []
        for index in reversed(range(len(self.h))[0 if high else -_RERUN :]):
            done.insert(0, self.solve(perturbation(self.h[index]), index, keep=False))
            if len(done) == 1 and hopeless(done[0]):
                return None
        return order_verdicts(replace(self.ladder, measurements=done, h=self.h[-len(done) :]))

    @cached_property
    def _samples(self) -> dict[int, Mapping[str, Sample | None]]:
        """The error fields by level. An executor does not send them back, so it is asked again."""
        done = self.ladder.measurements
        if self.runner.executor is None or not done[0].size:
            return {i: level.whole_samples(self.runner.ranks) for i, level in enumerate(done)}
        return {i: self.solve(None, i).samples for i in range(len(done))[-_RERUN:]}

    def samples(self, name: str) -> dict[int, Sample]:
        """The error fields of a quantity by level; none unless there are enough to judge."""
        found = {i: sample for i, each in self._samples.items() if (sample := each.get(name))}
        return found if len(found) >= 3 else {}

    def sampled_failures(self) -> Iterator[tuple[Quantity, dict[int, Sample], tuple[str, ...]]]:
        """Each failing field, in one of its norms, with its samples and its coordinates' names."""
        for quantity in {quantity.name: quantity for quantity in self.failing}.values():
            if samples := self.samples(quantity.name):
                yield quantity, samples, self.reference.axes(len(samples[max(samples)].at))

    def judge(
        self, quantity: Quantity, error: Callable[[int, Sample], float]
    ) -> tuple[Verdict, float]:
        """The verdict on some other measure of the error fields, and its finest value."""
        samples = self.samples(quantity.name)
        errors = [error(i, sample) for i, sample in samples.items()]
        result = verdict_on(self.ladder, quantity, [self.h[i] for i in samples], errors)
        return result, errors[-1]


def restored(result: Verdict) -> bool:
    return result.passed or result.cause == "exact"


def described(result: Verdict) -> str:
    measured = result.passed and result.cause != "exact-component"
    return f"converges at order {result.order:.2f}" if measured else "is exact"
