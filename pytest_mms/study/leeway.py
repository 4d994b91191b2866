"""What a problem says of its round-off. It is asked only about a study that does not pass."""

from typing import Any

import numpy as np

from .results.measure import Measurement
from .results.reference import Reference, as_problem

_EARLIER = np.linspace(0.01, 0.9, 8)  # shares of the final time; at 0 a solution may be singular
_POINTS = 32


def conditioning(given: Any) -> int:
    """The power of 1/h by which round-off grows. A first-order system may stand for an equation
    of second order, and a solver may return derivatives, so it is never less than 2."""
    if (problem := as_problem(given)) is None:
        return 2
    from ..problem.differential_order import differential_order

    return max(differential_order(problem), 2)


def earlier_size(given: Any, name: str, measured: Measurement) -> float:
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
