"""Coarse levels that blew up, as those of an explicit method do until its step is stable."""

from collections.abc import Sequence

import numpy as np

from .results.measure import Measurement
from .results.values import comparable

CLEAN = 4  # the levels that must follow: a fit's three, and one that may still be tainted
_WILD = 1e3  # no scheme's order gains this much in one step from an error as large as the solution


def blown_up(done: Sequence[Measurement], scale: float | None) -> int:
    """How many of the coarsest levels blew up. A blow-up after a sound level does not count."""
    sizes = np.array([_relative(m, scale) for m in done])
    wild = ~np.isfinite(sizes)
    wild[:-1] |= (sizes[:-1] > 1) & (sizes[:-1] / _WILD > sizes[1:])
    count = int(np.max(np.flatnonzero(wild), initial=-1)) + 1
    return 0 if np.any(sizes[:count] <= 1) else count


def _relative(measured: Measurement, scale: float | None) -> float:
    """A level's largest error over the size of the solution, which is 1 if it is not known."""
    if not all(np.all(np.isfinite(comparable([x]))) for x in measured.values.values()):
        return np.nan
    shares = [e / (scale or measured.scales.get(q.name) or 1) for q, e in measured.errors.items()]
    return float(np.max(shares, initial=0))
