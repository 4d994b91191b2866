"""Reading the local orders of a ladder that is free of round-off: steps 2 to 4 of the rule.

docs/verdict.md has the steps in words.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..fit import Array, fitted_order, local_orders, order_spread
from ..thresholds import (
    FITTED_LEVELS,
    FLAT,
    HALVING_SLACK,
    IRREGULAR_SHARE,
    JUMP,
    LEAST_FIT,
    LEAST_RATIO,
    NEAR,
    PATIENCE,
    SCATTER_REFINEMENTS,
    SLIGHT,
    SMALLEST_LOSS,
    SPARE_ORDERS,
    STILL,
    SUPERCONVERGENCE,
    WIDEST_SCATTER,
)

# Step 2: fit the finest levels.


class Trend:
    """The local orders of some levels, coarse to fine, whose last three errors are above zero."""

    def __init__(self, h: Array, errors: Array, order: float, tol: float, regular: bool) -> None:
        self.h = h
        self.errors = errors
        self.order = order
        self.tol = tol
        self.regular = regular  # whether the grids are
        # The range that counts as the expected order.
        self.least, self.most = order - tol, order + tol
        # The local orders since the last one that a zero or a blow-up has spoilt.
        steps = local_orders(h, errors)
        broken = ~np.isfinite(steps) | absurd(steps, order, tol)
        self.steps = steps[np.max(np.flatnonzero(broken[:-2]), initial=-1) + 1 :]
        self.last = float(steps[-1])
        self.change = float(steps[-1] - steps[-2])
        self.earlier_change = float(steps[-2] - steps[-3]) if len(self.steps) > 2 else 0.0
        # Where the local order ends up if it is settling. The next error term is smaller by a
        # factor h, so the same share of the way is left after each refinement.
        ratio = max(math.sqrt(h[-3] / h[-1]), LEAST_RATIO)
        self.limit = self.last + self.change / (ratio - 1)

    def near(self, step: float) -> bool:
        return step >= self.order - NEAR * self.tol

    def spanning(self, halvings: int, least: int = 2) -> int:
        """How many of the finest levels it takes to halve h so many times."""
        count = int(np.sum(self.h < HALVING_SLACK * 2**halvings * self.h[-1])) + 1
        return min(max(count, halvings + 1, least), len(self.steps) + 1)

    def over(self, count: int) -> float:
        """The order that is fitted to so many of the finest levels."""
        return fitted_order(self.h[-count:], self.errors[-count:])

    @cached_property
    def zigzags(self) -> bool:
        return turns(self.steps[-SCATTER_REFINEMENTS:], self.tol) > 0

    @cached_property
    def scatters(self) -> bool:
        """Whether the last local orders go up and down, and end in no clear direction."""
        lowest = self.steps[1 - self.spanning(1, FITTED_LEVELS) :].min()
        arrived = self.last >= self.least and self.near(lowest)
        settling = self.earlier_change > self.change > 0
        plunging = max(self.earlier_change, self.change) < -NEAR * self.tol
        return self.zigzags and not (arrived or settling or plunging)

    @cached_property
    def count(self) -> int:
        """How many of the finest levels are fitted: more if they scatter, but the coarsest level
        only if there would be fewer than four without it."""
        wide = max(min(self.spanning(SCATTER_REFINEMENTS), len(self.steps)), FITTED_LEVELS + 1)
        return wide if self.scatters else self.spanning(1, FITTED_LEVELS)

    @cached_property
    def fit(self) -> float:
        return self.over(self.count)


def turns(steps: Array, tol: float) -> int:
    """How often local orders change direction."""
    changes = np.diff(steps[np.isfinite(steps)])
    return int(np.count_nonzero(np.diff(np.sign(changes[np.abs(changes) > STILL * tol]))))


# Step 3: pass if it reaches the order.


def reached(t: Trend) -> str | None:
    """The cause when the finest levels reach the expected order, else None."""
    if absurd(min(t.fit, t.last), t.order, t.tol):
        return "absurd-order"
    if _dips_on_a_regular_grid(t):
        return None
    if _on_order(t):
        if moves_away(t) and not _may_be_the_mesh(t):
            return "drifting"
        cause = "higher-order" if min(t.fit, t.limit) > t.most else "converging"
    elif _scatters_about_order(t) or _closes_in(t):
        cause = "converging"
    else:
        return None
    return "noisy" if _recovers(t) else cause


def absurd(observed: Any, order: float, tol: float) -> Any:
    """Whether an order is higher than even superconvergence could make it."""
    return observed > SUPERCONVERGENCE * order + SPARE_ORDERS + tol


def _dips_on_a_regular_grid(t: Trend) -> bool:
    """A regular grid does not scatter, so a last order that falls short is evidence of a defect.

    Orders that have gone up and down before are exempt: a body or an interface may cut the grid.
    """
    return t.regular and t.last < t.least and t.change < 0 and turns(t.steps[:-1], t.tol) <= 1


def _on_order(t: Trend) -> bool:
    return not t.scatters and min(t.fit, t.last) >= t.least


def moves_away(t: Trend) -> bool:
    """Whether a second error is taking over, as a small defect does at first.

    The order then falls if the two errors add, and rises ever faster if they cancel.
    """
    believed = t.earlier_change * t.change > 0 or abs(t.change) > JUMP * t.tol
    sinks = t.last < t.order - SLIGHT * t.tol and t.last + t.change < t.least
    soars = t.last > t.most and t.change > max(abs(t.earlier_change), SLIGHT * t.tol)
    return believed and (sinks or soars)


def _may_be_the_mesh(t: Trend) -> bool:
    """Whether a drift may be scatter: the orders scattered before, or they are too few to show
    that and end only a little high."""
    high = len(t.steps) <= FITTED_LEVELS and t.steps[-2] < t.most < t.last < t.most + JUMP * t.tol
    return high or (t.last <= t.most and turns(t.steps, t.tol) > 1)


def _scatters_about_order(t: Trend) -> bool:
    """An irregular mesh scatters about the order; a late loss drops out of the scatter."""
    # Scatter moves a slope less over a longer range of h, which is counted here in halvings.
    step = min(math.log2(t.h[-2] / t.h[-1]), 1)
    spread = min(np.ptp(t.steps[-SCATTER_REFINEMENTS:-1]) * step, WIDEST_SCATTER * t.order)
    slopes = [(t.last, step), *((t.over(t.spanning(k)), k) for k in (1, 2))]
    inside = all(slope >= t.least - max(spread, t.tol) / halvings for slope, halvings in slopes)
    error = order_spread(t.h[-t.count :], t.errors[-t.count :])
    # A long ladder may fall short by a standard error for every four levels.
    allowed = len(t.h) // SCATTER_REFINEMENTS * error if t.count > SCATTER_REFINEMENTS else 0
    reaches = t.fit + min(allowed, t.tol) >= t.least
    return (
        t.scatters
        and inside
        and reaches
        and t.fit - error > t.order - max(SMALLEST_LOSS, NEAR * t.tol)
    )


def _closes_in(t: Trend) -> bool:
    """The orders are a little short, but rise towards a limit that is within tolerance."""
    close = t.near(t.last) and t.last <= t.most and t.fit >= LEAST_FIT * t.order
    return not t.scatters and close and t.change > 0 and t.limit >= t.least


def _recovers(t: Trend) -> bool:
    """Whether the error is only coming down from a blow-up: a local order is absurd, or a coarser
    level did better. The coarsest level does not count, since it may be good by luck."""
    leaps = absurd(t.steps[-2:].max(), t.order, t.tol)
    return bool(leaps or t.errors[-1] > t.errors[1 : -t.count].min(initial=np.inf))


# Step 4: otherwise name the pattern.


def missed(t: Trend) -> str:
    """The cause when the order is not reached: that of the first pattern that shows."""
    patterns = (
        (_mirrors_order, "reversed-levels"),
        (_crosses, "drifting"),
        (_grows, "divergence"),
        (_scatters_widely, "noisy"),
        (_still_rises, "pre-asymptotic"),
        (_stands_still, "stagnation"),
        (_just_slipped, "drifting"),
        (_once_held, "late-order-loss"),
    )
    return next((cause for shows, cause in patterns if shows(t)), "lower-order")


def _mirrors_order(t: Trend) -> bool:
    return bool(np.all(t.steps < 0) and np.all(np.abs(t.steps[-2:] + t.order) <= NEAR * t.tol))


def _crosses(t: Trend) -> bool:
    """One bad step, short of a blow-up, after orders that were too good: two errors cancelled."""
    too_good = t.steps[-2] > t.most and t.steps[-3:-1].min() >= t.least
    return bool(too_good and t.last > -t.order - 1)


def _grows(t: Trend) -> bool:
    """The error rises, and either shows no sign of turning or rises faster than 1/h."""
    return t.last < -_flat(t) and (t.change < t.tol or t.last < -1)


def _scatters_widely(t: Trend) -> bool:
    """The scatter includes the order, and its last value has kept at least half of it."""
    return bool(t.scatters and t.steps[-3:].max() >= t.least and t.last > IRREGULAR_SHARE * t.order)


def rises(t: Trend) -> bool:
    return t.change > t.tol or (t.change > 0 and t.last + PATIENCE * t.change >= t.least)


def _still_rises(t: Trend) -> bool:
    """A rise counts unless it levels off far short, or follows a fall and does not lead back."""
    short = t.earlier_change > t.change and t.last + PATIENCE * t.change < t.order - SMALLEST_LOSS
    fallen = _once_held(t) or _stands_still(t)
    return rises(t) and not short and (not fallen or t.near(t.limit))


def _stands_still(t: Trend) -> bool:
    return t.last < _flat(t)


def _just_slipped(t: Trend) -> bool:
    return bool(t.near(t.last) and t.steps[-2:].max() >= t.least)


def _once_held(t: Trend) -> bool:
    """Two refinements in a row, before the last, had the order."""
    return bool(np.any((t.steps[:-2] >= t.least) & (t.steps[1:-1] >= t.least)))


def _flat(t: Trend) -> float:
    return FLAT * min(t.order, 1)
