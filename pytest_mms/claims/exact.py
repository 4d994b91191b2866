"""The study of a scheme that is exact for its solution."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..analysis.exactness import judge_exact
from ..study.claim import Claim
from ..study.ladder import Ladder, Verdicts
from ..study.levels import Plan, given_levels
from ..study.loop import run_ladder
from ..study.results.measure import Measurement
from ..study.rules import with_final_times
from ..study.running.runner import error_runner
from ..study.settings import Settings
from ..study.study import Study
from .conclusion import conclude

__tracebackhide__ = True


def exact_study(solver: Callable[..., Any], problem: Any, settings: Settings) -> Study:
    runner = error_runner(solver, problem, settings)
    # No further level could change this verdict, so an ellipsis adds none.
    levels, _ = given_levels(settings.levels, "assert_exact", 1)
    claim = Claim("exact", _rule, settings, Plan(levels), problem, own_size=_size)
    return conclude(run_ladder(claim, runner), runner)


def _size(measured: Measurement) -> float | None:
    count = measured.count
    return count.number ** (-1 / count.dimension) if count else measured.h


def _rule(ladder: Ladder) -> Verdicts:
    counts = np.array([_cells_across(level) for level in ladder.levels])
    # A field that is zero has the round-off of the fields beside it.
    largest = max(ladder.scale(quantity.name) or 0 for quantity in ladder.errors) or 1.0
    verdicts = {
        q: judge_exact(np.array(errors), counts, ladder.noise(q, ladder.scale(q.name) or largest))
        for q, errors in ladder.errors.items()
    }
    return with_final_times(ladder, (1 / np.maximum(counts, 1)).tolist(), verdicts)


def _cells_across(level: Any) -> float:
    if isinstance(level, Integral):
        return float(level)
    return 1 / float(level) if isinstance(level, Real) and 0 < float(level) < math.inf else 1.0
