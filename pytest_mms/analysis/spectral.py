"""The claim that an error falls exponentially in the degree or the number of modes."""

import math
from dataclasses import replace

import numpy as np

from .causes import non_finite, verdict
from .fit import Array, slope
from .result import Verdict
from .roundoff import Noise


def judge_spectral(n: Array, errors: Array, noise: Noise) -> Verdict:
    """Judge errors at rising degrees `n`.

    On a pass `order` holds the rate r of exp(-r n); for algebraic decay, the algebraic order.
    """
    if not np.all(np.isfinite(errors)):
        return non_finite(errors)
    # Spectral second derivatives have a condition number of n^4.
    ceiling = noise.ceiling((np.maximum(n, 8) / 8) ** 4, errors)
    above = np.flatnonzero(errors > ceiling)
    if not len(above):
        return verdict("exact", "The error is round-off on every level.")
    end = int(above[-1]) + 1
    reached_floor = end < len(n)
    if not reached_floor and (stalled := _stalled(n, errors)) is not None:
        return stalled

    corners = [i for i in _corners(errors[:end]) if n[i] > 0]
    fitted = corners[-max(4, len(corners) // 2) :]
    result = _judge_decay(n, errors, fitted) if len(fitted) >= 3 else None
    if reached_floor and len(fitted) in (2, 3) and not (result is not None and result.passed):
        # A ladder that reaches the floor in few steps needs its first level there. That level
        # only bounds its error from above, so less growth is asked of the apparent order.
        bounded = np.maximum(errors, noise.eps * (noise.scale or errors.max()))
        if (with_floor := _judge_decay(n, bounded, [*fitted, end], share=0.25)).passed:
            return with_floor
    if result is not None:
        return result
    if reached_floor:
        return verdict("early-round-off", f"Only the first {end} of the levels are above noise.")
    return _too_few(verdict("pre-asymptotic", "The error falls on fewer than three levels."), n)


def _stalled(n: Array, errors: Array) -> Verdict | None:
    """The verdict if the error has not fallen over the last third of the degrees."""
    k = int(np.max(np.flatnonzero(n[:-2] <= n[-1] * 2 / 3), initial=0))
    # Pairs of levels bridge odd/even stairs.
    last, before = errors[-2:].max(), errors[max(k - 1, 0) : k + 1].max()
    if last > 2 * before and errors[-1] > errors[-3]:
        return verdict("divergence", "The error grows on the finest levels.")
    if last > 0.9 * before and errors[-1] > errors[-3] / 2:
        return verdict("stagnation", f"The error stops falling at {last:.1e}.")
    return None


def _corners(errors: Array) -> list[int]:
    """The levels on the upper envelope of the errors, one for each stair."""
    envelope = np.maximum.accumulate(errors[::-1])[::-1]
    drops = -np.diff(np.log(envelope))
    # On a staircase every other level gains next to nothing; its neighbour stands for both.
    for parity in (0, 1):
        treads, risers = drops[parity::2], drops[1 - parity :: 2]
        if len(drops) > 3 and treads.mean() < risers.mean() / 2:
            return [i for i in range(parity, len(errors), 2) if errors[i] > envelope[i] / 2]
    return [i for i in range(len(errors)) if errors[i] == envelope[i]]


def _judge_decay(n: Array, errors: Array, fitted: list[int], share: float = 0.5) -> Verdict:
    """Tell exp(-r n) from n^-q: the apparent q grows in proportion to n, or it does not grow."""
    x, y = n[fitted], np.log(errors[fitted])
    overlap = len(fitted) // 2 + 1
    early, late = slice(None, overlap), slice(-overlap, None)
    q_early, q_late = (-slope(np.log(x[part]), y[part]) for part in (early, late))
    growth = math.exp(np.log(x[late]).mean() - np.log(x[early]).mean())
    rate = -slope(x, y)
    final_rate = -slope(x[-2:], y[-2:])
    if q_early <= 0 or q_late < q_early * growth**share or final_rate < rate / 4:
        seen = f"The error falls algebraically, at order {q_late:.2f}, not exponentially."
        return verdict("algebraic", seen, q_late, fitted)
    seen = f"The error falls as exp(-{rate:.3g} n)."
    # Any order can look like an exponential while it is still building up.
    if errors[fitted[-1]] > 1e-3 * errors.max():
        seen = "The error has fallen by less than three digits."
        return _too_few(verdict("pre-asymptotic", seen, rate, fitted), n)
    return verdict("exponential", seen, rate, fitted)


def _too_few(result: Verdict, n: Array) -> Verdict:
    return replace(result, message=f"{result.message} Add levels above {n[-1]:g}.")
