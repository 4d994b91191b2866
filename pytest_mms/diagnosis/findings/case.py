"""A failed study under investigation, with limits on how often its solver is called again."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...analysis.fit import local_orders
from ...analysis.norms import NORMS
from ...analysis.verdict import Verdict
from ...problem.perturbed.perturbation import Perturbation
from ...study.context import current
from ...study.ladder import Ladder
from ...study.results.measure import Measurement, Quantity
from ...study.results.reference import Reference
from ...study.results.sample import Sample
from ...study.rules import order_verdicts, verdict_on
from ..probes import ProbeError, Prober

MAX_CALLS = 150
MAX_SECONDS = 30.0  # unless mms_explain_seconds is set; more of them allow more calls too
FEW = 8  # so few numbers would match almost any guess
_FINEST_CALLS = 40  # a whole search costs about as much as so many calls on its finest level
_RERUN = 5  # so many of the finest levels are run again to judge an order
_HIGH_ORDER = 3  # above it those levels may all be round-off, so the whole ladder is run


class SearchLimitError(Exception):
    """No more solver calls are allowed. The message says why."""


def allowed_seconds(ladder: Ladder) -> float:
    """By default the search may always take as long as the study did."""
    context = current()
    if context.explain_seconds is not None:
        return context.explain_seconds
    return max(min(context.budget, MAX_SECONDS), sum(m.seconds for m in ladder.measurements))


def affordable(ladder: Ladder, failing: Mapping[Quantity, Verdict], seconds: float) -> Ladder:
    """The ladder without the fine levels that are too costly, as long as the rest fail alike."""
    while len(ladder.h) > 3 and ladder.finest.seconds * _FINEST_CALLS > seconds:
        verdicts = order_verdicts(ladder[:-1], hints=False)
        if any(verdicts[q].cause != result.cause for q, result in failing.items()):
            break
        ladder = ladder[:-1]
    return ladder


@dataclass
class Case(Prober):
    failing: Mapping[Quantity, Verdict]
    seconds: float  # that the search may take
    calls: int = 0
    started: float = field(default_factory=time.monotonic)
    # For the note that ends the search.
    observed: list[str] = field(default_factory=list)
    failed_probes: int = 0

    @property
    def reference(self) -> Reference:
        return Reference(self.runner.job.problem)

    @property
    def last(self) -> int:
        return len(self.h) - 1

    @property
    def few_values(self) -> bool:
        return self.ladder.finest.size < FEW

    @cached_property
    def order(self) -> float:
        """That of the first failing quantity, between the two finest levels; 0 if it has none."""
        errors = self.ladder.errors[next(iter(self.failing))]
        order = float(local_orders(np.array(self.h), np.array(errors))[-1])
        return order if np.isfinite(order) else 0.0

    @cached_property
    def cheap_level(self) -> int:
        """The coarsest level, after the first, on which the defect makes most of the error."""
        h = np.array(self.h)
        errors = np.array(self.ladder.errors[next(iter(self.failing))])
        defect = errors[-1] * (h / h[-1]) ** max(round(self.order), 0)
        near = abs(np.log(errors / defect)) < 0.35
        return next((i for i in range(1, self.last) if near[i - 1 :].all()), self.last)

    @cached_property
    def plain(self) -> Measurement:
        """The cheap level with nothing perturbed, which shows what the solver asks for."""
        return self.solve(Perturbation(), self.cheap_level, norms={"L2": NORMS["L2"]})

    def solve(self, perturbation: Perturbation | None, index: int, **reading: Any) -> Measurement:
        ends = time.monotonic() - self.started + self.ladder.measurements[index].seconds
        calls = "1 solver call" if self.calls == 1 else f"{self.calls} solver calls"
        remedy = f"raise mms_explain_seconds above {self.seconds:.3g}"
        if self.runner.ranks.first(ends > self.seconds):
            raise SearchLimitError(f"time ran out after {calls}: {remedy}")
        if self.calls >= MAX_CALLS * max(self.seconds / MAX_SECONDS, 1):
            raise SearchLimitError(f"it stopped after {calls}: {remedy} to allow more")
        self.calls += 1
        try:
            return super().solve(perturbation, index, **reading)
        except ProbeError:
            self.failed_probes += 1
            raise

    def rerun(
        self, perturbation: Callable[[float], Perturbation], error_left: float
    ) -> Ladder | None:
        """The ladder for a perturbation that depends on h.

        It is None if more than the share `error_left` of a finest error remains.
        """
        limits = {q: error_left * self.ladder.errors[q][-1] for q in self.failing}
        high = any(self.expected[quantity] > _HIGH_ORDER for quantity in self.failing)
        done: list[Measurement] = []
        for index in reversed(range(len(self.h))[0 if high else -_RERUN :]):
            done.insert(0, self.solve(perturbation(self.h[index]), index, keep=False))
            if any(done[-1].errors[q] > limit for q, limit in limits.items()):
                return None
        return replace(self.ladder, measurements=done, h=self.h[-len(done) :])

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
