"""The findings for an operator that misses its order. A wrong accusation is worse than none."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from ...analysis.fit import Array
from ...analysis.verdict import Verdict
from ...problem.problem import Problem
from ...report.records import Finding
from ...study.results.measure import Quantity
from ...study.running.runner import reaches_user
from ..findings import symptoms
from ..findings.case import Case
from ..probes import Prober
from .candidates import Candidate, operator_parts, stencil_errors
from .fit import (
    EXPLAINED,
    MARGINS,
    Fit,
    Regression,
    converges,
    interior_sizes,
    orders,
    weighted,
    with_interior,
)
from .keys import as_equations, kept_samples
from .level import Level, levels_of
from .wording import described

# With these causes there is no loss of order to explain.
_NO_LOSS = {"non-finite", "exact", "higher-order", "absurd-order", "sudden-zero"}
_LEVELS = 5  # from the finest
_MOST_FAULTS = 3  # one along each axis
_MOST_SETS = 5000  # of candidates, for one number of faults
_LOST = 0.4  # boundary rows are blamed if they lose more than this of the order


def explain_operators(
    prober: Prober, verdicts: Mapping[Quantity, Verdict]
) -> tuple[list[Finding], list[str]]:
    """The findings, and a note on each failing operator that has none."""
    lost = {q: v for q, v in verdicts.items() if not v.passed and v.cause not in _NO_LOSS}
    failing = {quantity.name: quantity for quantity in lost}
    samples = cache(partial(kept_samples, prober, _LEVELS))
    findings, notes = [], []
    for key, quantity in failing.items():
        try:
            case = Case(prober.runner, prober.ladder, {quantity: lost[quantity]}, math.inf)
            if faulty_mesh := symptoms.mesh(case):
                return faulty_mesh, []
            kept = [(prober.h[i], each[key]) for i, each in samples().items() if key in each]
            levels = levels_of(kept, prober.problem.variables)
            problem = as_equations(prober.problem, [key])
            findings += _findings(problem, key, levels, prober.expected[quantity])
        except _UnexplainedError as error:
            notes.append(f"no cause was found for the operator {key}: {error}")
        except Exception as error:  # nothing may take the place of the study's own failure
            if reaches_user(error):
                raise
            notes.append(f"the operator {key} could not be examined ({error!r:.200})")
    return findings, notes


class _UnexplainedError(Exception):
    """The message says what was tried."""


def _findings(problem: Problem, key: str, levels: list[Level], order: float) -> list[Finding]:
    if not with_interior(levels, 0):
        raise _UnexplainedError("that needs three levels with a few dozen points or more")
    if findings := _boundary_rows_alone(key, levels, order) or _rearranged(key, levels, order):
        return findings
    candidates = _candidates(problem, key, levels, order)
    most = _MOST_FAULTS
    while most > 1 and math.comb(len(candidates), most) > _MOST_SETS:
        most -= 1
    fits = Regression(problem, candidates, levels, order).best_fits(most)
    if not fits:
        raise _UnexplainedError(
            f"its truncation error is not confined to the boundary rows, nor clearly made of up to "
            f"{most} of its own summands or their derivatives"
        )
    return described(key, fits, order) + _boundary_rows(key, fits[0], order)


def _candidates(problem: Problem, key: str, levels: list[Level], order: float) -> list[Candidate]:
    """The operator's parts, and the errors of stencils that have the interior's order."""
    parts = operator_parts(problem, key)
    margin = max(m for m in MARGINS if with_interior(levels, m))
    observed = orders(levels[-2:], interior_sizes(levels[-2:], margin))[0]
    if not 0.5 < abs(observed) < math.inf or observed > order - 0.5:
        return parts

    @cache
    def changes_sign(coefficient: Any) -> bool:
        values = levels[-1].values(problem.field(coefficient)).real
        return bool(values.min() < 0 < values.max())

    powers = range(round(observed), math.ceil(order))
    return parts + stencil_errors(problem, parts, list(levels[-1].axes), powers, changes_sign)


def _boundary_rows_alone(key: str, levels: list[Level], order: float) -> list[Finding]:
    for margin in MARGINS[1:]:
        usable = with_interior(levels, margin)
        if usable and converges(
            usable, interior_sizes(usable, margin), interior_sizes(usable, 0), order
        ):
            return _boundary_rows(key, Fit({}, margin, {x: x.error for x in usable}), order)
    return []


def _boundary_rows(key: str, fit: Fit, order: float) -> list[Finding]:
    """The ends whose rows are wrong, both as they are and with the fit allowed for."""
    # Where the interior has a stencil of a lower order, rows of that order are no further fault.
    order = min([order, *(law.power for law in fit.laws.values() if law.kind == "stencil")])
    levels = list(fit.residuals)[-3:]
    finest = levels[-1]
    interior = np.abs(fit.residuals[finest][..., finest.interior(fit.margin)]).max()
    places = []
    for (name, axis), end in itertools.product(finest.axes.items(), (0, 1)):
        rows = {level: level.boundary(name, end, fit.margin) for level in levels}
        errors = [np.abs(x.error[..., rows[x]]).max(initial=0) for x in levels]
        left = [np.abs(fit.residuals[x][..., rows[x]]).max(initial=0) for x in levels]
        lost = np.all(np.array([orders(levels, errors), orders(levels, left)]) < order - _LOST)
        if lost and min(errors[-1], left[-1]) > 2 * interior:
            observed = round(orders(levels, errors)[-1], 1) + 0.0
            places.append(f"{name} = {axis.ends[end]:.3g} (order {observed:.1f})")
    if not places:
        return []
    message = (
        f"{key} {'also loses' if fit.laws else 'loses'} its order in the boundary rows at "
        f"{' and '.join(places)}{'' if fit.laws else ', while the interior converges'}. Check the "
        "stencil and the ghost values there, and that the solution meets any boundary condition "
        "that the operator has built in."
    )
    return [Finding("boundary", message)]


def _rearranged(key: str, levels: list[Level], order: float) -> list[Finding]:
    for margin in MARGINS:
        usable = with_interior(levels, margin)
        errors = interior_sizes(usable, margin)
        matches = []
        for how, rearrange in _rearrangements(usable):
            fields = [x.flat(rearrange(x.sample.values) - x.sample.exact) for x in usable]
            pairs = zip(usable, fields, strict=True)
            left = np.array([np.linalg.norm(weighted(x, margin, error)) for x, error in pairs])
            if left[-1] < EXPLAINED * errors[-1] and converges(usable, left, errors, order):
                matches.append(how)
        if matches:
            message = f"the values of {key} match {', or '.join(matches)}."
            return [Finding("transposed", message)]
    return []


def _rearrangements(levels: list[Level]) -> Iterator[tuple[str, Callable[[Array], Array]]]:
    if not levels:
        return
    components = levels[0].error.shape[:-1]
    shapes = [level.sample.values.shape for level in levels]
    for a, b in itertools.combinations(range(len(shapes[0])), 2):
        if all(shape[a] == shape[b] for shape in shapes):
            how = f"when the axes {a} and {b} of the array are swapped"
            if b < len(components):
                how = "when the tensor is transposed (grad(U)[i, j] is dU_i/dx_j)"
            yield how, partial(np.swapaxes, axis1=a, axis2=b)
    if len(components) == 1:
        for permutation in list(itertools.permutations(range(components[0])))[1:24]:
            how = f"when its components are swapped into the order {list(permutation)}"
            yield how, partial(np.take, indices=permutation, axis=0)
