"""What can be said of a study beyond its verdicts: why it failed, or how much its pass is worth.

The searches are imported when they are used. They need SymPy, and a study of bare numbers does not.
"""

from dataclasses import dataclass, field

from ..report.records import Finding
from ..study.context import current, current_example
from ..study.judging import Judgement
from ..study.mpi.ranks import together
from ..study.results.reference import Reference
from ..study.running.runner import Runner

__tracebackhide__ = True

_NO_TERMS = "only a problem from manufacture() has terms"
_UNAWARE = (
    "this is one of several MPI ranks, and each judges by itself, so no level was added and the "
    "solver was not called again: pass comm=, or run pytest with --mms-mpi, to have them act as one"
)


@dataclass
class Diagnosis:
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sensitivity: dict[str, float] = field(default_factory=dict)
    blind_spot: str | None = None  # why the study does not show what `detects=` asks for


def diagnose(judgement: Judgement, runner: Runner | None) -> Diagnosis:
    """`runner` is None for errors that were already measured."""
    if runner is None:
        return Diagnosis(blind_spot=_cannot_show(judgement, _NO_TERMS))
    with together([runner.ranks]):
        found = _of_pass(judgement, runner) if judgement.passed else _of_failure(judgement, runner)
        if runner.ranks.unaware:
            found.notes.insert(0, _UNAWARE)
        return runner.ranks.first(found)


def is_read() -> bool:
    """While Hypothesis searches and shrinks, nobody reads the message."""
    example = current_example()
    return example is None or example.is_final


def _of_failure(judgement: Judgement, runner: Runner) -> Diagnosis:
    claim = judgement.claim
    introspection = Reference(claim.problem).introspection
    found = Diagnosis(notes=list(introspection.hints) if introspection else [])
    wanted = current().may_explain and claim.settings.explain is not False and is_read()
    if claim.kind != "order" or not wanted or runner.ranks.unaware:
        return found
    if claim.problem is None:
        found.notes.append("no search for the cause was made: that needs a problem to alter")
        return found
    from .findings.explain import explain
    from .operator.explain import explain_operators
    from .operator.keys import operator_keys
    from .probes import Prober, quietly

    prober = Prober(runner, judgement.ladder)
    with quietly():
        keys = operator_keys(prober)
        applied = {q: v for q, v in judgement.verdicts.items() if q.name in keys}
        found.findings, notes = explain_operators(prober, applied)
    found.notes += notes
    solved = {q: v for q, v in judgement.verdicts.items() if q not in applied}
    if solved:
        findings, notes = explain(runner, judgement.ladder, solved)
        found.findings += findings
        found.notes += notes
    return found


def _of_pass(judgement: Judgement, runner: Runner) -> Diagnosis:
    claim, found = judgement.claim, Diagnosis()
    has_terms = Reference(claim.problem).introspection is not None
    if has_terms and claim.kind == "order":
        from .sensitivity.weaknesses import weak_terms

        found.notes += weak_terms(judgement.ladder)
    wanted = current().sensitivity or claim.settings.detects is not None
    if not wanted:
        return found
    if not has_terms or runner.ranks.unaware:
        why = "the ranks were not told to act as one" if runner.ranks.unaware else _NO_TERMS
        found.notes.append(f"the sensitivity was not measured, since {why}")
        found.blind_spot = _cannot_show(judgement, why)
        return found
    from .probes import Prober, quietly
    from .sensitivity.detects import shortfall
    from .sensitivity.measure import measure
    from .sensitivity.spacings import equal_spacings

    prober = Prober(runner, judgement.ladder)
    with quietly():
        measured = measure(prober, judgement)
        found.notes += equal_spacings(prober)
        if claim.settings.detects:
            found.blind_spot = shortfall(prober, measured, claim.settings.detects)
    found.sensitivity = measured.caught
    found.notes += measured.notes
    return found


def _cannot_show(judgement: Judgement, why: str) -> str | None:
    detects = judgement.claim.settings.detects
    return None if detects is None else f"detects={detects:g} cannot be shown, since {why}."
