"""Running a ladder, and going on up it while the verdict is open."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..analysis.causes import DEGENERATE, UNSETTLED, verdict
from ..analysis.doubt import Doubt
from ..analysis.verdict import Verdict
from . import budget
from .blowup import CLEAN, blown_up
from .context import current
from .infill import fill_in, worth_filling
from .ladder import Verdicts
from .levels import Plan, declared_sizes, implied_sizes, label, planned
from .outlook import Outlook, is_thin
from .results.measure import Measurement, Quantity
from .results.reference import Reference
from .runner import Runner
from .settings import Settings

__tracebackhide__ = True


def sizes(runner: Runner, h: Any) -> list[float]:
    """The mesh sizes: as declared, else as the solver measured them, else as the levels imply."""
    if (declared := declared_sizes(runner.levels, h)) is not None:
        return declared
    measured = [m.h for m in runner.done if m.h is not None]
    return measured if measured and not _one_mesh(runner) else implied_sizes(runner.levels)


def _one_mesh(runner: Runner) -> bool:
    """An h that never changes is that of the mesh, in a study of the time step."""
    return runner.done[0].h is not None and len({m.h for m in runner.done}) == 1


def climb(
    runner: Runner,
    settings: Settings,
    judge: Callable[[], Verdicts],
    expected: Callable[[Measurement], Mapping[Quantity, float]] = lambda _: {},
    *,
    needs_h: bool = True,
    note: Callable[[str], object],
) -> Verdicts:
    """Run the levels and `judge` them. A default or open ladder is changed where that helps."""
    plan = planned(settings, Reference(runner.job.problem).variables)
    if runner.ranks.unaware:  # each would decide for itself, and wait for the others in vain
        plan = replace(plan, extra=0)

    def check_level(measured: Measurement) -> None:
        if needs_h and settings.h is None and measured.h is None:
            implied_sizes(plan.levels)
        expected(measured)

    memory_before = budget.peak_memory()
    runner.run(plan.levels, check_level)
    if needs_h and settings.h is None and _one_mesh(runner):
        note("the solver gave the same h on every level, so h is taken from the levels")
    orders = expected(runner.done[0])
    verdicts = _Climb(runner, settings, plan, judge, orders, note).finer(memory_before)
    if plan.extra and worth_filling(verdicts, plan):
        verdicts = fill_in(runner, judge, verdicts, note)
    if plan.open:
        verdicts = {quantity: _last_word(result) for quantity, result in verdicts.items()}
    if not (plan.extra or runner.ranks.unaware) and (advice := _suggestion(runner, plan, verdicts)):
        note(advice)
    return verdicts


def would_go_on(
    runner: Runner,
    settings: Settings,
    verdicts: Verdicts,
    orders: Mapping[Quantity, float],
    added: int,
) -> bool:
    """Whether a finished ladder would get a finer level with these verdicts, after `added` more."""
    plan = planned(settings, Reference(runner.job.problem).variables)
    spare = runner.added + added < current().deepen + plan.extra and plan.after(runner.levels)
    return bool(spare) and Outlook(plan, orders).is_open(verdicts)


@dataclass
class _Climb:
    runner: Runner
    settings: Settings
    plan: Plan
    judge: Callable[[], Verdicts]
    orders: Mapping[Quantity, float]
    note: Callable[[str], object]

    def finer(self, memory_before: int) -> Verdicts:
        context, runner, outlook = current(), self.runner, Outlook(self.plan, self.orders)
        verdicts = self._judged()
        for added in range(context.deepen + self.plan.extra):
            level, asked = self.plan.after(runner.levels), added < context.deepen
            needed = asked or self._recovering(verdicts) or outlook.is_open(verdicts)
            if level is None or not (needed or self._is_thin(verdicts)):
                break
            if why := self._obstacle(budget.peak_memory() - memory_before):
                seen = f"Level {label(level, len(runner.levels))} was not started: it {why}."
                if not needed:
                    self.note(seen)
                    break
                return {q: self._cut_short(result, seen, asked) for q, result in verdicts.items()}
            runner.run([level])
            runner.added += 1
            verdicts = self._judged()
        return verdicts

    def _is_thin(self, verdicts: Verdicts) -> bool:
        if not (self.plan.open and self.orders):
            return False
        return is_thin(verdicts, sizes(self.runner, self.settings.h), self.runner.done[-1])

    def _obstacle(self, memory_used: int) -> str | None:
        if self.runner.ranks.unaware:
            return None
        why = budget.obstacle(self.runner.done, memory_used, current().budget)
        return next(filter(None, self.runner.ranks.each(why)), None)

    def _judged(self) -> Verdicts:
        """The verdicts, without the coarse levels that blew up if those stand in the way."""
        runner, verdicts = self.runner, self.judge()
        count = blown_up(runner.done, self.settings.scale) if self.plan.extra else 0
        if count and len(runner.done) - count >= CLEAN and not all(verdicts.values()):
            self.note(f"left out, since the error blew up there: level {_first(runner, count)}")
            del runner.levels[:count], runner.done[:count]
            verdicts = self.judge()
        return verdicts

    def _recovering(self, verdicts: Verdicts) -> bool:
        """Whether clean levels follow a blow-up, but too few to drop it."""
        blown = blown_up(self.runner.done, self.settings.scale)
        return (
            blown > 0 and 0 < len(self.runner.done) - blown < CLEAN and not all(verdicts.values())
        )

    def _cut_short(self, result: Verdict, seen: str, asked: bool) -> Verdict:
        # Scatter need never end, so a pass cannot wait for that.
        scattered = result.doubt == Doubt.SCATTER and self.plan.open and not asked
        if result.cause in UNSETTLED or (result.passed and not scattered):
            return _reopened("over-budget", f"{result.message} {seen}", result)
        return replace(result, message=f"{result.message} {seen}")


def _first(runner: Runner, count: int) -> str:
    return ", ".join(runner.labels[:count])


def _reopened(cause: str, seen: str, result: Verdict) -> Verdict:
    return verdict(cause, seen, result.order, result.fitted)


def _last_word(result: Verdict) -> Verdict:
    """An open ladder does not pass on the promise of levels that round-off has taken away."""
    if not (result.passed and result.doubt == Doubt.SHORT and result.set_aside):
        return result
    return _reopened("early-round-off", f"{result.message} But {result.doubt}.", result)


def _suggestion(runner: Runner, plan: Plan, verdicts: Verdicts) -> str | None:
    """How to open a given ladder, if that could settle its verdicts."""
    unproved = [v for v in verdicts.values() if not v.passed]
    hopeful = all(v.cause in UNSETTLED | DEGENERATE or v.doubt == Doubt.SCATTER for v in unproved)
    if not (unproved and hopeful and plan.can_open):
        return None
    given = _first(runner, len(plan.levels))
    return f"with levels=[{given}, ...] the study adds the levels that it needs"
