"""The amount of a perturbation that makes the error least, from few solver calls.

The error is nearly linear in that amount. So two error fields give the whole line, and where there
are only norms, three of them give the parabola that is their square.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...analysis.fit import Array
from ...analysis.norms import NORMS
from ...problem.perturbed.perturbation import Perturbation
from ...study.results.measure import Measurement
from .case import Case

_FIRST_STEP = 0.3


class Misfit(NamedTuple):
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
    """On one level. `seen` holds the misfits by amount."""

    def __init__(self, misfit: Callable[[float], Misfit], seen: dict[float, Misfit]) -> None:
        self._misfit, self.seen = misfit, seen

    @classmethod
    def from_zero(cls, misfit: Callable[[float], Misfit], start: Misfit) -> "Fit":
        fit = cls(misfit, {0.0: start, _FIRST_STEP: (far := misfit(_FIRST_STEP))})
        if fit._needed > 2 and fit.responds:
            # A parabola through norms is true only over about the distance to its lowest point.
            step = (
                _FIRST_STEP * math.sqrt(start.size / far.size) if far.size > 9 * start.size else 0
            )
            fit.seen = {0.0: start, step: misfit(step)} if step else fit.seen
            fit.seen[-(step or _FIRST_STEP)] = misfit(-(step or _FIRST_STEP))
        return fit

    @classmethod
    def around(cls, misfit: Callable[[float], Misfit], d: float, width: float) -> "Fit":
        fit = cls(misfit, {x: misfit(x) for x in (d, d + d * width)})
        if fit._needed > 2:
            fit.seen[d - d * width] = misfit(d - d * width)
        return fit

    @property
    def responds(self) -> bool:
        sizes = [misfit.size for misfit in self.seen.values()]
        return max(sizes) - min(sizes) > 1e-9 * max(sizes)

    @property
    def _needed(self) -> int:
        alike = len({misfit.points for misfit in self.seen.values()}) == 1
        return 2 if alike and all(each.field is not None for each in self.seen.values()) else 3

    def lowest(self) -> tuple[float, float]:
        """The best amount and the misfit that it would leave, going by the best that were tried."""
        x = np.array(sorted(self.seen, key=lambda d: self.seen[d].size)[: self._needed])
        best, other, width = self.seen[x[0]], self.seen[x[1]], float(x[1] - x[0])
        if len(x) == 2 and best.field is not None and other.field is not None:
            line = other.field - best.field
            a, b = np.vdot(line, line).real, 2 * np.vdot(line, best.field).real
        else:
            a, b, _ = np.polyfit((x - x[0]) / width, [self.seen[d].size for d in x], 2)
        if not a > 0:  # it curves the wrong way: walk downhill, with growing strides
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
