"""What follows the loop in every study: a diagnosis, and the record."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..diagnosis.diagnose import diagnose, is_read
from ..diagnosis.repair.findings import repair
from ..study.judging import Judgement, judge
from ..study.publish import publish
from ..study.results.measure import Quantity
from ..study.round_off_model import faint
from ..study.running.runner import Runner
from ..study.study import Finding, Study

__tracebackhide__ = True


def conclude(
    judgement: Judgement,
    runner: Runner | None,
    *,
    notes: Sequence[str] = (),
    findings: Sequence[Finding] = (),
    errors: Mapping[Quantity, Sequence[float]] | None = None,
    estimates: Mapping[Quantity, tuple[Any, float | None]] | None = None,
) -> Study:
    """`runner` is None if there is no solver. `errors` stand in for measured ones."""
    claim, ladder, verdicts = judgement.claim, judgement.ladder, judgement.verdicts
    diagnosis = diagnose(judgement, runner)
    if diagnosis.blind_spot:
        verdicts = judge(claim, judgement.rounds, diagnosis.blind_spot).verdicts
    edits, repair_notes = repair(judgement, runner)
    leads = [] if edits else diagnosis.notes  # guesses at a cause that is now known

    # The error fields of the finest level that was small enough to keep, if anyone will look.
    kept = max((i for i, m in enumerate(ladder.measurements) if m.samples), default=-1)
    samples = None
    if runner and not judgement.passed and is_read():
        samples = ladder.measurements[kept].whole_samples(runner.ranks)

    # Errors of unknown scale may all be the round-off of a solution of size 1.
    measured = claim.kind != "exact" and errors is None
    degenerate = measured and all(faint(ladder, quantity, 1.0) for quantity in ladder.errors)
    return publish(
        claim.kind,
        ladder.levels,
        ladder.h,
        errors or ladder.errors,
        verdicts,
        name=claim.settings.name,
        problem=claim.problem,
        expected=ladder.orders,
        added=judgement.added,
        notes=[*notes, *judgement.notes, *repair_notes, *leads],
        findings=[*edits, *findings, *diagnosis.findings],
        sensitivity=diagnosis.sensitivity,
        estimates=estimates,
        degenerate=degenerate,
        samples=samples,
        sampled_level=kept,
    )
