"""Trying suspects, the likeliest first, until the correction of one restores the order."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....analysis.fit import local_orders
from ....analysis.norms import NORMS
from ....problem.perturbed.perturbation import Perturbation
from ....report.records import Finding
from ....study.results.measure import Measurement
from ...probes import ProbeError
from ..case import Case, described
from . import in_data, in_operator, proof
from .fitting import Fit, Misfit
from .suspects import Suspect

# Shares of the squared error that a suspect's best amount would leave.
_EXCELLENT = 0.05  # is followed up before the other suspects are even tried
_PROMISING = 0.5
_NEARLY = 0.75  # of the expected order
_FOLLOWED = 3  # of the promising ones in a round
# Local orders. A wrong factor leaves an error that stands still, a wrong time one that falls as h.
_FALLING, _STANDING = 0.7, 0.3

NO_TERM = "no single term explains it"


@dataclass
class Search:
    case: Case
    # Corrections that restore the order, but were not seen to hold for another solution.
    unconfirmed: list[tuple[Suspect, Finding]] = field(default_factory=list)
    leads: list[str] = field(default_factory=list)  # corrections that nearly stood
    responded: bool = False  # to any suspect of the latest round
    takes_source: bool = True  # until it is seen not to

    def findings(self) -> list[Finding]:
        for suspects, excluded in self._rounds():
            failed_before = len(self.case.failed_probes)
            leads = len(self.leads)
            listed = suspects()
            if finding := next(self._try(listed), None):
                return [finding]
            looked = self.responded and len(self.case.failed_probes) - failed_before < len(listed)
            if looked and len(self.leads) == leads:
                self.case.ruled_out.append(excluded)
        return []

    def sole_unconfirmed(self) -> list[Finding]:
        """A solver with boundary values of its own fails on any other solution. So a correction
        that has made a whole field converge stands without one, if it is the only such."""
        if len(self.unconfirmed) != 1 or self.case.few_values:
            return []
        suspect, finding = self.unconfirmed[0]
        if suspect.kind == "boundary":
            message = (
                f"changing {suspect.subject} restores the order, though not by one rule for every "
                "solution. Check that boundary condition."
            )
            return [Finding("boundary", message)]
        return [finding] if suspect.kind in ("term", "parameter") and not suspect.rivals else []

    def _rounds(self) -> Iterator[tuple[Callable[[], list[Suspect]], str]]:
        """Lists of suspects, each with what it rules out."""
        case = self.case
        asked = self._plain.asked
        timing = (
            lambda: in_data.shifts(case, asked),
            "no shift of the data in time or at a boundary explains it",
        )
        self.takes_source = "source" in asked
        if self._order > _FALLING:
            yield timing
            if all(result.cause == "lower-order" for result in case.failing.values()):
                case.ruled_out.append(f"{NO_TERM}, since a wrong one would stop the error falling")
                return
        if self.takes_source:
            yield lambda: in_operator.terms(case), NO_TERM
            self.takes_source = self.responded or bool(case.failed_probes)
        yield (
            lambda: in_data.factors(case, asked),
            "no factor on boundary or initial data explains it",
        )
        if self.takes_source:
            yield (
                lambda: in_operator.inner_parts(case, asked),
                "no single parameter or summand explains it",
            )
        else:
            yield lambda: in_operator.shown_parameters(case, asked), "no parameter explains it"
        if _STANDING < self._order <= _FALLING:
            yield timing

    def _try(self, suspects: list[Suspect]) -> Iterator[Finding]:
        self.responded = False
        start = Misfit.measured(self.case, self._plain)
        waiting = []
        for suspect in suspects:
            with suppress(ProbeError):  # the case has taken note of it
                fit = Fit.from_zero(proof.misfit(self.case, suspect, self._level), start)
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
        # Almost any suspect fits a few numbers, so for those the sterner test comes first.
        few = case.few_values
        if not amounts or (few and not proof.holds_for_second_solution(case, suspect, amounts[-1])):
            return
        for d in amounts:
            verdicts = proof.corrected(case, suspect, d)
            if verdicts and proof.restores(case, verdicts):
                outcome = described(verdicts[next(iter(case.failing))])
                finding = suspect.finding(d, case.h[-1], outcome)
                self.unconfirmed.append((suspect, finding))
                self.leads.insert(
                    0, f"{suspect.claim(d, case.h[-1])}, but no second solution bore that out"
                )
                if few or proof.holds_for_second_solution(case, suspect, d):
                    yield finding
                return
        if verdicts and min(verdicts[q].order / case.expected[q] for q in case.failing) > _NEARLY:
            self.leads.append(
                f"{suspect.claim(d, case.h[-1])}, but correcting that does not quite pass"
            )

    @cached_property
    def _errors(self) -> list[float]:
        return self.case.ladder.errors[next(iter(self.case.failing))]

    @cached_property
    def _order(self) -> float:
        return float(np.nan_to_num(local_orders(np.array(self.case.h), np.array(self._errors))[-1]))

    @cached_property
    def _level(self) -> int:
        """The coarsest level, after the first, on which the defect makes most of the error."""
        h, last = np.array(self.case.h), self.case.last
        shares = self._errors / (self._errors[-1] * (h / h[-1]) ** max(round(self._order), 0))
        return next(
            (i for i in range(1, last) if np.all(abs(np.log(shares[i - 1 :])) < 0.35)), last
        )

    @cached_property
    def _plain(self) -> Measurement:
        return self.case.solve(Perturbation(), self._level, norms={"L2": NORMS["L2"]})
