"""The study of a linear solve that must give back the values it was made from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..analysis.exactness import judge_exact
from ..analysis.fit import Array
from ..analysis.norms import linf
from ..analysis.precision import coarsest
from ..analysis.roundoff import Noise
from ..study.claim import Claim
from ..study.ladder import Ladder, Verdicts
from ..study.levels import Plan
from ..study.loop import run_ladder
from ..study.results.measure import Measurement, Quantity
from ..study.results.points import numeric, precision
from ..study.results.sample import Sample
from ..study.running.runner import Job, Runner
from ..study.settings import Settings
from ..study.study import Study
from .conclusion import conclude

__tracebackhide__ = True

_VALUES = Quantity("values", "Linf")


def discrete_study(
    operator: Any, solve: Callable[[Any], Any], values: Any, settings: Settings
) -> Study:
    chosen = np.array(values)
    if chosen.dtype.kind not in "iufc" or not (np.all(np.isfinite(chosen)) and chosen.any()):
        raise ValueError(
            "values must be finite numbers and not all zero, which any solver gives back"
        )
    chosen = chosen.astype(float) if chosen.dtype.kind in "iu" else chosen
    solver = _RoundTrip(operator, solve, chosen)
    runner = Runner(Job(solver, None, solver.read, statement=solver.right_side), None)
    # There are no terms here, so a marker's detects= does not apply, and a pass needs no diagnosis.
    settings = replace(settings, detects=None)
    claim = Claim("exact", _rule, settings, Plan([chosen.size]), own_size=lambda _: None)
    judgement = run_ladder(claim, runner)
    return conclude(judgement, None if judgement.passed else runner)


@dataclass(frozen=True)
class _RoundTrip:
    operator: Any
    solve: Callable[[Any], Any]
    values: Array

    def __call__(self, level: int) -> Any:
        return self.solve(self.right_side())

    def right_side(self) -> Any:
        operator = self.operator
        if callable(operator):
            return operator(self.values.copy())  # in case it works in place
        matrix = np.asarray(operator) if isinstance(operator, list | np.matrix) else operator
        return matrix @ self.values

    def read(self, result: Any, *_: object) -> Measurement:
        found, chosen = numeric("values", result), self.values
        if found.shape != chosen.shape:
            raise ValueError(
                f"solve returned shape {found.shape}, but values has shape {chosen.shape}"
            )
        sample = Sample([], found.copy(), chosen, np.ones(chosen.shape))
        with np.errstate(all="ignore"):
            error = linf(sample.error, sample.weights)
        return Measurement(
            errors={_VALUES: error},
            scales={"values": float(np.abs(chosen).max())},
            dtypes={"values": coarsest(precision(chosen), precision(found))},
            samples={"values": sample},
            size=chosen.size,
        )


def _rule(ladder: Ladder) -> Verdicts:
    settings = ladder.settings
    dtype = coarsest(ladder.finest.dtypes["values"], settings.dtype or float)
    noise = Noise.of(dtype, ladder.scale("values"), settings.floor)
    return {_VALUES: judge_exact(np.array(ladder.errors[_VALUES]), np.array(ladder.levels), noise)}
