"""The amount of a perturbation that makes the error least, from few solver calls.

The error is nearly linear in that amount. So two error fields give the whole line, and where there
are only norms, three of them give the parabola that is their square.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....analysis.fit import Array
from ....analysis.norms import NORMS
from ....problem.perturbed.perturbation import Perturbation
from ....study.results.measure import Measurement
from ..case import Case

_FIRST_STEP = 0.3
_SMALL_STEP = 1e-3  # as a share of an amount that is already near the best


class Misfit(NamedTuple):
    """How far one run is from the exact solution."""

    size: float  # the squared error of all quantities, each relative to its scale
    field: Array | None  # the error whose squared length that is, if the solver returns points
    points: bytes  # a solver may remesh, and then its fields cannot be subtracted

    @classmethod
    def of(cls, case: Case, perturbation: Perturbation, level: int) -> "Misfit":
        return cls.measured(case, case.solve(perturbation, level, norms={"L2": NORMS["L2"]}))

    @classmethod
    def measured(cls, case: Case, measured: Measurement) -> "Misfit":
        errors = case.ladder.errors
        scales = {q.name: case.ladder.scale(q.name) or max(errors[q]) or 1.0 for q in errors}
        samples = {name: sample for name, sample in measured.samples.items() if sample}
        if not samples:
            sizes = (error / scales[q.name] for q, error in measured.errors.items())
            return cls(sum(size**2 for size in sizes), None, b"")
        parts = [np.ravel(s.error * np.sqrt(s.weights)) / scales[k] for k, s in samples.items()]
        field = np.concatenate(parts)
        points = b"".join(x.tobytes() for sample in samples.values() for x in sample.at)
        return cls(float(np.vdot(field, field).real), field, points)


class Fit:
    """The misfit on one level as a function of the amount. `seen` holds its known values."""

    def __init__(self, misfit: Callable[[float], Misfit], seen: dict[float, Misfit]) -> None:
        self._misfit = misfit
        self.seen = seen

    @classmethod
    def from_zero(cls, misfit: Callable[[float], Misfit], start: Misfit) -> "Fit":
        step = _FIRST_STEP
        far = misfit(step)
        fit = cls(misfit, {0.0: start, step: far})
        if fit._are_fields or not fit.responds:
            return fit
        # A parabola through norms is true only over about the distance to its lowest point.
        if far.size > 9 * start.size > 0:
            step *= math.sqrt(start.size / far.size)
            fit.seen = {0.0: start, step: misfit(step)}
        fit.seen[-step] = misfit(-step)
        return fit

    @classmethod
    def around(cls, misfit: Callable[[float], Misfit], d: float) -> "Fit":
        step = d * _SMALL_STEP
        fit = cls(misfit, {x: misfit(x) for x in (d, d + step)})
        if not fit._are_fields:
            fit.seen[d - step] = misfit(d - step)
        return fit

    @property
    def responds(self) -> bool:
        sizes = [misfit.size for misfit in self.seen.values()]
        return max(sizes) - min(sizes) > 1e-9 * max(sizes)

    @property
    def _are_fields(self) -> bool:
        """Whether all misfits have error fields at the same points."""
        same_points = len({misfit.points for misfit in self.seen.values()}) == 1
        return same_points and all(each.field is not None for each in self.seen.values())

    def lowest(self) -> tuple[float, float]:
        """The best amount and the misfit that it would leave, going by the best that were tried."""
        ranked = sorted(self.seen, key=lambda d: self.seen[d].size)
        x = np.array(ranked[:2] if self._are_fields else ranked[:3])
        best, other = self.seen[x[0]], self.seen[x[1]]
        width = float(x[1] - x[0])
        # The misfit is best.size + b s + a s^2 at the amount x[0] + s width.
        if len(x) == 2 and best.field is not None and other.field is not None:
            line = other.field - best.field
            a = np.vdot(line, line).real
            b = 2 * np.vdot(line, best.field).real
        else:
            a, b, _ = np.polyfit((x - x[0]) / width, [self.seen[d].size for d in x], 2)
        if not a > 0:  # there is no minimum, so go downhill in growing steps
            return float(x[0] - 2 * np.sign(b) * np.sign(width) * np.ptp(x)), best.size
        return float(x[0] - b / (2 * a) * width), max(float(best.size - b * b / (4 * a)), 0.0)

    def refined(self, precision: float, steps: int) -> float:
        """The best amount, once it lies this near, relatively, to one that was tried."""
        for _ in range(steps):
            d = self.lowest()[0]
            if min(abs(d - other) for other in self.seen) <= precision * abs(d):
                break
            self.seen[d] = self._misfit(d)
        return self.lowest()[0]
