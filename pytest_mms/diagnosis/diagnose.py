"""What can be said of a study beyond its verdicts: why it failed, or how much its pass is worth."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ..analysis.causes import verdict
from ..report.records import Finding
from ..study.context import current, current_example
from ..study.ladder import Ladder, Verdicts
from ..study.mpi.ranks import together
from ..study.results.measure import Quantity
from ..study.results.reference import Reference
from ..study.runner import Runner

__tracebackhide__ = True

NO_TERMS = "only a problem from manufacture() has terms"
_UNAWARE = (
    "this is one of several MPI ranks, and each judges by itself, so no level was added and the "
    "solver was not called again: pass comm=, or run pytest with --mms-mpi, to have them act as one"
)


@dataclass
class Diagnosis:
    verdicts: Verdicts
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sensitivity: dict[str, float] = field(default_factory=dict)


def diagnosed(
    runner: Runner,
    ladder: Ladder,
    verdicts: Verdicts,
    h: Sequence[float] = (),
    expected: Mapping[Quantity, float] | None = None,
    judge: Callable[[Ladder], Verdicts] | None = None,
) -> Diagnosis:
    """An order study has `expected`. Any other has `judge`, for errors that are made up."""
    found = Diagnosis(verdicts, notes=[_UNAWARE] * runner.ranks.unaware)
    introspection, context = Reference(runner.job.problem).introspection, current()
    with together([runner.ranks]):
        if all(verdicts.values()):
            found.notes += _weaknesses(runner, ladder) if introspection and expected else ()
            if context.sensitivity or ladder.settings.detects is not None:
                _add_sensitivity(found, runner, ladder, h, expected or {}, judge)
        else:
            found.notes += introspection.hints if introspection else ()
            wanted = context.may_explain and ladder.settings.explain is not False and is_read()
            if expected and wanted and not runner.ranks.unaware:
                _add_findings(found, runner, ladder, h, expected)
        return runner.ranks.first(found)


def is_read() -> bool:
    """While Hypothesis searches and shrinks, nobody reads the message."""
    example = current_example()
    return example is None or example.is_final


def unshown(verdicts: Verdicts, detects: float | None, why: str) -> Verdicts:
    """The verdicts of a study whose sensitivity cannot be measured."""
    if detects is None or not all(verdicts.values()):
        return verdicts
    return _insensitive(verdicts, f"detects={detects:g} cannot be shown, since {why}.")


def _insensitive(verdicts: Verdicts, seen: str) -> Verdicts:
    return {q: verdict("insensitive", seen, v.order, v.fitted) for q, v in verdicts.items()}


def _add_findings(
    found: Diagnosis,
    runner: Runner,
    ladder: Ladder,
    h: Sequence[float],
    expected: Mapping[Quantity, float],
) -> None:
    if runner.job.problem is None:
        found.notes.append("no search for the cause was made: that needs a problem to alter")
        return
    from .findings.explain import explain  # it needs SymPy, and a study that passes may not

    found.findings, notes = explain(runner, ladder, h, expected, found.verdicts)
    found.notes += notes


def _weaknesses(runner: Runner, ladder: Ladder) -> list[str]:
    from ..problem.blindspots import generic_points, size, weaknesses
    from ..problem.perturbed.summands import small_summands
    from .probes import quietly

    problem, finest = runner.job.problem, ladder.done[-1]
    try:
        with quietly():
            points = generic_points(problem, finest.box)
            typical = size(problem.exact, points) or 1.0
            summands = [(each.text, each.share) for each in small_summands(problem, points)]
            errors = [min(e) / (ladder.scale(q.name) or typical) for q, e in ladder.errors.items()]
            return list(weaknesses(problem, points, min(filter(None, errors), default=0), summands))
    except ValueError as error:  # as where the solution has no value in a hole of the domain
        return [f"the sizes of the terms were not compared: {error}"]


def _add_sensitivity(
    found: Diagnosis,
    runner: Runner,
    ladder: Ladder,
    h: Sequence[float],
    expected: Mapping[Quantity, float],
    judge: Callable[[Ladder], Verdicts] | None,
) -> None:
    detects = ladder.settings.detects
    if Reference(runner.job.problem).introspection is None or runner.ranks.unaware:
        why = "the ranks were not told to act as one" if runner.ranks.unaware else NO_TERMS
        found.notes.append(f"the sensitivity was not measured, since {why}")
        found.verdicts = unshown(found.verdicts, detects, why)
        return
    from .probes import Prober, quietly
    from .sensitivity.detects import shortfall
    from .sensitivity.response import measure

    # Just below the fitted levels: nearly asymptotic, and cheap.
    first = min((min(v.fitted) for v in found.verdicts.values() if v.fitted), default=0)
    prober = Prober(runner, ladder, h, expected)
    with quietly():
        measured = measure(prober, judge, max(first - 1, min(first, 1)))
        if detects and (seen := shortfall(prober, measured, detects)):
            found.verdicts = _insensitive(found.verdicts, seen)
    found.sensitivity = measured.caught
    for reason in dict.fromkeys(measured.unmeasured.values()):
        terms = ", ".join(f"`{x}`" for x, own in measured.unmeasured.items() if own == reason)
        found.notes.append(f"the sensitivity to {terms} was not measured, since {reason}")
