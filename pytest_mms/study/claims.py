"""The studies of exactness, exponential convergence and the discrete solution."""

import math
from collections.abc import Callable
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..analysis.exactness import judge_exact
from ..analysis.norms import linf
from ..analysis.roundoff import Noise
from ..analysis.spectral import judge_spectral
from .climb import Verdicts, climb
from .convergence import error_runner
from .judging import Ladder
from .ladder import checked_levels
from .measure import Quantity
from .points import numeric, precision
from .publish import publish
from .result import Study
from .settings import Settings

__tracebackhide__ = True


def exact_study(solver: Callable[..., Any], problem: Any, settings: Settings) -> Study:
    runner = error_runner(solver, problem, settings)
    runner.run(_levels(settings, "assert_exact", 1))
    ladder = Ladder(runner.done, settings)
    counts = np.array([_cells_across(level) for level in runner.levels])
    # A field that is zero has the round-off of the fields beside it.
    largest = max(ladder.scale(quantity.name) or 0 for quantity in ladder.errors) or 1.0
    verdicts = {
        q: judge_exact(
            np.array(errors), counts, ladder.noise(q.name, ladder.scale(q.name) or largest)
        )
        for q, errors in ladder.errors.items()
    }
    h = [measured.h for measured in runner.done]
    return publish(
        "exact", runner.levels, h, ladder.errors, verdicts, name=settings.name, problem=problem
    )


def spectral_study(solver: Callable[..., Any], problem: Any, settings: Settings) -> Study:
    levels = _levels(settings, "assert_spectral", 3)
    if not all(isinstance(n, Real) for n in levels) or not all(
        0 <= a < b for a, b in pairwise(levels)
    ):
        raise ValueError(
            f"the levels of a spectral study are rising degrees or mode counts, got {levels}"
        )
    runner = error_runner(solver, problem, settings)
    ladder = Ladder(runner.done, settings)

    def judge() -> Verdicts:
        n, errors = np.array(runner.levels, dtype=float), ladder.errors
        return ladder.each(
            lambda q, scale: judge_spectral(n, np.array(errors[q]), ladder.noise(q.name, scale))
        )

    verdicts = climb(runner, Settings(levels=levels), judge, needs_h=False)
    h = [1 / n if n else None for n in runner.levels]
    return publish(
        "spectral",
        runner.levels,
        h,
        ladder.errors,
        verdicts,
        name=settings.name,
        problem=problem,
        added=runner.added,
        degenerate=ladder.negligible,
    )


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
    dtype = max(map(precision, (chosen, found)), key=lambda dtype: np.finfo(dtype).eps)
    noise = Noise.of(dtype, settings.scale or float(np.abs(chosen).max()), settings.floor)
    with np.errstate(all="ignore"):
        error = linf(found - chosen, np.empty(chosen.shape))
    result = judge_exact(np.array([error]), np.array([chosen.size]), noise)
    quantity = Quantity("values", "Linf")
    return publish(
        "exact", [chosen.size], [None], {quantity: [error]}, {quantity: result}, name=settings.name
    )


def _levels(settings: Settings, caller: str, at_least: int) -> list[Any]:
    if settings.levels is None:
        raise TypeError(f"{caller} needs levels=, in the call or in the mms marker")
    return checked_levels(settings.levels, at_least)


def _cells_across(level: Any) -> float:
    if isinstance(level, Integral):
        return float(level)
    return 1 / float(level) if isinstance(level, Real) and 0 < float(level) < math.inf else 1.0
