"""The study of a linear solve that must give back the values it was made from."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..analysis.exactness import judge_exact
from ..analysis.norms import linf
from ..analysis.precision import coarsest
from ..analysis.roundoff import Noise
from ..study.publish import publish
from ..study.results.measure import Quantity
from ..study.results.points import numeric, precision
from ..study.settings import Settings
from ..study.study import Study

__tracebackhide__ = True


def discrete_study(
    operator: Any, solve: Callable[[Any], Any], values: Any, settings: Settings
) -> Study:
    chosen = np.array(values)
    if chosen.dtype.kind not in "iufc" or not (np.all(np.isfinite(chosen)) and chosen.any()):
        raise ValueError(
            "values must be finite numbers and not all zero, which any solver gives back"
        )
    chosen = chosen.astype(float) if chosen.dtype.kind in "iu" else chosen
    # On a copy, in case the operator works in place.
    if callable(operator):
        right_side = operator(chosen.copy())
    else:
        right_side = (
            np.asarray(operator) if isinstance(operator, list | np.matrix) else operator
        ) @ chosen
    found = numeric("values", solve(right_side))
    if found.shape != chosen.shape:
        raise ValueError(f"solve returned shape {found.shape}, but values has shape {chosen.shape}")
    dtype = coarsest(precision(chosen), precision(found), settings.dtype or float)
    noise = Noise.of(dtype, settings.scale or float(np.abs(chosen).max()), settings.floor)
    with np.errstate(all="ignore"):
        error = linf(found - chosen, np.empty(chosen.shape))
    result = judge_exact(np.array([error]), np.array([chosen.size]), noise)
    quantity = Quantity("values", "Linf")
    return publish(
        "exact", [chosen.size], [None], {quantity: [error]}, {quantity: result}, name=settings.name
    )
