"""The rules of `analysis`, applied to all the quantities of a ladder."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..analysis.causes import DEGENERATE, verdict, with_remarks
from ..analysis.final_times import never_started, uneven_times
from ..analysis.order.regression import RegressionRule
from ..analysis.order.rule import OrderRule, tolerance
from ..analysis.order.sampling import split_stderrs
from ..analysis.precision import SINGLE
from ..analysis.roundoff import Noise
from ..analysis.verdict import Status, Verdict
from .ladder import Ladder, Verdicts
from .results.measure import Quantity
from .results.reference import Reference
from .round_off_model import faint, widest_noise

_FLOAT32_HINT = 'If the solver computes in float32, this is its round-off: pass dtype="float32".'


def order_verdicts(ladder: Ladder, *, hints: bool = True) -> Verdicts:
    """Judge the order of each quantity. `hints` cost time, and are for verdicts that are read."""

    def judge_one(quantity: Quantity, scale: float | None) -> Verdict:
        result = order_verdict(ladder, quantity, ladder.noise(quantity, scale))
        if result.passed or result.cause == "non-finite":
            return result
        # Round-off that is merely plausible must not take a pass away, so it is tried second.
        wider = order_verdict(ladder, quantity, widest_noise(ladder, quantity))
        if wider.passed or wider.cause in DEGENERATE or (wider.set_aside and wider.doubt):
            return wider
        if hints and order_verdict(ladder, quantity, widest_noise(ladder, quantity, SINGLE)):
            return with_remarks(result, _FLOAT32_HINT)
        return result

    return with_final_times(ladder, ladder.h, each_quantity(ladder, judge_one))


def order_verdict(ladder: Ladder, quantity: Quantity, noise: Noise) -> Verdict:
    """The verdict on one quantity's errors, if this is their noise."""
    stderrs = [m.stderrs.get(quantity, 0.0) for m in ladder.measurements]
    norm = quantity.norm if quantity.name in ladder.finest.scales else None
    rule = _rule(ladder, ladder.orders[quantity], norm)
    return rule.judge(ladder.h, ladder.errors[quantity], stderrs, noise)


def verdict_on(
    ladder: Ladder, quantity: Quantity, h: Sequence[float], errors: Sequence[float]
) -> Verdict:
    """The verdict on some other measure of a quantity's error, perhaps on fewer levels."""
    noise = ladder.noise(Quantity(quantity.name), ladder.scale(quantity.name))
    noise = replace(noise, floor=noise.floor.min())
    return _rule(ladder, ladder.orders[quantity], "L2").judge(h, *split_stderrs(errors), noise)


def _rule(ladder: Ladder, order: float, norm: str | None) -> OrderRule:
    intermediate = any(m.optional == "intermediate" for m in ladder.measurements)
    kind = RegressionRule if intermediate else OrderRule
    return kind(order, tolerance(order, ladder.settings.tol), bool(ladder.settings.strict), norm)


def each_quantity(
    ladder: Ladder, judge_one: Callable[[Quantity, float | None], Verdict]
) -> Verdicts:
    """Judge each quantity at its scale. One that is exact passes beside others that converge."""
    verdicts = {q: judge_one(q, ladder.scale(q.name)) for q in ladder.errors}
    converging = [q for q, result in verdicts.items() if result.passed]
    # A field that is zero, or of unknown size, has the round-off of the fields beside it.
    size = max((ladder.scale(q.name) or ladder.errors[q][0] for q in converging), default=0)
    for quantity, result in verdicts.items():
        if result.passed or all(other.name == quantity.name for other in converging):
            continue
        if result.cause == "exact" or (
            faint(ladder, quantity, size) and judge_one(quantity, size).cause == "exact"
        ):
            seen = "The error is round-off on every level."
            verdicts[quantity] = verdict("exact-component", seen)
    return verdicts


def with_final_times(ladder: Ladder, h: Sequence[float], verdicts: Verdicts) -> Verdicts:
    """The verdicts, with those that rest on runs which ended early made inconclusive."""
    spans = [m.times for m in ladder.measurements]
    uneven = uneven_times(h, spans)
    # Point values at t = 0 can show how well initial data are projected, so they may have an order.
    # Errors that a program printed at t = 0, for a problem in time, are left by an aborted run.
    printed = not ladder.finest.scales and Reference(ladder.problem).time is not None

    def checked(result: Verdict) -> Verdict:
        vanishes = result.cause in ("within-round-off", "exact")
        why = uneven or (never_started(spans) if printed or vanishes else None)
        if why and (result.status is not Status.FAIL or result.cause == "absurd-order"):
            return verdict("shrinking-time", why, result.order, result.fitted)
        return result

    return {quantity: checked(result) for quantity, result in verdicts.items()}
