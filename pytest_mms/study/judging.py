"""Judging all the quantities of a ladder together."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analysis.causes import verdict
from ..analysis.result import Verdict
from ..analysis.roundoff import Noise
from ..analysis.verdict import judge
from .measure import Measurement, Quantity
from .settings import Settings


@dataclass(frozen=True)
class Ladder:
    """The measurements of all levels, coarse to fine, under one set of settings."""

    done: Sequence[Measurement]
    settings: Settings

    @property
    def errors(self) -> dict[Quantity, list[float]]:
        return {
            quantity: [m.errors[quantity] for m in self.done] for quantity in self.done[0].errors
        }

    def scale(self, name: str) -> float | None:
        if self.settings.scale is not None:
            return self.settings.scale
        return max(m.scales.get(name, 0) for m in self.done) or None

    def dtype(self, name: str) -> np.dtype[Any]:
        return self.done[-1].dtypes.get(name, np.dtype(float))

    def floor(self, name: str) -> float:
        # Near underflow, numbers lose their digits whatever the scale.
        info = np.finfo(self.dtype(name))
        return self.settings.floor or (float(info.tiny / info.eps) if info.bits > 16 else 0.0)

    def noise(self, name: str, scale: float | None) -> Noise:
        return Noise.of(self.dtype(name), scale, self.floor(name))

    def order_verdict(
        self,
        name: str,
        h: Sequence[float],
        errors: Sequence[float],
        order: float,
        scale: float | None,
    ) -> Verdict:
        tol, strict = self.settings.tol, bool(self.settings.strict)
        return judge(
            h,
            errors,
            order,
            tol=tol,
            strict=strict,
            scale=scale,
            floor=self.floor(name),
            dtype=self.dtype(name),
        )

    def order_verdicts(
        self, h: Sequence[float], expected: Mapping[Quantity, float]
    ) -> dict[Quantity, Verdict]:
        errors = self.errors
        verdicts = self.each(
            lambda q, scale: self.order_verdict(q.name, h, errors[q], expected[q], scale)
        )
        if seen := self._shrinking_time(h):
            for quantity, result in verdicts.items():
                if result.passed or result.cause == "absurd-order":
                    verdicts[quantity] = verdict(
                        "shrinking-time", seen, result.order, result.fitted
                    )
        return verdicts

    def each(
        self, judge_one: Callable[[Quantity, float | None], Verdict]
    ) -> dict[Quantity, Verdict]:
        """Judge each quantity at its scale. One that is exact beside others that pass is noted."""
        verdicts = {
            quantity: judge_one(quantity, self.scale(quantity.name)) for quantity in self.errors
        }
        converging = {quantity.name for quantity, result in verdicts.items() if result.passed}
        sizes = [
            self.scale(q.name) or self.errors[q][0]
            for q, result in verdicts.items()
            if result.passed
        ]
        for quantity, result in verdicts.items():
            if result.passed or not converging - {quantity.name}:
                continue
            # A field that is zero, or of unknown size, has the round-off of the fields beside it.
            if judge_one(quantity, self.scale(quantity.name) or max(sizes)).cause == "exact":
                verdicts[quantity] = verdict(
                    "exact-component", "The error is round-off on every level."
                )
        return verdicts

    @property
    def negligible(self) -> bool:
        """Whether errors of unknown scale would all be round-off for a solution of size 1."""
        limit = float(np.finfo(float).eps) ** (2 / 3)
        return all(
            self.scale(q.name) is None and e[0] < limit and min(e) < limit
            for q, e in self.errors.items()
        )

    def _shrinking_time(self, h: Sequence[float]) -> str | None:
        fine, coarse = np.argsort(h)[:2]
        spans = self.done[coarse].times, self.done[fine].times
        if spans[0] is None or spans[1] is None:
            return None
        ends = [abs(last) for _, last in (spans[0], spans[1])]
        lengths = [last - first or abs(last) for first, last in (spans[0], spans[1])]
        # Ending a step early or late changes the time by O(h); a fixed number of steps scales it
        # by h or faster.
        if ends[1] < ends[0] and lengths[1] < lengths[0] * math.pow(h[fine] / h[coarse], 0.4):
            return (
                f"The final time shrinks with h, from {ends[0]:.3g} to {ends[1]:.3g} on the last "
                "refinement."
            )
        return None
