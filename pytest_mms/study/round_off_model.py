"""The most round-off that is plausible. It is asked only about a study that does not pass."""

from typing import Any

import numpy as np

from ..analysis.precision import DOUBLE, apparent_dtype, coarsest
from ..analysis.roundoff import Noise
from ..analysis.thresholds import (
    EVEN_RATIOS,
    FAINT_ROUNDINGS,
    FAINT_SHARE,
    FALLING_RATIO,
    UNKNOWN_CELLS,
)
from .ladder import Ladder
from .results.measure import Measurement, Quantity
from .results.reference import Reference, as_problem

_EARLIER = np.linspace(0.01, 0.9, 8)  # shares of the final time; at 0 a solution may be singular
_POINTS = 32


def widest_noise(ladder: Ladder, quantity: Quantity, dtype: Any = DOUBLE) -> Noise:
    """The most round-off that is plausible, in a precision no better than `dtype`.

    - The size of the solution is its largest during the run, which is taken to start at t = 0. For
      a bare error, it is what the largest error would grow to on a single cell, but at most 1.
    - An equation of differential order m has the conditioning h^-m, and may keep as few as
      2 / (2 + m) of the digits.
    - Errors that are all exact float32 numbers are taken to be in that precision.
    """
    errors, scale = ladder.errors[quantity], ladder.scale(quantity.name)
    noise = ladder.noise(quantity, scale)
    dtype = coarsest(dtype, noise.dtype, apparent_dtype(errors))
    if ladder.settings.scale is None:
        earlier = _earlier_size(ladder.problem, quantity.name, ladder.measurements[0])
        scale = max(scale or 0, earlier)
    if not scale:
        scale = min(max(errors) * UNKNOWN_CELLS ** ladder.orders[quantity], 1)
    return Noise(dtype, scale or None, noise.floor, _conditioning(ladder.problem))


def faint(ladder: Ladder, quantity: Quantity, size: float) -> bool:
    """Whether errors of unknown scale are as small as round-off at this size, and as erratic."""
    errors = np.array(ladder.errors[quantity])
    with np.errstate(all="ignore"):
        ratios = (errors[:-1] / errors[1:])[-3:]
    falls_steadily = ratios.min() > FALLING_RATIO and ratios.max() < EVEN_RATIOS * ratios.min()
    starts_small = errors[0] <= FAINT_ROUNDINGS * np.finfo(float).eps * size
    small = starts_small and errors.max() < FAINT_SHARE * size
    return bool(ladder.scale(quantity.name) is None and small and not falls_steadily)


def _conditioning(given: Any) -> int:
    """The power of 1/h by which round-off grows. A first-order system may stand for an equation
    of second order, and a solver may return derivatives, so it is never less than 2."""
    if (problem := as_problem(given)) is None:
        return 2
    from ..problem.differential_order import differential_order

    return max(differential_order(problem), 2)


def _earlier_size(given: Any, name: str, measured: Measurement) -> float:
    """The size of a quantity during a run that returned only its final time; 0 if unknown."""
    reference = Reference(given)
    if as_problem(given) is None or reference.time is None or name not in measured.scales:
        return 0.0
    low, high = np.transpose(measured.box)
    if low[reference.time] != high[reference.time]:
        return 0.0
    at = list(np.random.default_rng(0).uniform(low, high, (_POINTS, len(low))).T)
    at[reference.time] = high[reference.time] * _EARLIER[:, None]
    with np.errstate(all="ignore"):
        sizes = np.abs(reference.exact(name)[0](*at))
    # The box may hold points outside the domain, where the solution is huge; most are inside.
    typical = np.median(np.nan_to_num(sizes, posinf=0), axis=-1)
    return float(typical.max())
