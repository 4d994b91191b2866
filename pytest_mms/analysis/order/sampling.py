"""Judging errors that come with standard errors: "Sampled errors" in docs/verdict.md."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..causes import verdict
from ..fit import Array, weighted_slope
from ..thresholds import (
    CLEAR_OF_NOISE,
    FITTED_LEVELS,
    IRREGULAR_SHARE,
    LIKELY,
    LOST_IN_NOISE,
    NEAR,
    SMALLEST_LOSS,
    STILL,
    WANTED_STDERR,
)
from ..verdict import Status, Verdict
from .trend import absurd


@dataclass(frozen=True)
class Sampled:
    """What this folder needs of a `MonteCarlo`."""

    error: float
    stderr: float


def split_stderrs(errors: Any) -> tuple[Any, Any]:
    """The errors and their standard errors, from a list in which some may be a `MonteCarlo`."""
    listed = isinstance(errors, list | tuple) or np.ndim(errors) == 1
    if not (listed and any(hasattr(entry, "stderr") for entry in errors)):
        return errors, 0.0
    pairs = [(abs(x.error), x.stderr) if hasattr(x, "stderr") else (x, 0.0) for x in errors]
    return [error for error, _ in pairs], [stderr for _, stderr in pairs]


def judge_sampled(
    h: Array,
    errors: Array,
    stderrs: Array,
    order: float,
    tol: float,
    up_to: Callable[[int], Verdict],
) -> Verdict:
    """Judge a ladder, coarse to fine. `up_to(end)` is the plain rule's verdict on its start.

    Levels that are lost in noise are set aside. If the standard errors of the rest hardly move the
    local orders, the plain rule decides. Otherwise a weighted fit does:

    - It passes if it is within the tolerance, and surely clear of losing half an order, or half of
      an order under 1.
    - It fails only if the plain rule fails, the finest errors are well clear of noise, and their
      fit is surely a quarter of an order short.
    - Noise can hide that an order is still rising. So a lower order that could reach the claim on
      the next level fails only if it is under half the claim.
    """
    clear = np.flatnonzero(errors >= LOST_IN_NOISE * stderrs)
    end = int(np.max(clear, initial=-1)) + 1
    # A blow-up of a few paths has a standard error as large as itself, and must not hide in it.
    if len(clear) < FITTED_LEVELS or np.any(errors[end:] > errors[clear[-FITTED_LEVELS]]):
        seen = f"Only {len(clear)} of the {len(h)} levels stand clear of the sampling noise."
        return _more_paths(seen, errors, stderrs)
    lost = ""
    if end < len(h):
        lost = f" The last {len(h) - end} of the levels are lost in sampling noise."
    finest = clear[-FITTED_LEVELS:]
    plain = up_to(end)
    plain = replace(plain, message=plain.message + lost)
    if not (stderrs[finest].any() and errors[clear].all()):
        return plain
    with np.errstate(all="ignore"):  # a zero is not among the clear levels
        x, y, sigma = np.log(h), np.log(errors), stderrs / errors
    loss = SMALLEST_LOSS * min(order, 1)  # what a pass must rule out
    rises = (
        plain.cause == "lower-order" and _ahead(x[finest], y[finest], sigma[finest]) >= order - tol
    )
    # A standard error that moves the local orders by less than this changes nothing.
    slight = STILL * tol * (x[finest[-2]] - x[finest[-1]])
    if np.all(sigma[finest] <= slight) and not rises:
        return plain

    # Fit as few of the finest levels as will decide it, each weighed by its standard error.
    firm = plain.status is Status.FAIL and np.all(
        (errors >= CLEAR_OF_NOISE * stderrs)[-FITTED_LEVELS:]
    )
    for count in range(FITTED_LEVELS, len(clear) + 1):
        fitted = clear[-count:]
        fit = weighted_slope(x[fitted], y[fitted], np.maximum(sigma[fitted], slight))
        seen = f"Observed order {fit}, expected {order:g}.{lost}"
        if absurd(fit.least, order, tol):
            return verdict("absurd-order", seen, fit.value, fitted)
        if fit.value >= order - tol and fit.least > order - max(loss, NEAR * tol):
            cause = "higher-order" if fit.least > order + tol else "converging"
            return verdict(cause, seen, fit.value, fitted)
        short = IRREGULAR_SHARE * order if rises else order - max(loss / 2, tol)
        if count == FITTED_LEVELS and firm and fit.most < short:
            return verdict(plain.cause, seen, fit.value, fitted)
        if fit.value + LIKELY * fit.spread < order - tol:
            break  # coarser levels do not make up for that
    if end == len(h) and fit.most < order - tol:
        seen += " Add a finer level, with more paths."
        return verdict("pre-asymptotic", seen, fit.value, fitted)
    unsure = _more_paths(seen, errors, stderrs)
    return replace(unsure, order=fit.value, fitted=tuple(fitted.tolist()))


def _ahead(x: Array, y: Array, sigma: Array) -> float:
    """How high the order may be on the next level: noise can hide that it is still rising."""
    return weighted_slope(x - (2 * x[-1] - x[-2]), y, np.maximum(sigma, 1e-9), degree=2).most


def _more_paths(seen: str, errors: Array, stderrs: Array) -> Verdict:
    """The standard error falls with the root of the number of paths."""
    i = max(
        FITTED_LEVELS - 1, int(np.max(np.flatnonzero(errors >= LOST_IN_NOISE * stderrs), initial=0))
    )
    relative = stderrs[i] / errors[i] if errors[i] > stderrs[i] else 1.0
    factor = 4 ** math.ceil(math.log(max((relative / WANTED_STDERR) ** 2, 4), 4))
    return verdict("sampling-noise", f"{seen} Take more paths: about {factor} times as many.")
