"""The standard of proof for a suspect: with it corrected, the order returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ....problem.perturbed.perturbation import Perturbation
from ....problem.perturbed.solution import SolutionPerturbation, increments
from ....study.ladder import Verdicts
from ....study.results.measure import Quantity
from ....study.rules import order_verdicts
from ...probes import ProbeError
from ..case import Case, restored
from .fitting import Fit, Misfit
from .suspects import Suspect

_ERROR_LEFT = 0.3  # the share of the error that a correction may leave
_UNRESOLVED = 0.1  # of the solution; errors this large can fall at any order by chance
_DRIFT = 0.35  # how far the amount may move between two levels; one that shrinks with h halves
_EXCESS_ORDER = 1.2  # an order further above the expected one is a chance result
_OFF_WHOLE_ORDER = 0.25
# A second solution is less well resolved than the user's, so less is asked of it.
_SECOND_ERROR_LEFT = 0.4
_SECOND_ORDER_KEPT = 0.87
_SECOND_SCALE = 1.25  # tells a factor on the data from something that is added to them


def misfit(case: Case, suspect: Suspect, level: int) -> Callable[[float], Misfit]:
    h = case.h[level]
    reach = math.inf
    if suspect.along:
        reach = np.ptp(case.points[case.problem.variables.index(suspect.along)])

    def of_amount(d: float) -> Misfit:
        if not abs(suspect.distance(d, h)) < reach:
            raise ProbeError("a shift this large would leave the domain")
        return Misfit.of(case, suspect.perturbation(d, h), level)

    return of_amount


def amounts(case: Case, suspect: Suspect, guess: float) -> list[float]:
    """The amounts worth trying, a round one first; none if the two finest levels disagree."""
    if not 0 < abs(guess) < math.inf:
        return []
    coarse = _fitted(case, suspect, case.last - 1, guess)
    fine = _fitted(case, suspect, case.last, coarse)
    if not abs(fine - coarse) < _DRIFT * abs(fine):
        return []
    # Each estimate has absorbed some truncation error, which extrapolation takes out.
    order = min(case.expected[q] for q in case.failing)
    if suspect.in_cells:
        order -= 1
    correction = (fine - coarse) / ((case.h[-2] / case.h[-1]) ** max(order, 1) - 1)
    best = fine + correction
    rounded = _rounded(best, max(abs(correction), 1e-5 * abs(best)))
    if suspect.inverse and abs(1 + rounded) <= 1e-3:
        return []  # no factor in the solver is undone by multiplying its data by zero
    return [best] if rounded == best else [rounded, best]


def _fitted(case: Case, suspect: Suspect, level: int, guess: float) -> float:
    return Fit.around(misfit(case, suspect, level), guess).refined(precision=2e-3, steps=4)


def _rounded(value: float, uncertainty: float) -> float:
    """The number with the fewest decimals that is this near the value."""
    candidates = (round(value, digits) for digits in range(18))
    return next((x for x in candidates if abs(x - value) <= uncertainty), value)


def corrected(case: Case, correction: Callable[[float], Perturbation]) -> Verdicts | None:
    """The verdicts with a correction that depends on h, if it removes most of the finest error."""
    ladder = case.rerun(correction, _ERROR_LEFT)
    if ladder is None or _unresolved(case, ladder.finest.errors):
        return None
    return order_verdicts(ladder, hints=False)


def _unresolved(case: Case, errors: Mapping[Quantity, float]) -> bool:
    scales = {q: case.ladder.scale(q.name) or math.inf for q in case.failing}
    return any(errors[q] > _UNRESOLVED * scale for q, scale in scales.items())


def restores(case: Case, verdicts: Verdicts) -> bool:
    """Whether all quantities pass, at an order that the scheme could have."""
    excess = np.array([verdicts[q].order - case.expected[q] for q in case.failing])
    if np.any(excess > _EXCESS_ORDER):
        return False
    # Among a few numbers, a wrong correction can cancel enough to show a fractional order.
    if case.few_values and np.any(abs(excess - np.round(excess)) > _OFF_WHOLE_ORDER):
        return False
    return all(map(restored, verdicts.values()))


def holds_for_second_solution(case: Case, suspect: Suspect, d: float) -> bool:
    """Whether the correction, or one that is alike, also works for another solution."""
    scale = _SECOND_SCALE if suspect.kind in ("boundary", "initial", "data") else 1.0
    second = SolutionPerturbation(scale, increments=increments(case.problem, case.points))
    refinement = case.h[-1] / case.h[-2]

    def errors(each: Suspect, amount: float, level: int) -> Mapping[Quantity, float]:
        perturbation = replace(each.perturbation(amount, case.h[level]), solution=second)
        return case.solve(perturbation, level, keep=False).errors

    for each, ratio in [(suspect, 1.0), *suspect.alike]:
        coarse = errors(each, d * ratio, case.last - 1)
        if case.few_values and _unresolved(case, coarse):
            continue
        fine = errors(each, d * ratio, case.last)
        if all(
            fine[q] < coarse[q] * refinement ** (_SECOND_ORDER_KEPT * case.expected[q])
            or fine[q] < 1e-5 * case.ladder.errors[q][-1]
            for q in case.failing
        ):
            # The second solution proves nothing if it hides the defect.
            uncorrected = errors(each, 0.0, case.last)
            return any(fine[q] < _SECOND_ERROR_LEFT * uncorrected[q] for q in case.failing)
    return False
