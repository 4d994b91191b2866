"""The study of a derivative: its levels are steps, and its error is the Taylor remainder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...analysis.fit import Array
from ...analysis.order.rule import tolerance
from ...analysis.precision import DOUBLE, coarsest
from ...diagnosis.diagnose import is_read
from ...study.claim import Claim
from ...study.context import current
from ...study.judging import Judgement
from ...study.ladder import Ladder
from ...study.levels import Plan
from ...study.loop import run_ladder
from ...study.results.measure import Measurement
from ...study.running.runner import Job, Runner, reaches_user
from ...study.settings import Settings
from ...study.study import Finding, Study
from ..conclusion import conclude
from .direction import LARGEST_STEP, DirectionSearch, generic
from .findings import Comparer, adjoint_findings
from .functions import Function, Point, linear_map
from .rule import (
    ADJOINT,
    COEFFICIENTS,
    NAMES,
    PARTS,
    REMAINDER,
    Evidence,
    Quotient,
    derivative_verdicts,
)

__tracebackhide__ = True

_LEVELS = 12
_GRADIENT_ROUNDINGS = 10  # the noise that is assumed of a first derivative
# A pass gets a note if a relative error of this size could have gone unseen.
_WORTH_A_NOTE = 5e-4


@dataclass(frozen=True)
class TaylorTest:
    """The user's functions, and the line along which they are compared. It keeps no results."""

    f: Callable[[Any], Any]
    derivative: Callable[[Any], Any]
    second: Callable[[Any], Any] | None
    at: Point
    direction: Array
    weights: Array  # of the entries of f, so that the small ones count too

    def __call__(self, step: float) -> Measurement:
        return Expansion(self).measure(step)


class Expansion:
    """The Taylor polynomial that the user's derivatives give. Making one calls each of them."""

    def __init__(self, test: TaylorTest) -> None:
        self.test = test
        # An adjoint code often reuses what the last call of f stored, so f comes right before it.
        self.f = f = Function("f", test.f, test.at)
        self.first = linear_map("derivative", test.derivative, f)
        self.slope = self.first.apply(test.direction)
        self.adjoint_error = self._adjoint_error()
        self.curvature = np.zeros_like(self.slope)
        self.second = None
        if test.second is not None:
            self.second = linear_map("second", test.second, f, order=2)
            gradients = self.second.apply(test.direction).reshape(f.value.size, -1)
            self.curvature = f.paired(gradients, test.direction)
        maps = filter(None, [self.first, self.second])
        self.dtype = coarsest(test.at.dtype, f.dtype, *(each.dtype for each in maps))

    def _adjoint_error(self) -> float | None:
        """The dot-product test. Its real part serves for maps that are only real-linear too."""
        if not (self.first.is_operator and self.first.adjoint):
            return None
        w = self.test.weights * generic(self.slope.size, self.f.dtype.kind == "c", seed=1)
        try:
            right = self.first.adjoint(w).conj() * self.test.direction
        except NotImplementedError:  # SciPy's way to say that no rmatvec was given
            return None
        left = w.conj() * self.slope
        size = np.linalg.norm(left) + np.linalg.norm(right)
        return float(abs((left.sum() - right.sum()).real) / size) if size else 0.0

    def measure(self, step: float) -> Measurement:
        """The larger remainder of the two sides, in which no two terms can cancel."""
        weights = self.test.weights
        changes = weights * self.f.changes(step * self.test.direction)
        first, second = weights * self.slope, weights * self.curvature / 2
        with np.errstate(invalid="ignore"):
            remainders = changes - [step * first, -step * first] - step**2 * second
            odd, even = (changes[0] - changes[1]) / 2, (changes[0] + changes[1]) / 2
        errors = {REMAINDER: float(np.abs(remainders).max())}
        if self.adjoint_error is not None:
            errors[ADJOINT] = self.adjoint_error
        return Measurement(
            errors=errors,
            scales={REMAINDER.name: float(np.abs(weights * self.f.value + changes).max())},
            dtypes={REMAINDER.name: self.dtype},
            values={PARTS[1]: odd, PARTS[2]: even, COEFFICIENTS[1]: first, COEFFICIENTS[2]: second},
        )


class _TaylorClaim(Claim):
    def ladder(self, measurements: Sequence[Measurement]) -> Ladder:
        """Only the remainder has an order."""
        return replace(super().ladder(measurements), orders={REMAINDER: self.settings.order})


def derivative_study(
    f: Any, derivative: Any, at: Any, second: Any, direction: Any, settings: Settings
) -> Study:
    for name, given in {"f": f, "derivative": derivative, "second": second}.items():
        if not callable(given) and (name != "second" or given is not None):
            raise TypeError(f"{name} must be a function of the point, got {given!r:.80}")
    settings = replace(settings, order=2.0 if second is None else 3.0)
    tolerance(settings.order, settings.tol)
    claim = _TaylorClaim(
        "derivative", derivative_verdicts, settings, Plan([]), own_size=lambda m: m.level
    )

    function = Function("f", f, Point(at))
    search = DirectionSearch(function)
    direction, change = search.run(direction)
    weights = _weights(function, change, settings)
    test = TaylorTest(f, derivative, second, function.at, direction, weights)
    expansion = Expansion(test)
    steps = _steps(coarsest(expansion.dtype, settings.dtype or float))

    # The study's own levels share one expansion. Whoever runs a level again, perhaps after editing
    # the user's code, gets a runner that starts afresh.
    judgement = run_ladder(replace(claim, plan=Plan(steps)), _runner(expansion.measure))
    notes = _notes(judgement, expansion)
    if search.refusal:
        notes.append(f"the steps were kept short, since f raised {search.refusal!r:.200}")
    findings: list[Finding] = []
    if not judgement.passed and current().may_explain and settings.explain is not False:
        try:
            findings = _findings(judgement, expansion) if is_read() else []
        except Exception as error:
            if reaches_user(error):
                raise
            notes.append(f"the search for the cause ended with {error!r:.200}")
    return conclude(judgement, _runner(test), notes=notes, findings=findings)


def _runner(solver: Callable[[float], Measurement]) -> Runner:
    return Runner(Job(solver, None, lambda measured, problem, ranks: measured), None)


def _steps(dtype: np.dtype[Any]) -> list[float]:
    """The last few steps are so small that they show nothing but the noise of f."""
    ratio = 10 if dtype == DOUBLE else 2.5
    return [LARGEST_STEP / ratio**i for i in range(_LEVELS)]


def _weights(f: Function, change: Array, settings: Settings) -> Array:
    """Bring each entry of f to the size of the largest, unless the user gave one size for all."""
    sizes = np.abs(f.value) + change
    if settings.floor or settings.scale or not sizes.any():
        return np.ones(sizes.size)
    # An entry may be nothing but the round-off of the others, which must not be raised too far.
    eps = np.finfo(coarsest(f.dtype, f.at.dtype, settings.dtype or float)).eps
    return np.asarray(1 / np.maximum(sizes / sizes.max(), np.sqrt(eps)))


def _notes(judgement: Judgement, expansion: Expansion) -> list[str]:
    notes = []
    if expansion.first.is_operator and expansion.adjoint_error is None:
        notes.append("the operator has no rmatvec, so no adjoint was checked")
    for quotient in Evidence(judgement.ladder).quotients if judgement.passed else []:
        name = NAMES[quotient.order]
        if quotient.uncertainty >= quotient.size:
            notes.append(f"the {name} vanishes here, so a wrong factor in it would not show")
        else:
            notes += _round_off_note(name, quotient, expansion.test.direction)
    return notes


def _round_off_note(name: str, quotient: Quotient, direction: Array) -> list[str]:
    whole = quotient.uncertainty / quotient.size
    # The entries add up with random signs, so each of n has about 1/sqrt(n) of the sum.
    one_entry = whole * np.sqrt(np.count_nonzero(direction))
    if one_entry <= _WORTH_A_NOTE:
        return []
    note = f"round-off could hide an error of {100 * whole:.2g}% in the {name}"
    if one_entry > whole:
        note += f", or of about {100 * one_entry:.2g}% for one entry of at"
    return [note]


def _findings(judgement: Judgement, expansion: Expansion) -> list[Finding]:
    test, findings = expansion.test, []
    if judgement.verdicts[REMAINDER].cause == "non-finite":
        return []
    evidence = Evidence(judgement.ladder)
    step, round_off = evidence.central_step()
    f, claimed, weights = expansion.f, expansion.first, test.weights
    if evidence.wrong and evidence.wrong.order == 2 and expansion.second:
        # The first derivative is right, so the second can be compared with its differences.
        f = Function("derivative", lambda x: _dense(test.derivative(x)), test.at)
        claimed, weights = expansion.second, np.repeat(weights, test.direction.size)
        round_off = _GRADIENT_ROUNDINGS * evidence.eps * np.abs(weights * f.value).max() / step
    if evidence.wrong:
        findings += Comparer(f, claimed, test.direction, weights, step, round_off).findings()
    if not judgement.verdicts.get(ADJOINT, True):
        findings += adjoint_findings(expansion.f, expansion.first, evidence.eps**0.5)
    return findings


def _dense(matrix: Any) -> Any:
    if callable(matrix):
        raise TypeError("a wrong second derivative is traced only if the first is an array")
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix
