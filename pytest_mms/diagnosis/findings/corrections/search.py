"""Trying suspects, the likeliest first, until the correction of one restores the order."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from ....report.records import Finding
from ...probes import ProbeError
from ..case import Case, described
from . import in_data, in_operator, proof
from .fitting import Fit, Misfit
from .suspects import Suspect

# Shares of the squared error that a suspect's best amount would leave.
_EXCELLENT = 0.05  # is followed up before the other suspects are even tried
_PROMISING = 0.5
_FOLLOWED = 3  # of the promising ones in a round
# Local orders. A wrong factor leaves an error that stands still, a wrong time one that falls as h.
_FALLING = 0.7
_STANDING = 0.3

_NO_TERM = "no factor on a single term explains it"


@dataclass
class Search:
    case: Case
    # Corrections that restore the order, but were not seen to hold for another solution.
    unconfirmed: list[tuple[Suspect, Finding]] = field(default_factory=list)
    responded: bool = False  # to any suspect of the latest round

    def findings(self) -> list[Finding]:
        case = self.case
        for suspects, conclusion in self._rounds():
            failed_before = case.failed_probes
            unconfirmed_before = len(self.unconfirmed)
            if finding := next(self._try(suspects()), None):
                return [finding]
            complete = self.responded and case.failed_probes == failed_before
            if complete and len(self.unconfirmed) == unconfirmed_before:
                case.observed.append(conclusion)
        return []

    def sole_unconfirmed(self) -> list[Finding]:
        """A correction that made a whole field converge, if it is the only one that did.

        A second solution cannot confirm it if the solver has boundary values of its own, or if its
        data are wrong by something other than a factor.
        """
        if len(self.unconfirmed) != 1 or self.case.few_values:
            return []
        suspect, finding = self.unconfirmed[0]
        # A shift of boundary data can also make up for a first-order error in the interior.
        if suspect.kind in ("boundary", "initial") and not suspect.along:
            subject = suspect.subject
            if subject == in_data.ALL_OF_EXACT:  # the solver may have read it anywhere
                subject = "the values taken from `problem.exact`, such as Dirichlet data,"
            message = (
                f"changing {subject} restores the order, though not by one factor for "
                "every solution. Check how and where the solver applies them."
            )
            return [Finding(suspect.kind, message)]
        return [finding] if suspect.kind in ("term", "parameter") and not suspect.rivals else []

    def _rounds(self) -> Iterator[tuple[Callable[[], list[Suspect]], str]]:
        """Lists of suspects, each with what follows if none of them is at fault."""
        case = self.case
        asked = case.plain.asked
        timing = (
            lambda: in_data.shifts(case, asked),
            "no shift of the data in time or at a boundary explains it",
        )
        if case.order > _FALLING:
            yield timing
            if all(result.cause == "lower-order" for result in case.failing.values()):
                case.observed.append(f"{_NO_TERM}, since that would stop the error falling")
                return
        uses_source = "source" in asked
        if uses_source:
            yield lambda: in_operator.terms(case), _NO_TERM
            uses_source = self.responded or case.failed_probes > 0
            if not uses_source:
                case.observed.append("the solver takes the source, but no change of it is seen")
        yield (
            lambda: in_data.factors(case, asked) + in_data.wrong_final_time(case),
            "no factor on boundary or initial data explains it",
        )
        if uses_source:
            yield (
                lambda: in_operator.inner_parts(case, asked),
                "no single parameter or summand explains it",
            )
        else:
            yield lambda: in_operator.shown_parameters(case, asked), "no parameter explains it"
        if _STANDING < case.order <= _FALLING:
            yield timing

    def _try(self, suspects: list[Suspect]) -> Iterator[Finding]:
        case = self.case
        self.responded = False
        start = Misfit.measured(case, case.plain)
        waiting = []
        for suspect in suspects:
            with suppress(ProbeError):  # the case counts them for its note
                fit = Fit.from_zero(proof.misfit(case, suspect, case.cheap_level), start)
                self.responded |= fit.responds
                left = fit.lowest()[1] / start.size if fit.responds else 1.0
                if left < _EXCELLENT:
                    yield from self._follow(suspect, fit)
                elif left < _PROMISING:
                    waiting.append((left, suspect, fit))
        for _, suspect, fit in sorted(waiting, key=lambda each: each[0])[:_FOLLOWED]:
            with suppress(ProbeError):
                yield from self._follow(suspect, fit)

    def _follow(self, suspect: Suspect, fit: Fit) -> Iterator[Finding]:
        case = self.case
        amounts = proof.amounts(case, suspect, fit.refined(precision=0.03, steps=5))
        if not amounts:
            return
        # Almost any suspect fits a few numbers, so for those the stricter test comes first.
        if case.few_values and not proof.holds_for_second_solution(case, suspect, amounts[-1]):
            return
        for d in amounts:
            verdicts = proof.corrected(case, partial(suspect.perturbation, d))
            if verdicts and proof.restores(case, verdicts):
                outcome = described(verdicts[next(iter(case.failing))])
                finding = suspect.finding(d, case.h[-1], outcome)
                self.unconfirmed.append((suspect, finding))
                if case.few_values or proof.holds_for_second_solution(case, suspect, d):
                    yield finding
                return
