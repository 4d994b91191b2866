"""Asking for other levels when finer ones are no use: coarser ones, and then those in between."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..analysis.causes import DEGENERATE, verdict
from ..analysis.doubt import Doubt
from ..analysis.verdict import Verdict
from .blowup import blown_up
from .context import current
from .ladder import Verdicts
from .levels import Plan, coarser_level, label, level_between
from .runner import Runner

MAX_COARSER = 5
_HALVINGS = 3  # of the gaps between levels
_CLOSE = 1.15  # a gap with a smaller ratio is left alone
_SPAN = 32  # the ratio of the levels that get others in between


def worth_filling(verdicts: Verdicts, plan: Plan) -> bool:
    """Whether round-off, and nothing else, is what stands in the way of a settled verdict."""
    stuck = [v for v in verdicts.values() if not v.passed or (plan.open and _at_round_off(v))]
    return bool(stuck) and all(_at_round_off(v) or v.doubt == Doubt.GROWTH for v in stuck)


def _at_round_off(result: Verdict) -> bool:
    return result.cause in DEGENERATE or bool(result.set_aside and result.doubt)


def _settled(result: Verdict) -> bool:
    return not result.doubt and (result.passed or result.cause == "lower-order")


def fill_in(
    runner: Runner, judge: Callable[[], Verdicts], verdicts: Verdicts, note: Callable[[str], object]
) -> Verdicts:
    """Add levels, and keep them if they show a pass or a settled lower order.

    Nobody chose these levels, so whatever else happens on them is not held against the solver.
    They can take back a pass that had its doubts.
    """
    levels, done = list(runner.levels), list(runner.done)
    search = _Search(runner, judge, verdicts, note)
    search.coarser()
    search.in_between()
    if not (names := _named([level for level in runner.levels if level not in levels])):
        return verdicts
    if all(_settled(v) or _passes(v) for v in search.verdicts.values()):
        note(f"added, since the ladder met round-off early: {names}")
        return search.verdicts
    note(f"also tried, without showing the order: {names}")
    runner.levels[:], runner.done[:] = levels, done
    return {
        quantity: _taken_back(v) if v.passed and not _passes(search.verdicts[quantity]) else v
        for quantity, v in judge().items()
    }


def _passes(result: Verdict) -> bool:
    return result.passed and result.doubt != Doubt.SHORT


def _taken_back(result: Verdict) -> Verdict:
    seen = f"Observed order {result.order:.2f} before round-off, but not on the levels in between."
    return verdict("early-round-off", seen, result.order, result.fitted)


def _named(levels: list[Any]) -> str:
    names = [label(level, 0) for level in levels]
    if len(names) > 6:
        return f"{len(names)} levels from {names[0]} to {names[-1]}"
    return f"level {', '.join(names)}" if names else ""


@dataclass
class _Search:
    runner: Runner
    judge: Callable[[], Verdicts]
    verdicts: Verdicts
    note: Callable[[str], object]
    seconds: float = 0.0

    def coarser(self) -> None:
        for _ in range(MAX_COARSER):
            level = coarser_level(self.runner.levels)
            if level is None or not any(map(_at_round_off, self.verdicts.values())):
                return
            if not self._attempt([(level, 0.0)]):
                return

    def in_between(self) -> None:
        levels = self.runner.levels
        lost = [v.set_aside for v in self.verdicts.values() if _at_round_off(v)]
        lost = lost or [v.set_aside for v in self.verdicts.values()]
        # The first two levels that were taken for round-off may prove to lie above it.
        earliest, finest = (levels[-max(count - 1, 1)] for count in (max(lost), min(lost)))
        coarsest = next(level for level in levels if _ratio(level, earliest) <= _SPAN)
        for _ in range(_HALVINGS):
            gaps = range(levels.index(coarsest), levels.index(finest))
            middles = [
                (middle, self.runner.done[i + 1].seconds)
                for i in gaps
                if _ratio(*levels[i : i + 2]) > _CLOSE
                and (middle := level_between(*levels[i : i + 2])) is not None
            ]
            if not self._attempt(middles) or all(map(_settled, self.verdicts.values())):
                return

    def _attempt(self, wanted: list[tuple[Any, float]]) -> bool:
        """Whether all these levels were added. Each comes with the seconds that it may take."""
        refused: dict[Any, str] = {}
        for level, seconds in wanted:
            if self.seconds + seconds > current().budget:
                self.note(f"no level was added from {label(level, 0)} on: mms_budget is used up")
                return False
            found = _with_level(self.runner, level, self.judge)
            if isinstance(found, str):
                refused[level] = found
            else:
                self.verdicts = found
                self.seconds += self.runner.done[self.runner.levels.index(level)].seconds
        if refused:
            self.note(f"{_named([*refused])} tried and left out: {next(iter(refused.values()))}")
        return not refused


def _ratio(a: float, b: float) -> float:
    return max(a, b) / min(a, b) if min(a, b) > 0 else 1.0


def _with_level(runner: Runner, level: Any, judge: Callable[[], Verdicts]) -> Verdicts | str:
    """The verdicts with one more level in its place, or why the ladder is better off without."""
    levels, done = list(runner.levels), list(runner.done)
    try:
        runner.run([level])
        place = sum((x < level) == (levels[0] < levels[-1]) for x in levels)
        runner.done[-1].between = place > 0
        runner.levels.insert(place, runner.levels.pop())
        runner.done.insert(place, runner.done.pop())
        found = judge()
        if causes := {v.cause for v in found.values()} & {"non-finite", "shrinking-time"}:
            why = f"it made the study {causes.pop()}"
        elif place == 0 and blown_up(runner.done, None):
            why = "the error blew up there"
        else:
            return found
    except (Exception, SystemExit) as error:
        why = f"the solver refused it with {error!r:.200}"
    runner.levels[:], runner.done[:] = levels, done
    judge()  # a judge may keep what it last saw
    return why
