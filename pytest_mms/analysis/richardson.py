"""Convergence with no exact solution: Richardson extrapolation and the grid convergence index."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .causes import verdict
from .fit import Array
from .order.sampling import Sampled
from .thresholds import DIVERGING, FITTED_LEVELS, GCI_SAFETY
from .verdict import Verdict


@dataclass(frozen=True)
class Extrapolation:
    verdict: Verdict
    errors: Array  # the estimated error on each level
    order: float | None = None  # of the finest three levels above round-off
    estimate: Array | None = None
    gci: float | None = None  # relative to the value on the finest fitted level


def extrapolate(
    h: Array,
    values: Array,
    order: float,
    judge: Callable[[Array, Array], Verdict],
    stderrs: Array | None = None,
) -> Extrapolation:
    """Judge `values[i]`, computed at size `h[i]`, from their successive differences.

    If the values have `stderrs`, `judge` is handed errors that have theirs.
    """
    noise = np.zeros(len(h)) if stderrs is None else stderrs
    with np.errstate(all="ignore"):
        differences = np.diff(values.reshape(len(h), -1), axis=0)
        sizes = np.sqrt(np.mean(np.abs(differences) ** 2, axis=1))

    def judged(p: float) -> tuple[Verdict, Array]:
        # If the error is C h^p, a difference is this share of the coarser level's error.
        shrink = (h[1:] / h[:-1]) ** p
        shares = np.append(1 / (1 - shrink), shrink[-1] / (1 - shrink[-1]))
        errors = given = np.append(sizes, sizes[-1]) * shares
        if noise.any():
            # As if each level had paths of its own; with shared ones a difference is surer.
            spreads = np.hypot(noise[:-1], noise[1:])
            given = np.array([*map(Sampled, errors, np.append(spreads, spreads[-1]) * shares)])
        # The last error is made from p alone. It is needed only to complete three levels.
        used = max(len(h) - 1, FITTED_LEVELS)
        return judge(h[:used], given[:used]), errors

    # The claimed order finds the levels above round-off, and these give the observed one.
    result, errors = judged(order)
    if not result.fitted or (noise.any() and not result.passed):
        return Extrapolation(result, errors)
    k = min(result.fitted[-1], len(sizes) - 1)
    if np.vdot(differences[k - 1], differences[k]).real < 0:
        seen = "Successive differences change sign."
        return Extrapolation(verdict("oscillation", seen), errors)
    p = _observed_order(h[k - 1 : k + 2], sizes[k - 1], sizes[k])
    if p is None and noise.any():  # the weighted fit passed, so the last difference is chance
        seen = "The last two differences do not shrink. Take more paths."
        return Extrapolation(verdict("sampling-noise", seen), errors)
    if p is None:
        cause = "divergence" if sizes[k] > DIVERGING * sizes[k - 1] else "stagnation"
        return Extrapolation(verdict(cause, "Successive differences do not shrink."), errors)

    result, errors = judged(p)
    remainder = 1 / ((h[k] / h[k + 1]) ** p - 1)
    estimate = values[k + 1] + (values[k + 1] - values[k]) * remainder
    size = math.sqrt(np.mean(np.abs(values[k + 1]) ** 2))
    gci = GCI_SAFETY * float(sizes[k] * remainder) / size if size else math.inf
    return Extrapolation(result, errors, p, estimate, gci)


def _observed_order(h: Array, coarse: float, fine: float) -> float | None:
    """The p > 0 with (h0^p - h1^p) / (h1^p - h2^p) = coarse / fine, found by bisection."""
    above, below = math.log(h[0] / h[1]), math.log(h[2] / h[1])

    def too_low(p: float) -> bool:
        return math.expm1(p * above) * fine < -math.expm1(p * below) * coarse

    low, high = 1e-3, 50.0
    if not too_low(low):
        return None
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if too_low(middle) else (low, middle)
    return low
