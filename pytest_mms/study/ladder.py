"""Judging all the quantities of a ladder together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..analysis.causes import DEGENERATE, verdict
from ..analysis.order import Claim, tolerance
from ..analysis.precision import DOUBLE, SINGLE, apparent_dtype, coarsest
from ..analysis.regression import CrowdedClaim
from ..analysis.roundoff import Noise
from ..analysis.sampling import unzipped
from ..analysis.verdict import Status, Verdict
from . import leeway
from .results.measure import Measurement, Quantity
from .results.reference import Reference
from .settings import Settings
from .times import never_started, uneven_times

Verdicts = dict[Quantity, Verdict]

# With no better knowledge, the coarsest level is taken to have up to this many cells across.
_COARSE_CELLS = 16


@dataclass(frozen=True)
class Ladder:
    """The measurements of all levels, coarse to fine, under one set of settings."""

    done: Sequence[Measurement]
    settings: Settings
    problem: Any = None

    def __post_init__(self) -> None:
        """Refuse senseless settings before any solver runs."""
        Noise.of(self._declared, self.settings.scale, self.settings.floor)

    @property
    def errors(self) -> dict[Quantity, list[float]]:
        return {
            quantity: [m.errors[quantity] for m in self.done] for quantity in self.done[0].errors
        }

    def scale(self, name: str) -> float | None:
        if self.settings.scale is not None:
            return self.settings.scale
        return max(m.scales.get(name, 0) for m in self.done) or None

    @property
    def _declared(self) -> Any:
        return DOUBLE if self.settings.dtype is None else self.settings.dtype

    def noise(self, quantity: Quantity, scale: float | None) -> Noise:
        """What the settings and the results show of the noise on each level."""
        dtype = coarsest(self._declared, self.done[-1].dtypes.get(quantity.name, DOUBLE))
        # Near underflow, numbers lose their digits whatever the scale.
        info = np.finfo(dtype)
        floor = self.settings.floor or (float(info.tiny / info.eps) if info.bits > 16 else 0.0)
        keys = (quantity.name, str(quantity))
        floors = [max(floor, *(m.floors.get(key, 0) for key in keys)) for m in self.done]
        return replace(Noise.of(dtype, scale, None), floor=np.array(floors))

    def widest_noise(self, quantity: Quantity, order: float, dtype: Any = DOUBLE) -> Noise:
        """The most round-off that is plausible, in a precision no better than `dtype`."""
        errors, scale = self.errors[quantity], self.scale(quantity.name)
        noise = self.noise(quantity, scale)
        dtype = coarsest(dtype, noise.dtype, apparent_dtype(errors))
        if self.settings.scale is None:
            scale = max(scale or 0, leeway.earlier_size(self.problem, quantity.name, self.done[0]))
        if not scale:
            scale = min(max(errors) * _COARSE_CELLS**order, 1)
        return Noise(dtype, scale or None, noise.floor, leeway.conditioning(self.problem))

    def order_verdict(
        self,
        name: str,
        h: Sequence[float],
        errors: Sequence[float],
        order: float,
        scale: float | None,
    ) -> Verdict:
        """The verdict on other errors than the measured ones, perhaps on fewer levels."""
        noise = self.noise(Quantity(name), scale)
        noise = replace(noise, floor=noise.floor.min())
        return self._claim(order, "L2").judge(h, *unzipped(errors), noise)

    def judged(self, quantity: Quantity, h: Sequence[float], order: float, noise: Noise) -> Verdict:
        """The verdict on a quantity's errors, were this their noise."""
        stderrs = [m.stderrs.get(quantity, 0.0) for m in self.done]
        norm = quantity.norm if quantity.name in self.done[0].scales else None
        return self._claim(order, norm).judge(h, self.errors[quantity], stderrs, noise)

    def order_verdicts(
        self, h: Sequence[float], expected: Mapping[Quantity, float], *, hints: bool = True
    ) -> Verdicts:
        """`hints` cost time, and are for a verdict that will be read."""

        def judge_one(quantity: Quantity, scale: float | None) -> Verdict:
            order = expected[quantity]
            result = self.judged(quantity, h, order, self.noise(quantity, scale))
            if result.passed or result.cause == "non-finite":
                return result
            # What is only plausible must never take a pass away, so it is tried second.
            wider = self.judged(quantity, h, order, self.widest_noise(quantity, order))
            if wider.passed or wider.cause in DEGENERATE or (wider.set_aside and wider.doubt):
                return wider
            if not hints:
                return result
            single = self.judged(quantity, h, order, self.widest_noise(quantity, order, SINGLE))
            hint = (
                ' If the solver computes in float32, this is its round-off: pass dtype="float32".'
            )
            return replace(result, message=result.message + hint * single.passed)

        return self.timed(h, self.each(judge_one))

    def _claim(self, order: float, norm: str | None) -> Claim:
        kind = CrowdedClaim if any(m.between for m in self.done) else Claim
        return kind(order, tolerance(order, self.settings.tol), bool(self.settings.strict), norm)

    def each(self, judge_one: Callable[[Quantity, float | None], Verdict]) -> Verdicts:
        """Judge each quantity at its scale. One that is exact beside others that pass is noted."""
        verdicts = {
            quantity: judge_one(quantity, self.scale(quantity.name)) for quantity in self.errors
        }
        converging = {quantity.name for quantity, result in verdicts.items() if result.passed}
        sizes = [self.scale(q.name) or self.errors[q][0] for q in verdicts if verdicts[q].passed]
        for quantity, result in verdicts.items():
            if result.passed or not converging - {quantity.name}:
                continue
            # A field that is zero, or of unknown size, has the round-off of the fields beside it.
            if result.cause == "exact" or (
                self._faint(quantity, max(sizes))
                and judge_one(quantity, max(sizes)).cause == "exact"
            ):
                seen = "The error is round-off on every level."
                verdicts[quantity] = verdict("exact-component", seen)
        return verdicts

    def timed(self, h: Sequence[float], verdicts: Verdicts) -> Verdicts:
        """The verdicts, but for those that rest on runs which ended early."""
        spans = [m.times for m in self.done]
        seen = uneven_times(h, spans)
        # Errors at t = 0 can show how well initial data are projected, so an order may be claimed
        # of point values there. Printed ones of a problem in time are what an aborted run leaves.
        aborted = not self.done[0].scales and Reference(self.problem).time is not None
        timed = dict(verdicts)
        for quantity, result in verdicts.items():
            nothing = result.cause in ("within-round-off", "exact")
            why = seen or (never_started(spans) if aborted or nothing else None)
            if why and (result.status is not Status.FAIL or result.cause == "absurd-order"):
                timed[quantity] = verdict("shrinking-time", why, result.order, result.fitted)
        return timed

    @property
    def negligible(self) -> bool:
        """Whether errors of unknown scale would all be round-off for a solution of size 1."""
        return all(self._faint(quantity, 1.0) for quantity in self.errors)

    def _faint(self, quantity: Quantity, size: float) -> bool:
        """Whether errors with no scale start as round-off would at that size, and look like it."""
        errors = np.array(self.errors[quantity])
        with np.errstate(all="ignore"):
            ratios = (errors[:-1] / errors[1:])[-3:]
        falls_steadily = ratios.min() > 1.1 and ratios.max() < 1.2 * ratios.min()
        small = errors[0] <= 1000 * np.finfo(float).eps * size and errors.max() < 1e-9 * size
        return bool(self.scale(quantity.name) is None and small and not falls_steadily)
