"""The claim that an error falls exponentially in the degree or the number of modes."""

import math
from dataclasses import replace

import numpy as np

from .causes import non_finite, verdict
from .fit import Array, fitted_order, slope
from .roundoff import Noise
from .thresholds import (
    ALGEBRAIC_GROWTH,
    COARSE_CELLS,
    EXPONENTIAL_GROWTH,
    FITTED_LEVELS,
    FLOOR_REACH,
    RESOLVED,
    SPECTRAL_CONDITIONING,
    SPECTRAL_DIGITS,
    SPIKE,
    STAIR,
    STALLED,
    STALLED_FROM,
)
from .verdict import Verdict


def judge_spectral(n: Array, errors: Array, noise: Noise) -> Verdict:
    """Judge errors at rising degrees `n`.

    For exp(-r n) the apparent algebraic order grows as n, and for a power of n it does not grow. So
    that growth is measured, over the levels that resolve the solution and lie above round-off.

    On a pass `order` holds the rate r of exp(-r n); for algebraic decay, the algebraic order.
    """
    if not np.all(np.isfinite(errors)):
        return non_finite(errors)
    ceiling = noise.ceiling(np.maximum(n / COARSE_CELLS, 1) ** SPECTRAL_CONDITIONING, errors)
    above = np.flatnonzero(errors > ceiling)
    if not len(above):
        return verdict("exact", "The error is round-off on every level.")
    end = int(above[-1]) + 1
    reached_floor = end < len(n)
    if not reached_floor and (stalled := _stalled(n, errors)) is not None:
        return stalled

    # The envelope bridges dips, and would be made of nothing but spikes if there were any.
    for i in range(2, end):
        if errors[i] > SPIKE * errors[i - 2 : i].max():
            return verdict("noisy", f"The error jumps up at level {n[i]:g}.")

    corners = [i for i in _corners(errors[:end]) if n[i] > 0]
    resolved = [i for i in corners if errors[i] < RESOLVED * errors.max()]
    fitted = corners[-max(len(resolved), 4) :]
    if reached_floor and len(fitted) in (2, 3):
        # A ladder that reaches the floor in few steps needs its first level there. That level
        # only bounds its error from above, so any clear growth of the apparent order will do.
        if not errors[end] and _out_of_reach(n, errors, fitted[-2:], end, ceiling[end]):
            return verdict("sudden-zero", "The error drops to 0 in one step.")
        bounded = np.maximum(errors, noise.eps * (noise.scale or errors.max()))
        if _growth(n, bounded, [*fitted, end]) > ALGEBRAIC_GROWTH:
            return _exponential(n, bounded, [*fitted, end])
    if len(fitted) >= FITTED_LEVELS:
        return _judge_decay(n, errors, fitted)
    if reached_floor:
        return verdict("early-round-off", f"Only the first {end} of the levels are above noise.")
    return _too_few("The error falls on fewer than three levels.", n)


def _out_of_reach(n: Array, errors: Array, last: list[int], end: int, ceiling: float) -> bool:
    """Whether even twice the last rate, as of an entire function, would not get to round-off."""
    rate = -slope(n[last], np.log(errors[last]))
    return bool(
        errors[last[-1]] * math.exp(-2 * rate * (n[end] - n[last[-1]])) > FLOOR_REACH * ceiling
    )


def _stalled(n: Array, errors: Array) -> Verdict | None:
    """The verdict if the error has not fallen over the last third of the degrees."""
    k = int(np.max(np.flatnonzero(n[:-2] <= STALLED_FROM * n[-1]), initial=0))
    # Pairs of levels bridge odd/even stairs.
    last, before = errors[-2:].max(), errors[max(k - 1, 0) : k + 1].max()
    if last > STAIR * before and errors[-1] > errors[-3]:
        return verdict("divergence", "The error grows on the finest levels.")
    if last > STALLED * before and errors[-1] > errors[-3] / STAIR:
        return verdict("stagnation", f"The error stops falling at {last:.1e}.")
    return None


def _corners(errors: Array) -> list[int]:
    """The levels on the upper envelope of the errors, one for each stair."""
    envelope = np.maximum.accumulate(errors[::-1])[::-1]
    drops = -np.diff(np.log(envelope))
    # On a staircase every other level gains next to nothing; its neighbour stands for both.
    for parity in (0, 1):
        flat, steep = drops[parity::2], drops[1 - parity :: 2]
        if len(drops) > 3 and flat.mean() < steep.mean() / 2:
            return [i for i in range(parity, len(errors), 2) if errors[i] > envelope[i] / STAIR]
    return [i for i in range(len(errors)) if errors[i] == envelope[i]]


def _judge_decay(n: Array, errors: Array, fitted: list[int]) -> Verdict:
    """The whole range must look exponential, and so must its end, with and without the last level.

    The whole range is proof against scatter, its end against a late algebraic tail, and leaving
    out the last level against a lucky dip.
    """
    tail = fitted[-max(len(fitted) // 2, FITTED_LEVELS) :]
    whole, late = _growth(n, errors, fitted), _growth(n, errors, tail)
    steady = len(fitted) < 5 or _growth(n, errors, fitted[:-1]) > EXPONENTIAL_GROWTH
    digits = math.log10(errors.max() / errors[fitted[-1]])
    order, overall = (_apparent_order(n, errors, levels) for levels in (tail, fitted))
    keeps_up = late > ALGEBRAIC_GROWTH or (late > 0 and order > overall)
    if whole > EXPONENTIAL_GROWTH and keeps_up and steady and digits > SPECTRAL_DIGITS:
        return _exponential(n, errors, fitted)
    if whole < ALGEBRAIC_GROWTH or (late < 0 and order < overall):
        seen = f"The error falls algebraically, at order {order:.2f}, not exponentially."
        return verdict("algebraic", seen, order, tail)
    return _too_few(
        f"The error falls by {digits:.1f} digits, but not yet clearly exponentially.", n
    )


def _apparent_order(n: Array, errors: Array, levels: list[int]) -> float:
    return -fitted_order(n[levels], errors[levels])


def _growth(n: Array, errors: Array, levels: list[int]) -> float:
    """The power of n by which the apparent order grows: 1 for exp(-r n), and 0 for n^-q."""
    half = len(levels) // 2 + 1
    early, late = levels[:half], levels[-half:]
    orders = [max(_apparent_order(n, errors, part), 1e-3) for part in (early, late)]
    return math.log(orders[1] / orders[0]) / float(np.log(n[late] / n[early]).mean())


def _exponential(n: Array, errors: Array, fitted: list[int]) -> Verdict:
    rate = -slope(n[fitted], np.log(errors[fitted]))
    return verdict("exponential", f"The error falls as exp(-{rate:.3g} n).", rate, fitted)


def _too_few(seen: str, n: Array) -> Verdict:
    result = verdict("pre-asymptotic", seen)
    return replace(result, message=f"{result.message} Add levels above {n[-1]:g}.")
