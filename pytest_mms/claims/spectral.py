"""The study of exponential convergence."""

from collections.abc import Callable
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from ..analysis.spectral import judge_spectral
from ..analysis.thresholds import FITTED_LEVELS
from ..analysis.verdict import Verdict
from ..study.claim import Claim
from ..study.ladder import Ladder, Verdicts
from ..study.levels import given_levels
from ..study.loop import run_ladder
from ..study.results.measure import Measurement, Quantity
from ..study.rules import each_quantity, with_final_times
from ..study.running.runner import error_runner
from ..study.settings import Settings
from ..study.study import Study
from .conclusion import conclude

__tracebackhide__ = True


def spectral_study(solver: Callable[..., Any], problem: Any, settings: Settings) -> Study:
    levels, is_open = given_levels(settings.levels, "assert_spectral", FITTED_LEVELS)
    numbers = all(isinstance(n, Real) for n in levels)
    if not (numbers and all(0 <= a < b for a, b in pairwise(levels))):
        raise ValueError(
            f"the levels of a spectral study are rising degrees or mode counts, got {levels}"
        )
    runner = error_runner(solver, problem, settings)
    plan = runner.plan(Settings(levels=[*levels, ...] if is_open else levels))
    claim = Claim("spectral", _rule, settings, plan, problem, own_size=_size)
    return conclude(run_ladder(claim, runner), runner)


def _size(measured: Measurement) -> float | None:
    return 1 / measured.level if measured.level else None


def _rule(ladder: Ladder) -> Verdicts:
    n = np.array(ladder.levels, dtype=float)

    def judge_one(quantity: Quantity, scale: float | None) -> Verdict:
        return judge_spectral(n, np.array(ladder.errors[quantity]), ladder.noise(quantity, scale))

    h = (1 / np.maximum(n, 1)).tolist()
    return with_final_times(ladder, h, each_quantity(ladder, judge_one))
