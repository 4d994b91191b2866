"""The end that the studies of a solver's errors share: a diagnosis, and the record."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..diagnosis.diagnose import diagnosed, is_read
from ..study.ladder import Ladder, Verdicts
from ..study.publish import publish
from ..study.results.measure import Quantity
from ..study.runner import Runner
from ..study.study import Study

__tracebackhide__ = True


def ended(
    kind: str,
    runner: Runner,
    ladder: Ladder,
    h: Sequence[Any],
    verdicts: Verdicts,
    *,
    expected: Mapping[Quantity, float] | None = None,
    judge: Callable[[Ladder], Verdicts] | None = None,
    notes: Sequence[str] = (),
) -> Study:
    """An order study has `expected`. Any other has `judge`, for errors that are made up."""
    found = diagnosed(runner, ladder, verdicts, h, expected or {}, judge)
    # The finest level that was small enough to keep, if anyone will look at it.
    kept = max((i for i, level in enumerate(runner.done) if level.samples), default=-1)
    shown = not all(verdicts.values()) and is_read()
    return publish(
        kind,
        runner.levels,
        h,
        ladder.errors,
        found.verdicts,
        name=ladder.settings.name,
        problem=runner.job.problem,
        expected=expected,
        added=runner.added,
        notes=[*notes, *found.notes],
        findings=found.findings,
        sensitivity=found.sensitivity,
        degenerate=kind != "exact" and ladder.negligible,
        samples=runner.done[kept].whole_samples(runner.ranks) if shown else None,
        sampled_level=kept,
    )
