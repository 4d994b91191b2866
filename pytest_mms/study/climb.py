"""Running a ladder, and going on up it while the verdict is open."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ..analysis.causes import UNSETTLED, verdict
from ..analysis.result import Status, Verdict
from . import budget, ladder
from .context import current
from .measure import Measurement, Quantity
from .reference import Reference
from .runner import Runner
from .settings import Settings

__tracebackhide__ = True

MAX_EXTRA = 3
Verdicts = dict[Quantity, Verdict]


def sizes(runner: Runner, h: Any) -> list[float]:
    """The mesh sizes: as declared, else as the solver measured them, else as the levels imply."""
    if (declared := ladder.declared_sizes(runner.levels, h)) is not None:
        return declared
    measured = [m.h for m in runner.done if m.h is not None]
    return measured or ladder.implied_sizes(runner.levels)


def climb(
    runner: Runner,
    settings: Settings,
    judge: Callable[[], Verdicts],
    check: Callable[[Measurement], object] = id,
    *,
    needs_h: bool = True,
) -> Verdicts:
    """Run the levels and `judge` them. Only a default ladder is extended of its own accord."""
    context, memory_before = current(), budget.peak_memory()
    listed_h = settings.h is not None and not callable(settings.h)
    if settings.levels is not None:
        levels, extra = ladder.checked_levels(settings.levels, 3), 0
    elif listed_h:
        raise ValueError(
            "h as a list needs levels= beside it; or give h as a function of the level"
        )
    else:
        levels, extra = ladder.default_levels(Reference(runner.job.problem).variables), MAX_EXTRA
    ladder.declared_sizes(levels, settings.h)

    def check_level(measured: Measurement) -> None:
        if needs_h and settings.h is None and measured.h is None:
            ladder.implied_sizes(levels)
        check(measured)

    runner.run(levels, check_level)
    verdicts = judge()
    for added in range(context.deepen + extra):
        level = None if listed_h else ladder.next_level(runner.levels)
        if level is None or (added >= context.deepen and not _open(verdicts)):
            break
        why = budget.obstacle(runner.done, budget.peak_memory() - memory_before, context.budget)
        if why:
            seen = f"Level {ladder.label(level, len(runner.levels))} was not started: it {why}."
            return {quantity: _cut_short(result, seen) for quantity, result in verdicts.items()}
        runner.run([level], check)
        verdicts = judge()
    return verdicts


def _open(verdicts: Mapping[Quantity, Verdict]) -> bool:
    results = verdicts.values()
    return any(v.cause in UNSETTLED for v in results) and all(
        v.status is not Status.FAIL for v in results
    )


def _cut_short(result: Verdict, seen: str) -> Verdict:
    if not result.passed and result.cause not in UNSETTLED:
        return result
    stopped = verdict("over-budget", f"{result.message} {seen}")
    return replace(stopped, order=result.order, fitted=result.fitted)
