"""The standard of proof for a suspect: with it corrected, the order returns."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...problem.perturbed.solution import SolutionPerturbation, increments
from ...study.ladder import Verdicts
from ...study.results.measure import Measurement
from .case import FEW, Case, restored
from .fitting import Fit, Misfit
from .suspects import Suspect

_COLLAPSE = 0.3  # the share of the error that may be left after the correction
_STABLE = 0.35  # how far d may move between the finest levels; one that shrinks with h halves
_SOBER = 1.2  # an erratic solver can beat the expected order by more, by chance
_ODD = 0.25
_HELPS = 0.4  # of the error with a second solution, whose own may be larger than the first's
_KEPT = 0.87  # of the order, between two levels; a second solution is less well resolved
_RESCALE = 1.25  # tells a factor on the data from something that is added to them


def misfit(case: Case, suspect: Suspect, level: int) -> Callable[[float], Misfit]:
    return lambda d: Misfit.of(case, suspect.perturbation(d, case.h[level]), level)


def sharpened(case: Case, suspect: Suspect, d: float) -> list[float]:
    """The amounts worth trying, a round one first; none if d is not the same on every level."""
    if not 0 < abs(d) < math.inf:
        return []
    estimates = []
    for level in (case.last - 1, case.last):
        estimates.append(d := Fit.around(misfit(case, suspect, level), d, 1e-3).refined(2e-3, 4))
    if not abs(estimates[1] - estimates[0]) < _STABLE * abs(d):
        return []
    # Each estimate has absorbed some truncation error, which extrapolation takes out.
    order = max(min(case.expected[q] for q in case.failing) - bool(suspect.along), 1)
    correction = (estimates[1] - estimates[0]) / ((case.h[-2] / case.h[-1]) ** order - 1)
    d += correction
    doubt = max(abs(correction), 1e-5 * abs(d))
    rounded = next(r for digits in range(18) if abs((r := round(d, digits)) - d) <= doubt)
    # Data that must be multiplied by 0 were not used wrongly: they had no place there.
    return [
        x for x in dict.fromkeys([rounded, d]) if not suspect.inverse or abs(1 + rounded) > 1e-3
    ]


def corrected(case: Case, suspect: Suspect, d: float) -> Verdicts | None:
    """The verdicts with the correction, if it makes the finest error collapse."""

    def hopeless(finest: Measurement) -> bool:
        return any(finest.errors[q] > _COLLAPSE * case.ladder.errors[q][-1] for q in case.failing)

    return case.rerun(partial(suspect.perturbation, d), hopeless)


def restores(case: Case, verdicts: Verdicts) -> bool:
    excess = np.array([verdicts[q].order - case.expected[q] for q in case.failing])
    # Among a few numbers, a wrong correction can cancel enough to show an order that no scheme has.
    odd = case.ladder.finest.size < FEW and np.any(abs(excess - np.round(excess)) > _ODD)
    return not (odd or np.any(excess > _SOBER)) and all(map(restored, verdicts.values()))


def holds_elsewhere(case: Case, suspect: Suspect, d: float) -> bool:
    """Whether the correction, or one that is alike, also works for another solution."""
    in_data = suspect.kind in ("boundary", "initial", "data")
    other = SolutionPerturbation(
        _RESCALE if in_data else 1.0, increments=increments(case.problem, case.points)
    )
    refinement = case.h[-1] / case.h[-2]

    def errors(each: Suspect, amount: float, level: int) -> Measurement:
        perturbation = replace(each.perturbation(amount, case.h[level]), solution=other)
        return case.solve(perturbation, level, keep=False)

    for each, share in [(suspect, 1.0), *suspect.alike]:
        coarse, fine = (errors(each, d * share, i).errors for i in (case.last - 1, case.last))
        if all(
            fine[q] < coarse[q] * refinement ** (_KEPT * case.expected[q])
            or fine[q] < 1e-5 * case.ladder.errors[q][-1]
            for q in case.failing
        ):
            # A defect that the second solution hides is not seen to be corrected.
            without = errors(each, 0.0, case.last).errors
            return any(fine[q] < _HELPS * without[q] for q in case.failing)
    return False
