"""The value at a removable singularity as the mean over a circle about it, in the complex plane.

That is Cauchy's formula. The circle keeps away from the cancellation, so this takes plain NumPy
where a limit takes mpmath. Its highest Fourier modes vanish only if the function is analytic
inside, which every use checks.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..formulas import Formulas
from ..kernel import Array
from .denominators import GROWTH
from .rounding import ROUND_OFF, TOLERANCE, bounds

_COUNT = 20  # of nodes
_TAILS = 3  # the number of highest Fourier modes that are checked
# No node is real, and to reverse them is to conjugate them.
_NODES = np.exp(2j * np.pi * (np.arange(_COUNT) + 0.5) / _COUNT)
# From samples at the nodes to their mean, and then their highest modes.
_MODES = _NODES[:, None] ** np.arange(1 + _TAILS) / _COUNT
_RADII = 2.0 ** np.arange(-32, 12)
_SLIGHT = 1e-3  # of the radius: the move in variables that the denominator does not hold
_PESSIMISM = 16  # the ratio of a bound on round-off to the actual error of a mean
_MARGIN = 0.7  # at other times the function may vary faster than where the radius was chosen


class Circle:
    def __init__(
        self,
        formulas: Formulas,
        values: Sequence[complex],
        rows: list[int],
        points: Array,
        direction: Array,
    ) -> None:
        """For the components in `rows`. Its radius is to be fitted at the `points`."""
        self._formulas = formulas
        self._values = values
        self._rows = rows
        self._points = points
        self._direction = direction

    def fit(self, true: Array, doubt: Array, usual: Array) -> bool:
        """Choose the radius that best gives these values, and say whether it gives them.

        `doubt` is how much the values depend on the last bits of rounded constants, and `usual`
        is each component's error away from the singularity.
        """
        moments, sizes = self._trial(_RADII, self._direction)
        misses = np.abs(moments)
        misses[..., 0] = np.abs(moments[..., 0] - true[:, None]) - doubt[:, None]
        misses = misses.max((2, 3))
        floors = ROUND_OFF * sizes
        if doubt.any():
            # Doubtful values cannot show that a small circle has lost its digits. A bound can.
            on_rim = self._points[:, None] + np.outer(self._direction, _RADII)[..., None]
            floors = bounds(self._formulas, self._values, on_rim)[1][self._rows].max(2) / _PESSIMISM
        scores = np.fmin(np.maximum(misses, floors).max(0), np.inf)
        best = np.flatnonzero(scores <= 4 * scores.min())[-1]
        self._radii = _MARGIN * _RADII[best] * self._direction
        size, miss = sizes[:, best], misses[:, best]
        if doubt.any():
            # Nor can they show a faint pole, which smaller circles do, or that the value depends
            # on the direction, which a circle in another direction does.
            if (misses[:, :best] > GROWTH * _PESSIMISM * floors[:, :best]).any():
                return False
            turned = [
                0.6**i * slant or _SLIGHT * (i not in self._formulas.kinked)
                for i, slant in enumerate(self._direction)
            ]
            other = self._trial(_RADII[[best]], np.array(turned))[0][:, 0, :, 0]
            miss = np.maximum(miss, np.abs(other - moments[:, best, :, 0]).max(1))
        # A component may be zero at the centre, or zero all round, with nothing to check.
        zero = np.abs(true).max(1) <= ROUND_OFF * size
        noise = zero & (size <= GROWTH * usual)
        self._zero, self._noise = zero.tolist(), noise.tolist()
        return bool(np.all(noise | (miss <= TOLERANCE * size)))

    def about(self, variable: int, centres: Any, count: int) -> Any:
        """A variable's values on the circles about `count` points, given in a column or as one."""
        radius = self._radii[variable]
        return centres + np.tile(radius * _NODES, (count, 1)) if radius else centres

    def means(self, results: Sequence[Any]) -> dict[int, Array] | None:
        """From a kernel's results on the circles; None unless they are analytic."""
        means = {}
        for row, zero, noise in zip(self._rows, self._zero, self._noise, strict=True):
            samples = results[row]
            moments = samples.dot(_MODES)
            mean, tails = moments[..., 0], moments[..., 1:]
            power = float(np.vdot(samples, samples).real) / _COUNT
            if not (np.vdot(tails, tails).real <= TOLERANCE**2 * power or noise):
                return None
            if zero and np.vdot(mean, mean).real <= (16 * ROUND_OFF) ** 2 * power:
                mean[:] = 0
            means[row] = mean
        return means

    def _trial(self, radii: Array, direction: Array) -> tuple[Array, Array]:
        """By component, radius and point, the mean and the tails; and the largest samples."""
        circles = radii[:, None, None] * _NODES
        pairs = zip(self._points[..., None], direction, strict=True)
        shape = len(radii), self._points.shape[1], _COUNT
        samples = np.full((len(self._rows), *shape), np.nan, complex)
        with suppress(TypeError):  # from a function that takes no complex numbers, such as atan2
            kernel = self._formulas.kernel().bind("circle", self._values)
            results = kernel(*(x + slant * circles if slant else x for x, slant in pairs))
            for own, row in zip(samples, self._rows, strict=True):
                if np.shape(results[row]) == shape:  # otherwise it does not vary on the circle
                    own[...] = results[row]
        return samples @ _MODES, np.abs(samples).max((2, 3))
