"""From all that a study has run to its verdicts. Nothing here calls the solver or keeps state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from ..analysis.causes import DEGENERATE, UNSETTLED, verdict, with_remarks
from ..analysis.order.doubt import Doubt
from ..analysis.thresholds import CLEAN_LEVELS
from ..analysis.verdict import Verdict
from .claim import Claim, Purpose, Round
from .ladder import Ladder, Verdicts, blown_up, with_level
from .levels import label, listed
from .results.measure import Measurement


@dataclass(frozen=True)
class Judgement:
    """A study's result, were it to stop after these rounds."""

    claim: Claim
    rounds: Sequence[Round]
    ladder: Ladder  # the levels that count
    verdicts: Verdicts
    notes: Sequence[str]
    added: int  # how many levels were added at the fine end
    # The same with the optional levels, whether or not they count.
    all_levels: Ladder
    all_verdicts: Verdicts

    @property
    def passed(self) -> bool:
        return all(self.verdicts.values())


def judge(claim: Claim, rounds: Sequence[Round], blind_spot: str | None = None) -> Judgement:
    """Judge a claim. `blind_spot` says why a pass would not show what `detects=` asks for."""
    required = [m for each in rounds if not each.purpose.optional for m in each.measurements]
    optional = [m for each in rounds if each.purpose.optional for m in each.measurements]
    notes = list(required[-1].notes)
    if note := claim.sizes(required).note:
        notes.append(note)
    for quantity in required[0].errors:
        if any(quantity in m.negative for m in required):
            notes.append(f"{quantity} is negative on some levels, so its size is judged")

    unstable = _unstable_start(claim, required)
    if unstable:
        names = _labels([m.level for m in required[:unstable]])
        notes.append(f"left out, since the error blew up there: level {names}")
    ladder = claim.ladder(required[unstable:])
    verdicts = claim.rule(ladder)

    for each in rounds:
        if each.omission and each.purpose in (Purpose.DEEPEN, Purpose.SETTLE):
            verdicts = {q: _cut_short(v, claim, each) for q, v in verdicts.items()}
        elif each.omission:
            notes.append(each.omission)

    all_levels, all_verdicts = ladder, verdicts
    if optional:
        all_levels = claim.ladder(reduce(with_level, optional, list(ladder.measurements)))
        all_verdicts = claim.rule(all_levels)
        names = listed([m.level for m in all_levels.measurements if m.optional])
        if all(settled(v) or _passes_firmly(v) for v in all_verdicts.values()):
            ladder, verdicts = all_levels, all_verdicts
            notes.append(f"added, since the ladder met round-off early: {names}")
        else:
            verdicts = {q: _unless_contradicted(v, all_verdicts[q]) for q, v in verdicts.items()}
            notes.append(f"also tried, without showing the order: {names}")

    if claim.plan.open:
        verdicts = {q: _unless_short_at_round_off(v) for q, v in verdicts.items()}
    if _opening_would_help(claim, verdicts):
        given = _labels(claim.plan.levels)
        notes.append(f"with levels=[{given}, ...] the study adds the levels that it needs")
    if blind_spot and all(verdicts.values()):
        verdicts = {q: _inconclusive("insensitive", blind_spot, v) for q, v in verdicts.items()}

    added = len(required) - len(rounds[0].measurements)
    return Judgement(claim, rounds, ladder, verdicts, notes, added, all_levels, all_verdicts)


def objection(claim: Claim, measurements: Sequence[Measurement], new: Measurement) -> str | None:
    """Why these measurements are better off without the optional level `new`, if they are."""
    causes = {result.cause for result in claim.rule(claim.ladder(measurements)).values()}
    if spoilt := causes & {"non-finite", "shrinking-time"}:
        return f"it made the study {min(spoilt)}"
    if new is measurements[0] and blown_up(measurements, None):
        return "the error blew up there"
    return None


def settled(result: Verdict) -> bool:
    return not result.doubt and (result.passed or result.cause == "lower-order")


def _passes_firmly(result: Verdict) -> bool:
    return result.passed and result.doubt != Doubt.SHORT


def _unstable_start(claim: Claim, measurements: Sequence[Measurement]) -> int:
    """How many coarse levels to leave out, since their blow-up stands in the way of a pass.

    Enough clean levels must follow. Once left out, they stay out as the ladder grows.
    """
    count = blown_up(measurements, claim.settings.scale) if claim.plan.extra else 0
    if not count:
        return 0
    for length in range(max(count + CLEAN_LEVELS, len(claim.plan.levels)), len(measurements) + 1):
        if not all(claim.rule(claim.ladder(measurements[:length])).values()):
            return count
    return 0


def _cut_short(result: Verdict, claim: Claim, omitted: Round) -> Verdict:
    """The verdict when the budget did not allow the level that was to settle it."""
    remarked = with_remarks(result, str(omitted.omission))
    # Scatter may never end, so a pass does not wait for that.
    scatters = result.doubt == Doubt.DIP or (result.doubt == Doubt.SCATTER and claim.plan.open)
    stands = scatters and omitted.purpose is Purpose.SETTLE
    if result.cause in UNSETTLED or (result.passed and not stands):
        return _inconclusive("over-budget", remarked.message, result)
    return remarked


def _unless_contradicted(result: Verdict, with_optional_levels: Verdict) -> Verdict:
    if not result.passed or _passes_firmly(with_optional_levels):
        return result
    seen = f"Observed order {result.order:.2f} before round-off, but not on the levels in between."
    return _inconclusive("early-round-off", seen, result)


def _unless_short_at_round_off(result: Verdict) -> Verdict:
    """If round-off ends the ladder while the order is still too low, do not pass."""
    if not (result.passed and result.doubt == Doubt.SHORT and result.set_aside):
        return result
    short = _inconclusive("early-round-off", f"{result.message} But {result.doubt}.", result)
    return replace(short, doubt=result.doubt, set_aside=result.set_aside)


def _inconclusive(cause: str, seen: str, result: Verdict) -> Verdict:
    return verdict(cause, seen, result.order, result.fitted)


def _opening_would_help(claim: Claim, verdicts: Verdicts) -> bool:
    """Whether the user gave the levels, and further ones could settle all that did not pass."""
    unproved = [v for v in verdicts.values() if not v.passed]
    hopeful = all(v.cause in UNSETTLED | DEGENERATE or v.doubt == Doubt.SCATTER for v in unproved)
    return bool(unproved) and hopeful and claim.plan.suggests_opening


def _labels(levels: Sequence[object]) -> str:
    return ", ".join(label(level, i) for i, level in enumerate(levels))
