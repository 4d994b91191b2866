"""Looking for the bug behind a failed study. A wrong accusation is worse than none."""

from collections.abc import Callable, Mapping

from ...analysis.thresholds import SMALLEST_LOSS
from ...analysis.verdict import Verdict
from ...report.records import Finding
from ...study.ladder import Ladder
from ...study.mpi.ranks import together
from ...study.results.measure import Quantity
from ...study.running.runner import Runner, reaches_user
from ..probes import ProbeError, quietly
from . import cancellation, in_time, location, mismatch
from .case import Case, SearchLimitError
from .corrections.search import Search

Probe = Callable[[Case], list[Finding]]

# With these causes the study, not the solver, needs changing.
_NO_SUSPECT = {
    "shrinking-time",
    "over-budget",
    "absurd-order",
    "higher-order",
    "non-finite",
    "exact",
    "sudden-zero",
    "sampling-noise",
}
_HANDED = "take all data from the problem that it is called with (a program: through a template)"


def explain(
    runner: Runner, ladder: Ladder, verdicts: Mapping[Quantity, Verdict]
) -> tuple[list[Finding], list[str]]:
    """The findings of the first probe that has any, and a note on the search if none is precise."""
    failing = {q: v for q, v in verdicts.items() if not v.passed and v.cause not in _NO_SUSPECT}
    if not failing:
        return [], []
    if list(ladder.h) != sorted(ladder.h, reverse=True):
        return [], ["no search for the cause was made, since the levels do not run coarse to fine"]
    case = Case(runner, ladder, failing)
    inquiry = _Inquiry(case)
    with together([runner.ranks]), quietly():
        return runner.ranks.first(inquiry.outcome())


class _Inquiry:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.search = Search(case)
        self.perturbable = case.reference.introspection is not None
        self.obstacles: list[str] = []

    def outcome(self) -> tuple[list[Finding], list[str]]:
        def altering(*probes: Probe) -> tuple[Probe, ...]:
            return probes if self.perturbable else ()

        findings = self._first(
            *altering(cancellation.noisy_data),
            mismatch.components_swapped,
            mismatch.misplaced,
            *altering(lambda _: self.search.findings()),
            lambda _: [f for f in self.search.sole_unconfirmed() if f.kind != "boundary"],
            mismatch.offset,
            *altering(in_time.stage_times),
        )
        precise = bool(findings)
        findings = findings or self._first(
            location.localised, lambda _: self.search.sole_unconfirmed()
        )
        if all(finding.kind == "term" for finding in findings) and self._clearly_lost():
            findings += self._first(*altering(in_time.steady_or_not))
        return findings, [] if precise else [self._note()]

    def _clearly_lost(self) -> bool:
        """On levels that are merely too coarse, any other solution may happen to pass."""
        failing, expected = self.case.failing, self.case.expected
        return any(
            v.status == "fail" or v.order < expected[q] - SMALLEST_LOSS for q, v in failing.items()
        )

    def _first(self, *probes: Probe) -> list[Finding]:
        for probe in probes:
            try:
                if findings := probe(self.case):
                    return findings
            except ProbeError:
                continue  # the case has taken note of it
            except SearchLimitError as error:
                self.obstacles.append(str(error))
            except Exception as error:  # nothing may take the place of the study's own failure
                if reaches_user(error):
                    raise
                self.obstacles.append(
                    f"a check could not be made ({type(error).__name__}: {error})"
                )
        return []

    def _note(self) -> str:
        case, said = self.case, [*self.case.ruled_out, *self.obstacles[:1]]
        if not self.perturbable:
            said.append(
                "terms and data could not be perturbed, since the exact solution is a plain "
                "function: give a problem from manufacture()"
            )
        elif case.calls > len(case.failed_probes) and not self.search.takes_source:
            said.append(f"the solver did not read the source it was handed: have it {_HANDED}")
        if case.failed_probes:
            said.append(
                f"{len(case.failed_probes)} of {case.calls} probes raised or gave {case.failed_probes[0]}: "
                "let the solver take any problem of the same equation"
            )
        said += [f"the best lead is that {lead}" for lead in self.search.leads[:1]]
        return f"the search found no precise cause: {'; '.join(said)}"
