"""Looking for the bug behind a failed study. A wrong accusation is worse than none."""

from collections.abc import Callable, Mapping
from functools import partial

from ...analysis.thresholds import SMALLEST_LOSS
from ...analysis.verdict import Status, Verdict
from ...report.records import Finding
from ...study.ladder import Ladder
from ...study.mpi.ranks import together
from ...study.results.measure import Quantity
from ...study.running.runner import Runner, reaches_user
from ..probes import ProbeError, quietly
from . import cancellation, in_time, location, mismatch, simpler, symptoms
from .case import Case, SearchLimitError, affordable, allowed_seconds
from .corrections.search import Search
from .corrections.swaps import swapped_parameters

Check = Callable[[Case], list[Finding]]

# With these causes the study, not the solver, needs changing.
_NO_SUSPECT = {
    "shrinking-time",
    "over-budget",
    "absurd-order",
    "higher-order",
    "exact",
    "sudden-zero",
    "sampling-noise",
}


def explain(
    runner: Runner, ladder: Ladder, verdicts: Mapping[Quantity, Verdict]
) -> tuple[list[Finding], list[str]]:
    """The findings for a study that did not pass, and notes on the search."""
    failing = {q: v for q, v in verdicts.items() if not v.passed and v.cause not in _NO_SUSPECT}
    if not failing:
        return [], []
    if not ladder.runs_coarse_to_fine:
        return [], ["no search for the cause was made, since the levels do not run coarse to fine"]
    with together([runner.ranks]), quietly():
        seconds = allowed_seconds(ladder)
        used = affordable(ladder, failing, seconds)
        inquiry = _Inquiry(Case(runner, used, failing, seconds))
        findings = inquiry.first(lambda _: inquiry.findings())
        notes = inquiry.notes(findings)
        if len(used.h) < len(ladder.h):
            notes.append(f"to save time, the search took level {used.labels[-1]} as the finest")
        return runner.ranks.first((findings, notes))


class _Inquiry:
    """Runs the checks, those that say most first, and keeps what stood in their way."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.obstacles: list[str] = []

    def findings(self) -> list[Finding]:
        if found := self.first(symptoms.mesh, symptoms.unmoved, symptoms.unrefined):
            return found
        perturbable = self._has_terms()
        if found := self.first(symptoms.blow_up):
            # An unstable run says nothing of factors or places, but may still need one term.
            return [*found, *self.first(simpler.needs_term)] if perturbable else found
        if perturbable and (found := self.first(cancellation.noisy_data)):
            return found
        if found := self.first(
            mismatch.components_swapped, mismatch.misplaced, mismatch.returned_in_another_order
        ):
            return found
        if not (perturbable and self._runs_again()):
            return self.first(mismatch.offset, location.at_boundaries, location.early_error)
        search = Search(self.case)
        return (
            self.first(
                lambda _: search.findings(),
                swapped_parameters,
                lambda _: search.sole_unconfirmed(),
                mismatch.offset,
                location.at_boundaries,
                simpler.ignored_boundary_data,
            )
            or self._on_simpler_problems()
        )

    def _on_simpler_problems(self) -> list[Finding]:
        case = self.case
        if "source" not in case.plain.asked:
            # A test of an operator returns no unknown, and has no use for a source.
            returned = case.ladder.finest.scales
            if not returned or returned.keys() & case.reference.fields:
                self.obstacles.append(
                    "the solver did not read the source it was handed: have it take all data from "
                    "the problem that it is called with (a program: through a template). If it "
                    'applies an operator, return the result under the key "source"'
                )
            return self.first(location.early_error)
        # On levels that are merely too coarse, any other problem may happen to pass.
        clearly_lost = any(
            result.status is Status.FAIL or result.order < case.expected[q] - SMALLEST_LOSS
            for q, result in case.failing.items()
        )
        if not clearly_lost:
            return []
        if found := self.first(simpler.needs_boundary_or_start, in_time.stage_times):
            return found
        timing = self.first(in_time.needs_time_dependence)
        return self.first(partial(simpler.needs_term, in_time=bool(timing))) + timing

    def _has_terms(self) -> bool:
        """Whether the problem can be perturbed. If not, the note will say so."""
        if self.case.reference.introspection is None:
            self.obstacles.append(
                "terms and data could not be perturbed, since the exact solution is a plain "
                "function: give a problem from manufacture()"
            )
            return False
        return True

    def _runs_again(self) -> bool:
        """Whether the solver takes a copy of its problem. Only that can be asked of the user."""
        try:
            return self.case.plain is not None
        except ProbeError as error:
            self.case.failed_probes = 0
            self.obstacles.append(
                f"on a copy of its problem the solver gave {error}: let it take any problem of "
                "the same equation"
            )
        except SearchLimitError as error:
            self.obstacles.append(str(error))
        return False

    def first(self, *checks: Check) -> list[Finding]:
        """The findings of the first check that has any."""
        for check in checks:
            try:
                if findings := check(self.case):
                    return findings
            except ProbeError:
                continue  # the case counts them for the note
            except SearchLimitError as error:
                if not any("mms_explain_seconds" in said for said in self.obstacles):
                    self.obstacles.append(str(error))
            except Exception as error:  # nothing may take the place of the study's own failure
                if reaches_user(error):
                    raise
                self.obstacles.append(f"one of its own checks broke down ({error!r:.200})")
        return []

    def notes(self, findings: list[Finding]) -> list[str]:
        if findings:
            return []
        case = self.case
        said = ["the search found no cause", *case.observed, *self.obstacles]
        if case.failed_probes:
            said.append(
                f"{case.failed_probes} of its {case.calls} altered problems were beyond the "
                "solver, which is no fault, but leaves open what they were to test"
            )
        return ["; ".join(said)]
