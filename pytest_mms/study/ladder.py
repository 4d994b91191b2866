"""A ladder: the measurements on a sequence of refinement levels, coarse to fine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..analysis.precision import DOUBLE, coarsest
from ..analysis.roundoff import Noise
from ..analysis.thresholds import BLOW_UP
from ..analysis.verdict import Verdict
from .levels import label, place
from .results.measure import Measurement, Quantity
from .results.values import comparable
from .settings import Settings

Verdicts = dict[Quantity, Verdict]


@dataclass(frozen=True)
class Ladder:
    measurements: Sequence[Measurement]
    h: Sequence[float]
    settings: Settings
    problem: Any = None
    orders: Mapping[Quantity, float] = field(default_factory=dict)  # if an order is claimed

    def __getitem__(self, levels: slice) -> "Ladder":
        return replace(self, measurements=self.measurements[levels], h=self.h[levels])

    @property
    def levels(self) -> list[Any]:
        return [m.level for m in self.measurements]

    @property
    def labels(self) -> list[str]:
        return [label(level, i) for i, level in enumerate(self.levels)]

    @property
    def runs_coarse_to_fine(self) -> bool:
        """The sizes that a solver or `h=` gives need not fall from level to level."""
        return list(self.h) == sorted(self.h, reverse=True)

    @property
    def finest(self) -> Measurement:
        return self.measurements[-1]

    @property
    def errors(self) -> dict[Quantity, list[float]]:
        return {q: [m.errors[q] for m in self.measurements] for q in self.finest.errors}

    def scale(self, name: str) -> float | None:
        """The size of a quantity's exact values, if it is known."""
        if self.settings.scale is not None:
            return self.settings.scale
        return max(m.scales.get(name, 0) for m in self.measurements) or None

    def noise(self, quantity: Quantity, scale: float | None) -> Noise:
        """What the settings and the results show of the noise on each level."""
        declared = DOUBLE if self.settings.dtype is None else self.settings.dtype
        dtype = coarsest(declared, self.finest.dtypes.get(quantity.name, DOUBLE))
        # Near underflow, numbers lose their digits whatever the scale.
        info = np.finfo(dtype)
        underflow = float(info.tiny / info.eps) if info.bits > 16 else 0.0
        floors = [
            max(
                self.settings.floor or underflow,
                m.floors.get(quantity.name, 0),
                m.floors.get(str(quantity), 0),
            )
            for m in self.measurements
        ]
        return replace(Noise.of(dtype, scale, None), floor=np.array(floors))


def with_level(measurements: Sequence[Measurement], new: Measurement) -> list[Measurement]:
    """The measurements, with another in its place among them."""
    i = place([m.level for m in measurements], new.level)
    return [*measurements[:i], new, *measurements[i:]]


def blown_up(measurements: Sequence[Measurement], scale: float | None) -> int:
    """How many of the coarsest levels blew up, as an explicit method does until its step is stable.

    A blow-up after a sound level does not count.
    """
    sizes = np.array([_relative_error(m, scale) for m in measurements])
    unstable = ~np.isfinite(sizes)
    unstable[:-1] |= (sizes[:-1] > 1) & (sizes[:-1] / BLOW_UP > sizes[1:])
    count = int(np.max(np.flatnonzero(unstable), initial=-1)) + 1
    return 0 if np.any(sizes[:count] <= 1) else count


def _relative_error(measured: Measurement, scale: float | None) -> float:
    """A level's largest error over the size of the solution, which is 1 if it is not known."""
    if not all(np.all(np.isfinite(comparable([x]))) for x in measured.values.values()):
        return np.nan
    shares = [e / (scale or measured.scales.get(q.name) or 1) for q, e in measured.errors.items()]
    return float(np.max(shares, initial=0))
