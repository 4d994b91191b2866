"""The rules of `analysis`, applied to all the quantities of a ladder."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..analysis.causes import DEGENERATE, verdict, with_remarks
from ..analysis.checklist import Subject
from ..analysis.final_times import never_started, uneven_times
from ..analysis.order.advice import Circumstances
from ..analysis.order.regression import RegressionRule
from ..analysis.order.rule import OrderRule, tolerance, with_scale_hint
from ..analysis.order.sampling import split_stderrs
from ..analysis.precision import SINGLE
from ..analysis.roundoff import Noise
from ..analysis.thresholds import GRID_GROWTH
from ..analysis.verdict import Status, Verdict
from .ladder import Ladder, Verdicts
from .results.measure import Measurement, Quantity
from .results.reference import Reference
from .round_off_model import faint, widest_noise

_FLOAT32_HINT = 'If the solver computes in float32, this is its round-off: pass dtype="float32".'


def order_verdicts(ladder: Ladder, *, hints: bool = True) -> Verdicts:
    """Judge the order of each quantity. `hints` cost time, and are for verdicts that are read."""

    def judge_one(quantity: Quantity, scale: float | None) -> Verdict:
        noise = ladder.noise(quantity, scale)
        result = order_verdict(ladder, quantity, noise)
        if result.passed or result.cause == "non-finite":
            return result
        # Round-off that is merely plausible must not take a pass away, so it is tried second.
        wider = order_verdict(ladder, quantity, widest_noise(ladder, quantity))
        if wider.passed or wider.cause in DEGENERATE or (wider.set_aside and wider.doubt):
            return wider
        if not hints:
            return result
        # Point values show their precision, and a bare number may not.
        bare = quantity.name not in ladder.finest.scales
        if bare and order_verdict(ladder, quantity, widest_noise(ladder, quantity, SINGLE)):
            return with_remarks(result, _FLOAT32_HINT)
        return with_scale_hint(result, noise, partial(order_verdict, ladder, quantity))

    return with_final_times(ladder, ladder.h, each_quantity(ladder, judge_one))


def order_verdict(ladder: Ladder, quantity: Quantity, noise: Noise) -> Verdict:
    """The verdict on one quantity's errors, if this is their noise."""
    stderrs = [m.stderrs.get(quantity, 0.0) for m in ladder.measurements]
    norm = quantity.norm if quantity.name in ladder.finest.scales else None
    rule = _rule(ladder, quantity, norm)
    rule = replace(rule, regular=_on_regular_grids(ladder, quantity.name))
    signed = [
        -m.errors[quantity] if quantity in m.negative else m.errors[quantity]
        for m in ladder.measurements
    ]
    return rule.judge(ladder.h, signed, stderrs, noise)


def _on_regular_grids(ladder: Ladder, name: str) -> bool:
    """Whether the points are regular, and multiply as a grid's do. Fixed output points do not."""
    before, last = ladder.measurements[-2:]
    multiplied = last.size >= before.size * (ladder.h[-2] / ladder.h[-1]) ** GRID_GROWTH
    return name in before.regular & last.regular and multiplied


def verdict_on(
    ladder: Ladder, quantity: Quantity, h: Sequence[float], errors: Sequence[float]
) -> Verdict:
    """The verdict on some other measure of a quantity's error, perhaps on fewer levels."""
    noise = ladder.noise(Quantity(quantity.name), ladder.scale(quantity.name))
    noise = replace(noise, floor=noise.floor.min())
    return _rule(ladder, quantity, "L2").judge(h, *split_stderrs(errors), noise)


def _rule(ladder: Ladder, quantity: Quantity, norm: str | None) -> OrderRule:
    order, settings, reference = ladder.orders[quantity], ladder.settings, Reference(ladder.problem)
    unweighted = reference.coordinates != "cartesian" and quantity.name in ladder.finest.unweighted
    known = Circumstances(_subject(reference, ladder.finest), norm, unweighted)
    intermediate = any(m.optional == "intermediate" for m in ladder.measurements)
    kind = RegressionRule if intermediate else OrderRule
    return kind(order, tolerance(order, settings.tol), bool(settings.strict), known)


def _subject(reference: Reference, measured: Measurement) -> Subject:
    if reference.variables is None:
        return Subject.UNKNOWN
    # Point values of an expression, with none of a field, are most often those of an operator.
    if measured.scales and not set(measured.scales) & set(reference.quantities):
        return Subject.OPERATOR
    if reference.time is None:
        return Subject.STEADY
    return Subject.TRANSIENT if reference.dimensions else Subject.ODE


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
    uneven = uneven_times(h, spans, [m.time_step for m in ladder.measurements])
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
