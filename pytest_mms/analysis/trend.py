"""Reading the local orders of a ladder that is free of round-off."""

import math
from dataclasses import dataclass

import numpy as np

from .causes import verdict
from .fit import Array, fitted_order, local_orders
from .result import Verdict


@dataclass(frozen=True)
class _Trend:
    steps: Array  # the local orders, coarse to fine
    fit: float  # the least-squares order over the finest levels
    limit: float  # where the local order ends up if it is settling
    scatters: bool  # its last values go up and down

    @property
    def last(self) -> float:
        return float(self.steps[-1])

    @property
    def change(self) -> float:
        return float(self.steps[-1] - self.steps[-2])


def judge_trend(h: Array, errors: Array, order: float, tol: float) -> Verdict:
    """Judge a ladder, sorted coarse to fine, by its finest levels."""
    if np.any(errors[-3:] == 0):
        return verdict("noisy", "The error is exactly zero on some levels but not on others.")
    first = int(np.max(np.flatnonzero(errors == 0), initial=-1)) + 1
    steps = local_orders(h[first:], errors[first:])
    changes = np.diff(steps[-4:])
    zigzag = changes.max() > tol / 4 and changes.min() < -tol / 4
    reached = steps[-1] >= order - tol and steps[-2] >= order - 2 * tol
    closing = len(changes) > 1 and changes[-2] > changes[-1] > 0
    plunging = changes[-2:].max() < -2 * tol
    scatters = bool(zigzag and not (reached or closing or plunging))

    # Fit three levels; up to five to average out scatter; and enough to halve h, because over a
    # short range a small wobble in the error is a large one in the slope.
    count = min(max(len(steps), 4), 5) if scatters else 3
    while count <= len(steps) and h[-count] < 2 * h[-1]:
        count += 1
    fit = fitted_order(h[-count:], errors[-count:])

    # The next error term is smaller by a factor h, so a settling order has the same share of its
    # way left after each refinement. Tiny refinements are not trusted to reach far.
    ratio = math.sqrt(h[-3] / h[-1])
    trend = _Trend(steps, fit, steps[-1] + changes[-1] / max(ratio - 1, 0.5), scatters)

    cause = _near_order(trend, order, tol) or _short_of_order(trend, order, tol)
    # If a coarser level did better, it is only recovering from a blow-up. The coarsest may be luck.
    recovering = errors[-1] > errors[1:-count].min(initial=np.inf)
    if recovering and cause in ("converging", "higher-order"):
        cause = "noisy"
    recent = ", ".join(f"{step:.2f}" for step in steps[-3:])
    seen = f"Observed order {fit:.2f}, expected {order:g}; the last local orders are {recent}."
    if cause == "converging" and fit < order - tol:
        seen += " They are closing in on the expected order."
    return verdict(cause, seen, fit, range(len(h) - count, len(h)))


def _near_order(trend: _Trend, order: float, tol: float) -> str | None:
    """The cause when the finest levels reach the expected order, else None."""
    steps, last, change, least = trend.steps, trend.last, trend.change, order - tol
    if min(trend.fit, last) > 2 * order + 2 + tol:
        return "absurd-order"
    if trend.scatters:
        # An irregular mesh scatters about the order; a late loss drops out of the scatter.
        spread = np.clip(np.ptp(steps[-4:-1]), tol, max(tol, order / 4))
        within = last >= least - spread and steps[-2:].mean() >= least - spread / 2
        return "converging" if trend.fit >= least and within else None
    if trend.fit >= least and last >= least:
        # A second error that is taking over moves the order away: down if the two add, and
        # ever faster up if they cancel. One move is believed only if it is large.
        before = steps[-2] - steps[-3] if len(steps) > 2 else 0.0
        persists = before * change > 0 or abs(change) > 3 * tol
        sinking = last < order - tol / 2 and last + change < least
        soaring = last > order + tol and change > max(abs(before), tol / 2)
        if persists and (sinking or soaring):
            return "drifting"
        return "higher-order" if min(trend.fit, trend.limit) > order + tol else "converging"
    close = order - 2 * tol <= last <= order + tol and trend.fit >= 0.8 * order
    return "converging" if close and change > 0 and trend.limit >= least else None


def _short_of_order(trend: _Trend, order: float, tol: float) -> str:
    """The cause when they do not."""
    steps, last, change, least = trend.steps, trend.last, trend.change, order - tol
    held = bool(np.any((steps[:-2] >= least) & (steps[1:-1] >= least)))
    flat = min(0.25, order / 4)
    if np.all(steps < 0) and np.all(np.abs(steps[-2:] + order) <= 2 * tol):
        return "reversed-levels"
    if steps[-2] > order + tol and steps[-3:-1].min() >= least and last > -order - 1:
        return "drifting"  # one bad step after orders that were too good: two errors are crossing
    if last < -flat and (change < tol or last < -1):
        return "divergence"
    if trend.scatters and steps[-3:].max() >= least and last > order / 2:
        return "noisy"
    fallen = held or (last < flat and steps.max() >= least)
    rising = change > tol or (change > 0 and last + 3 * change >= least)
    if rising and (not fallen or trend.limit >= least - tol):
        return "pre-asymptotic"
    if last < flat:
        return "stagnation"
    if last >= order - 2 * tol and steps[-2:].max() >= least:
        return "drifting"
    return "late-order-loss" if held else "lower-order"
