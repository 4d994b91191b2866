"""How large round-off can be, and whether a ladder ends in it: step 1 of docs/verdict.md."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .fit import Array, fitted_order, local_orders
from .precision import coarsest
from .thresholds import (
    BENT_LEVELS,
    FITTED_LEVELS,
    FLOOR_REACH,
    KEPT_DIGITS,
    LAST_BITS,
    ON_TREND,
    SLOWEST_GROWTH,
    SOLVE_ROUNDINGS,
    STEADY,
    STEEP,
    TAIL_MARGIN,
    V_RISE,
)

__tracebackhide__ = True


@dataclass(frozen=True)
class Noise:
    """What is known of a ladder's noise."""

    dtype: np.dtype[Any]
    scale: float | None  # the size of the solution
    floor: Any  # an error that is known to be noise: one number, or one for each level
    conditioning: int = 2  # the power of 1/h by which the operator amplifies round-off
    declared: bool = True  # whether the floor is the user's, and not round-off that was seen

    @classmethod
    def of(cls, dtype: DTypeLike, scale: float | None, floor: float | None) -> "Noise":
        for name, value in (("scale", scale), ("floor", floor)):
            if value is not None and not (isinstance(value, Real) and 0 <= value < math.inf):
                raise ValueError(f"{name} must be a finite number, zero or more, got {value!r}")
        return cls(coarsest(dtype), float(scale) if scale else None, float(floor or 0))

    @property
    def eps(self) -> float:
        return float(np.finfo(self.dtype).eps)

    @property
    def unit(self) -> float:
        """One rounding of the solution; 0 if its size is not known."""
        return self.eps * (self.scale or 0)

    @property
    def worst(self) -> float:
        """The relative error at which round-off overtakes a second-order scheme's own."""
        return float(self.eps ** (2 / (2 + self.conditioning)))

    def ceiling(self, amplified: Array | float, errors: Array) -> Array:
        """The largest error on each level that round-off could explain.

        It is that of a solve on a coarse grid, `amplified` by the conditioning. The loss of a third
        of the digits is always allowed. No more than `worst` is, which is half of the digits for an
        equation of second order. With no scale, the largest error stands in for it.
        """
        relative = np.clip(
            SOLVE_ROUNDINGS * self.eps * amplified, self.eps**KEPT_DIGITS, self.worst
        )
        limit = self.scale * relative if self.scale else self.worst * errors.max()
        return np.asarray(np.maximum(np.broadcast_to(limit, errors.shape), self.floor))

    def explains_tail(self, h: Array, errors: Array, start: int, order: float) -> bool:
        """Whether the levels from `start` on are small enough for noise, and behave like it."""
        trend = errors[start - 1] * (h / h[start - 1]) ** order if start else 0
        certain = errors <= LAST_BITS * self.unit
        # A level just above a floor may be that floor plus the error which the trend predicts.
        certain |= errors <= self.floor + np.minimum(trend, FLOOR_REACH * self.floor)
        if np.all(certain[start:]):
            return True
        steps = local_orders(h, errors)[max(start - 1, 0) :]
        several = start < len(h) - 1
        # Two steep refinements in a row are the scheme's own, unless round-off all but vanished.
        lucky = not several or errors[start + 1] <= self.unit
        if start and not lucky and steps[:2].min() > min(ON_TREND * order, STEEP):
            return False
        # No defect grows like the conditioning, unless it has just crossed zero.
        grows = several and steps[-1] < -1 and steps[-2] < order
        amplified = math.inf if grows else (h[0] / h[start]) ** self.conditioning
        if not self.small_enough(h, errors, start, amplified):
            return False
        level = _is_steady(steps) or self._lifted_but_level(h, errors[start:])
        return bool(certain[-1] or not (several and (level or _keeps_falling(steps))))

    def small_enough(self, h: Array, errors: Array, start: int, amplified: float) -> bool:
        """Whether the tail starts under the ceiling, and grows from there no further than
        round-off can.

        For an equation of second order, it may grow until a quarter of the digits is left. A
        declared floor does not grow.
        """
        first = replace(self, floor=0).ceiling(amplified, errors)[start]
        grown = first * (h[start] / h) ** (self.conditioning + 2)
        most = math.sqrt(self.worst) * (self.scale or errors.max())
        return bool(np.all((errors <= np.maximum(np.minimum(grown, most), self.floor))[start:]))

    def shown_by_tail(self, h: Array, errors: Array, set_aside: int, order: float) -> Array | None:
        """The round-off on each level, as the finest ones show it; None if they show none.

        The tail is made of the levels that were set aside, or else of those that rise from the
        least error, as in the V of a difference quotient. Its size is carried back along its growth
        to the last levels before it. An error that stands still for longer is a defect.
        """
        known = set_aside >= FITTED_LEVELS
        start = len(h) - set_aside if known else int(np.argmin(errors)) + 1
        tail = start + np.flatnonzero(errors[start:])
        if len(tail) < FITTED_LEVELS or start < FITTED_LEVELS:
            return None
        # Single levels are often lucky, so the growth is that of the largest error so far.
        rising = tail if known else np.flatnonzero(errors)[-len(tail) - 1 :]
        growth = -fitted_order(h[rising], np.maximum.accumulate(errors[rising]))
        # A defect that cancels the error also leaves a dip, but it soon levels off.
        climbs = errors[tail].max() > V_RISE * errors[start - BENT_LEVELS]
        if not (known or (climbs and SLOWEST_GROWTH < growth < self.conditioning + 1)):
            return None
        for power in (min(growth, 1), self.conditioning):
            carried = errors[tail] * (h[tail] / h[:, None]) ** power
            # An error of this order meets round-off of this growth at about this size.
            meeting = min(self.eps ** (order / (order + max(power, 1))), self.worst)
            limit = FLOOR_REACH * (self.worst if known else meeting) * (self.scale or errors.max())
            if np.median(carried[start - BENT_LEVELS]) <= limit:
                bent = np.arange(len(h)) >= start - BENT_LEVELS
                return np.where(bent, TAIL_MARGIN * carried.max(axis=1), 0)
        return None

    def out_of_reach(self, h: Array, errors: Array, start: int, order: float) -> bool:
        """Whether the error drops to nothing at `start`, long before its trend would get there."""
        pace = max(order, local_orders(h, errors)[start - 2])
        trend = errors[start - 1] * (h[start] / h[start - 1]) ** pace
        return bool(errors[start] <= self.ceiling(1, errors)[start] < trend / FLOOR_REACH)

    def _lifted_but_level(self, h: Array, tail: Array) -> bool:
        """Whether a tail is far above eps and does not grow. That is no round-off, since only
        conditioning lifts it so far, and conditioning worsens on finer levels."""
        lifted = self.scale is not None and tail.min() > self.eps**KEPT_DIGITS * self.scale
        return lifted and len(tail) > 2 and tail[-1] < tail[-3] * (h[-3] / h[-1]) ** SLOWEST_GROWTH


def _is_steady(steps: Array) -> bool:
    """Round-off jumps about or grows. A defect stands still, or falls at an order of its own."""
    return bool(len(steps) > 1 and steps[-1] > -STEADY and abs(steps[-1] - steps[-2]) < STEADY)


def _keeps_falling(steps: Array) -> bool:
    return bool(len(steps) > 2 and np.all(steps[-3:] > 0))
