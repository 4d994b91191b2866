"""Judging the many close levels that a study has added: "Levels in between" in docs/verdict.md.

Between such levels a local order is mostly scatter, but there are enough of them to measure that.
"""

from dataclasses import replace

import numpy as np

from .advice import at_noise
from .causes import verdict
from .doubt import Doubt
from .fit import LIKELY, Array, Slope, local_orders, weighted_slope
from .order import Claim
from .roundoff import ROUNDINGS, STEADY, Noise
from .trend import FLAT, LEAP, LOSS, absurd, turns
from .verdict import Verdict

# In levels.
CROWD = 8  # within two halvings of h
FEWEST = 5  # in a fit

WIDEST, NARROWEST = 8, 1.9  # the ratio of h over a fit
CLEAR = 1.5  # times the round-off: from a smaller error it cannot be taken out
JUMP = 1.15  # round-off soon rises by this factor from one level to the next
VARIES = 0.25  # the share by which round-off differs from level to level

# In units of the tolerance.
PRECISE = 0.3  # with this standard error, more levels would not change the verdict
EXCUSED = 1.5  # the shortfall that scatter excuses at the highest orders


class CrowdedClaim(Claim):
    def above_noise(self, h: Array, errors: Array, noise: Noise) -> Verdict:
        end, round_off = _round_off(h, errors, noise)
        crowded = len(h) >= CROWD and np.any(h[: 1 - CROWD] < 4 * h[CROWD - 1 :])
        if not (crowded and end >= FEWEST and errors[:end].all()):
            return super().above_noise(h, errors, noise)

        # Leave out coarse levels for as long as they bend the line.
        first, fits = min(int(np.argmax(h <= WIDEST * h[end - 1])), end - FEWEST), []
        for start in range(first, end - FEWEST + 1):
            fit, last, straight = _fitted(h[start:end], errors[start:end], round_off)
            fits.append(fit)
            if straight or h[start + 1] < NARROWEST * h[end - 1]:
                break
        seen = f"Observed order {fit}, expected {self.order:g}."
        result = verdict(self._cause(fits[0], fit, last), seen, fit.value, range(start, end))
        if fit.spread > PRECISE * self.tol or not (straight or result.passed):
            result = replace(result, doubt=Doubt.SCATTER)
        return at_noise(noise, errors, end, result) if end < len(h) else result

    def _cause(self, widest: Slope, fit: Slope, last: Slope) -> str:
        least, most = self.order - self.tol, self.order + self.tol
        excused = max(min(LEAP * self.tol, LOSS), EXCUSED * self.tol)
        if absurd(fit.least, self.order, self.tol):
            return "absurd-order"
        if fit.least > FLAT and max(fit.value, last.least) < most - 1:
            return "lower-order"
        # If the widest fit is clearly too low, the few levels next to round-off must be sure.
        shown = fit.least if widest.most < self.order - excused else fit.value
        if fit.most < least or max(self.order - shown, fit.spread) > excused:
            return "noisy"
        # A settling order loses as much again as it has lost, but no faster than it now falls.
        fall = min(widest.value - fit.value, 2 * (fit.value - last.value))
        sinks = last.most < least or (fall > 0 and fit.value - fall + LIKELY * fit.spread < least)
        if sinks or last.least > max(fit.value, most) + self.tol:
            return "drifting"
        return "higher-order" if fit.least > most else "converging"


def _round_off(h: Array, errors: Array, noise: Noise) -> tuple[int, float]:
    """How many levels stand clear of the round-off in which a ladder ends, and its size."""
    typical = np.r_[errors[0], np.median([errors[:-2], errors[1:-1], errors[2:]], axis=0)]
    # The least of several is about half of what is usual.
    size = 2 * max(typical.min(), noise.eps * (noise.scale or 0))
    end = int(np.argmax(typical <= np.maximum(CLEAR * size, noise.floor[:-1])))
    # A defect levels off instead, or leaves a dip and a smooth rise where it cancels the error.
    jumps = np.any((errors[1:] > JUMP * errors[:-1])[-FEWEST:])
    ragged = jumps and turns(local_orders(h, errors)[-FEWEST:], STEADY)
    tiny = errors[end:].max() <= max(noise.floor[-1], ROUNDINGS * noise.eps * (noise.scale or 0))
    small = noise.small_enough(h, errors, int(np.argmin(typical)), np.inf)
    return (end, size) if small and (ragged or tiny) else (len(h), 0.0)


def _fitted(h: Array, errors: Array, round_off: float) -> tuple[Slope, Slope, bool]:
    """A line's slope, a parabola's on the finest level, and whether the line will do."""
    share = np.minimum(round_off / errors, 1 / CLEAR)
    x, y = np.log(h / h[-1]), np.log(errors * np.sqrt(1 - share**2))
    # Third divided differences show the scatter about any smooth curve.
    rough = np.eye(len(x))
    for k in (1, 2, 3):
        rough = np.diff(rough, axis=0) / (x[k:] - x[:-k])[:, None]
    scatter = np.sqrt(np.mean((rough @ y) ** 2 / np.sum(rough**2, axis=1)))
    sigma = np.maximum(np.hypot(scatter, VARIES * share), 1e-9)
    fit, last = (weighted_slope(x, y, sigma, degree) for degree in (1, 2))
    rest = y - fit.value * x
    misfit = np.std((rest - np.average(rest, weights=sigma**-2)) / sigma)
    return fit, last, max(misfit, abs(last.value - fit.value) / last.spread) <= LIKELY
