"""Why further levels could still change a verdict. study/refinement.py acts on these doubts."""

from ..thresholds import FITTED_LEVELS, IRREGULAR_SHARE, SLIGHT, SMALLEST_LOSS
from .trend import Trend, moves_away, rises, turns


class Doubt:
    """The texts of `Verdict.doubt`."""

    DRIFT = "the last local order moves away from the expected one"
    SHORT = "the local orders may end up short of the expected one"
    SCATTER = "the local orders scatter"
    UNSETTLED = "the local orders have not settled"
    RISE = "the local orders are still rising"
    SIGN = "the error changes sign on the last levels"
    DIP = "the last local order is low, and only scatter excuses that"
    GROWTH = "the error is small, and may be growing as round-off does"


def of_pass(t: Trend) -> str:
    if not t.scatters and moves_away(t):
        return Doubt.DRIFT
    # This is `t.limit` without its caution about close levels, since it can only raise a doubt.
    limit = t.last + t.change / ((t.h[-3] / t.h[-1]) ** 0.5 - 1)
    falls = limit < t.least and t.earlier_change < 0 and not t.zigzags
    heads_there = t.order - SLIGHT * t.tol <= t.limit <= t.most
    arrived = heads_there and abs(t.last - t.order) <= t.tol and t.fit >= t.least
    settled = _settled(t) and min(t.last, t.limit) >= t.least
    if not falls and (settled or (arrived and not t.zigzags)):
        return ""
    # The coarsest level is the least asymptotic, and must not be what lifts the fit.
    fit = t.over(max(min(t.count, len(t.steps)), FITTED_LEVELS))
    if falls or fit < (t.least - t.tol if t.scatters else t.least):
        return Doubt.SHORT
    if t.scatters and t.last < t.least:
        return Doubt.DIP
    return Doubt.SCATTER if t.zigzags else Doubt.UNSETTLED


def of_failure(t: Trend) -> str:
    if rises(t):
        return Doubt.RISE
    if t.steps[-2:].max() < IRREGULAR_SHARE * t.order:
        return ""
    if t.zigzags or turns(t.steps, t.tol) > 1:
        return Doubt.SCATTER
    # Local orders may agree by luck if they are short by less than any defect costs, or if they
    # are short by less than a whole order on fewer than five levels.
    lost = t.last < t.order - SMALLEST_LOSS + t.tol
    clear = len(t.steps) > FITTED_LEVELS or t.last < t.order - 1 + t.tol
    return "" if _settled(t) and lost and clear else Doubt.UNSETTLED


def _settled(t: Trend) -> bool:
    """Whether the last order hardly moved, and the last three, or all in the last halving of h,
    lie within the tolerance of each other."""
    recent = t.steps[-max(FITTED_LEVELS, t.spanning(1) - 1) :]
    return bool(abs(t.change) <= SLIGHT * t.tol and recent.max() - recent.min() <= t.tol)
