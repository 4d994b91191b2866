"""The words of an order's verdict: what was seen, and advice that fits it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..causes import UNSETTLED, verdict, with_remarks
from ..checklist import Subject, what_to_check
from ..fit import Array
from ..norms import NORMS
from ..precision import DOUBLE
from ..roundoff import Noise
from ..thresholds import FLOOR_REACH, HIGH_ORDER, LIMITED_ORDERS
from ..verdict import Status, Verdict
from .trend import Trend


def described(t: Trend, cause: str) -> Verdict:
    recent = ", ".join(f"{step:.2f}" for step in t.steps[-3:])
    seen = f"Observed order {t.fit:.2f}, expected {t.order:g}; the last local orders are {recent}."
    if cause == "converging" and t.fit < t.least:
        seen += (
            f" They {'scatter about' if t.scatters else 'are closing in on'} the expected order."
        )
    return verdict(cause, seen, t.fit, range(len(t.h) - t.count, len(t.h)))


def with_next_level(result: Verdict, h: Array) -> Verdict:
    if result.cause not in UNSETTLED:
        return result
    return with_remarks(result, f"Add a finer level, at h = {h[-1] ** 2 / h[-2]:.3g}.")


def too_high(result: Verdict, order: float) -> Verdict:
    seen = f"Order {result.order:.2f} is higher than the expected {order:g}, and strict is set."
    return replace(verdict("higher-order", seen, result.order, result.fitted), status=Status.FAIL)


def at_noise(noise: Noise, errors: Array, end: int, above: Verdict | None = None) -> Verdict:
    """The verdict on a ladder that is noise from level `end` on, naming the noise.

    `above` is the verdict on the levels before that, if there are enough of them.
    """
    floored = bool(np.all((errors <= (1 + FLOOR_REACH) * noise.floor)[end:]) and errors[end:].any())
    what, remedy = "round-off", ""
    if floored and noise.declared:
        what, remedy = "at the floor", "Print more digits, or lower floor=. "
    elif noise.dtype != DOUBLE:
        what, remedy = f"{noise.dtype} round-off", "Compute in float64 if you can. "

    if not end:
        seen = f"The error is {what} on every level."
        advice = f"{remedy}Otherwise add coarser levels, or choose a solution that varies faster."
        result = verdict("exact", seen, advice=advice if remedy else None)
    elif above is None:
        seen = f"The error is {what} after the first {end} of the levels. {remedy}"
        result = verdict("early-round-off", seen)
    elif above.cause in UNSETTLED:
        seen = f"Observed order {above.order:.2f}, and then the error is {what}. {remedy}"
        result = verdict("early-round-off", seen, above.order, above.fitted)
    else:
        cause = "round-off-floor" if above.cause == "converging" else above.cause
        message = f"{above.message} The finer levels are {what} and were left out."
        if above.passed and noise.dtype != DOUBLE and above.order > HIGH_ORDER:
            message += " So few digits may not tell this order from the next: confirm in float64."
        result = replace(above, cause=cause, message=message)
    return replace(result, set_aside=len(errors) - end)


class Circumstances(NamedTuple):
    """What is known of how the errors came about, so that the advice can fit it."""

    subject: Subject = Subject.UNKNOWN
    norm: str | None = None  # None if the solver measured the error itself
    unweighted: bool = False  # whether points in curvilinear coordinates came without weights


def advised(
    result: Verdict, order: float, tol: float, known: Circumstances, noise: Noise, errors: Array
) -> Verdict:
    hints = [*what_to_check(result.cause, known.subject)]
    hints += _of_the_order(result, order, tol, known)
    if not result.passed and noise.scale is None and 0 < errors.min() < noise.worst:
        hints += [
            "Errors this small may be round-off: pass scale=, the size of the exact solution."
        ]
    return with_remarks(result, *hints)


def _of_the_order(result: Verdict, order: float, tol: float, known: Circumstances) -> Iterator[str]:
    """What the observed order itself suggests."""
    own_norm = known.norm not in NORMS
    half = result.order / 2
    # Twice the claim, or twice a whole order below it, as with linear elements for quadratic.
    doubled = any(abs(half - true) <= tol for true in (order, *range(1, int(np.ceil(order)))))
    if result.cause == "higher-order" and doubled and own_norm:
        yield f"Is a square root missing from the norm? The order would then be {half:.2f}."
    if result.cause not in ("lower-order", "late-order-loss", "pre-asymptotic"):
        return
    if own_norm and abs(order - result.order - 0.5) <= tol:
        yield (
            "Half an order is what an unscaled norm loses, such as numpy.linalg.norm: divide by "
            "the root of the number of points, or return the point values."
        )
    low, high = LIMITED_ORDERS.get(round(order), (0, 0))
    limited = low <= result.order <= high and abs(result.order - 2) > tol
    if known.unweighted and known.norm != "Linf":
        yield (
            "All points count alike, so those next to an axis count for more than their volume: "
            "pass the volumes, as in Solution(values, at, weights=volumes)."
        )
    elif limited and known.norm != "L1" and known.subject is not Subject.ODE:
        yield 'A slope limiter loses this much at extrema: if there is one, use norm="L1".'
