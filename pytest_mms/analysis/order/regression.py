"""A regression fit through the intermediate levels that a study has added.

Between close levels a local order is mostly scatter, but there are enough of them to measure that
scatter, and so to give the fitted order a standard error.

1. The size of round-off is read from the least errors. It is taken out of the others, and the
   levels that are hardly above it are set aside.
2. The scatter is measured from third differences, which a smooth curve does not have.
3. The fit spans three halvings of h, or as little as one if the coarse levels bend the line.
4. It passes if it comes within the tolerance, give or take three standard errors, and the slope on
   the finest levels is not leaving the claim. Scatter excuses only so much: the shortfall and the
   standard error must both stay under half an order, or a little more at the highest orders.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..causes import verdict
from ..fit import Array, Slope, local_orders, weighted_slope
from ..roundoff import Noise
from ..thresholds import (
    CLEAR_OF_ROUND_OFF,
    CLOSE_LEVELS,
    EXCUSED_SHORTFALL,
    FLAT,
    JUMP,
    LIKELY,
    NARROWEST_FIT,
    PRECISE_FIT,
    REGRESSION_LEVELS,
    ROUND_OFF_RISE,
    ROUND_OFF_VARIATION,
    SMALLEST_LOSS,
    SOLVE_ROUNDINGS,
    STEADY,
    WIDEST_FIT,
)
from ..verdict import Verdict
from .advice import at_noise
from .doubt import Doubt
from .rule import OrderRule
from .trend import absurd, turns


class RegressionRule(OrderRule):
    """The rule for a ladder with intermediate levels. With too few of them it is the usual one."""

    def above_round_off(self, h: Array, errors: Array, noise: Noise) -> Verdict:
        # The least of several errors is about half of what is usual.
        size = 2 * max(_typical(errors).min(), noise.unit)
        result = self._above(size, h, errors, noise)
        # If two neighbours were lucky, that is too little, and round-off bends the fit.
        windows = sliding_window_view(errors, min(REGRESSION_LEVELS, len(h)))
        wider = np.median(windows, axis=1).min()
        return result if result.passed or wider <= size else self._above(wider, h, errors, noise)

    def _above(self, size: float, h: Array, errors: Array, noise: Noise) -> Verdict:
        """The verdict if round-off, should the ladder end in it, has this size."""
        end, round_off = _round_off(size, h, errors, noise)
        close = len(h) >= CLOSE_LEVELS and np.any(h[: 1 - CLOSE_LEVELS] < 4 * h[CLOSE_LEVELS - 1 :])
        if not (close and end >= REGRESSION_LEVELS and errors[:end].all()):
            return self.above_noise(h, errors, noise)

        # Leave out coarse levels for as long as they bend the line.
        first = min(int(np.argmax(h <= WIDEST_FIT * h[end - 1])), end - REGRESSION_LEVELS)
        fits = []
        for start in range(first, end - REGRESSION_LEVELS + 1):
            fit, last, straight = _fitted(h[start:end], errors[start:end], round_off)
            fits.append(fit)
            if straight or h[start + 1] < NARROWEST_FIT * h[end - 1]:
                break
        seen = f"Observed order {fit}, expected {self.order:g}."
        result = verdict(self._cause(fits[0], fit, last), seen, fit.value, range(start, end))
        if fit.spread > PRECISE_FIT * self.tol or not (straight or result.passed):
            result = replace(result, doubt=Doubt.SCATTER)
        return at_noise(noise, errors, end, result) if end < len(h) else result

    def _cause(self, widest: Slope, fit: Slope, last: Slope) -> str:
        """From the slope of the widest fit, of the chosen one, and on the finest level."""
        least, most = self.order - self.tol, self.order + self.tol
        excused = max(min(JUMP * self.tol, SMALLEST_LOSS), EXCUSED_SHORTFALL * self.tol)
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


def _typical(errors: Array) -> Array:
    """The median of each error and its neighbours."""
    medians = np.median([errors[:-2], errors[1:-1], errors[2:]], axis=0)
    return np.asarray(np.r_[errors[0], medians])


def _round_off(size: float, h: Array, errors: Array, noise: Noise) -> tuple[int, float]:
    """How many levels stand clear of the round-off in which a ladder ends, and its size."""
    typical = _typical(errors)
    end = int(np.argmax(typical <= np.maximum(CLEAR_OF_ROUND_OFF * size, noise.floor[:-1])))
    # Round-off is ragged. A defect levels off, or dips and rises smoothly where it cancels.
    jumps = np.any((errors[1:] > ROUND_OFF_RISE * errors[:-1])[-REGRESSION_LEVELS:])
    ragged = jumps and turns(local_orders(h, errors)[-REGRESSION_LEVELS:], STEADY)
    tiny = errors[end:].max() <= max(noise.floor[-1], SOLVE_ROUNDINGS * noise.unit)
    small = noise.small_enough(h, errors, int(np.argmin(typical)), np.inf)
    return (end, size) if small and (ragged or tiny) else (len(h), 0.0)


def _fitted(h: Array, errors: Array, round_off: float) -> tuple[Slope, Slope, bool]:
    """A line's slope, a parabola's on the finest level, and whether the line will do."""
    share = np.minimum(round_off / errors, 1 / CLEAR_OF_ROUND_OFF)
    x, y = np.log(h / h[-1]), np.log(errors * np.sqrt(1 - share**2))
    # Third divided differences show the scatter about any smooth curve.
    rough = np.eye(len(x))
    for k in (1, 2, 3):
        rough = np.diff(rough, axis=0) / (x[k:] - x[:-k])[:, None]
    scatter = np.sqrt(np.mean((rough @ y) ** 2 / np.sum(rough**2, axis=1)))
    sigma = np.maximum(np.hypot(scatter, ROUND_OFF_VARIATION * share), 1e-9)
    fit, last = (weighted_slope(x, y, sigma, degree) for degree in (1, 2))
    rest = y - fit.value * x
    misfit = np.std((rest - np.average(rest, weights=sigma**-2)) / sigma)
    return fit, last, max(misfit, abs(last.value - fit.value) / last.spread) <= LIKELY
