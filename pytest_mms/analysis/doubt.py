"""Why further levels could still change a verdict: "Doubts" in docs/verdict.md."""

from .trend import FITTED, LOSS, SLIGHT, Trend, moves_away, rises, turns


class Doubt:
    DRIFT = "the last local order moves away from the expected one"
    SHORT = "the local orders may end up short of the expected one"
    SCATTER = "the local orders scatter"
    UNSETTLED = "the local orders have not settled"
    RISE = "the local orders are still rising"
    GROWTH = "the error is small, and may be growing as round-off does"


def of_pass(t: Trend) -> str:
    if not t.scatters and moves_away(t):
        return Doubt.DRIFT
    # Unlike the limit that may earn a pass, this one trusts close levels to extrapolate.
    limit = t.last + t.change / ((t.h[-3] / t.h[-1]) ** 0.5 - 1)
    falls = limit < t.least and t.earlier_change < 0 and not t.zigzags
    heads_there = t.order - SLIGHT * t.tol <= t.limit <= t.most
    arrived = heads_there and abs(t.last - t.order) <= t.tol and t.fit >= t.least
    settled = _settled(t) and min(t.last, t.limit) >= t.least
    if not falls and (settled or (arrived and not t.zigzags)):
        return ""
    # The coarsest level is the least asymptotic, and must not be what lifts the fit.
    fit = t.over(max(min(t.count, len(t.steps)), FITTED))
    if falls or fit < t.least - t.scatters * t.tol:
        return Doubt.SHORT
    return Doubt.SCATTER if t.zigzags else Doubt.UNSETTLED


def of_failure(t: Trend) -> str:
    if rises(t):
        return Doubt.RISE
    if t.steps[-2:].max() < t.order / 2:  # no mesh is that irregular
        return ""
    if t.zigzags or turns(t.steps, t.tol) > 1:
        return Doubt.SCATTER
    # Orders that are short by less than schemes lose may have agreed by luck.
    # So may the first few, unless they are a whole order short.
    lost = t.last < t.order - LOSS + t.tol
    clear = len(t.steps) > FITTED or t.last < t.order - 1 + t.tol
    return "" if _settled(t) and lost and clear else Doubt.UNSETTLED


def _settled(t: Trend) -> bool:
    recent = t.steps[-max(3, t.spanning(1) - 1) :]
    return bool(abs(t.change) <= SLIGHT * t.tol and recent.max() - recent.min() <= t.tol)
