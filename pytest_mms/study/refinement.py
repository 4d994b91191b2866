"""Which levels to run next, and when to stop. Nothing here calls the solver or keeps state."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..analysis.causes import DEGENERATE, UNSETTLED
from ..analysis.order.doubt import Doubt
from ..analysis.thresholds import (
    AT_REST,
    BELOW_CLAIM,
    CHEAP_LEVELS,
    CLEAN_LEVELS,
    CLOSEST_RATIO,
    COARSE_ERROR,
    COARSER_LEVELS,
    FILLED_SPAN,
    GAP_HALVINGS,
    LEAST_SPAN,
    OFF_WHOLE_ORDER,
    RESOLVING_LEVELS,
    ROUND_OFF_LEVELS,
)
from ..analysis.verdict import Status, Verdict
from .claim import Purpose, Request
from .judging import Judgement, settled
from .ladder import Verdicts, blown_up
from .levels import Plan, coarser_level, level_between
from .results.measure import Quantity

# The doubts for which even a default ladder goes on after a pass.
_SUSPICIOUS = (Doubt.DRIFT, Doubt.DIP, Doubt.SIGN)


def next_levels(history: Sequence[Judgement]) -> Request | None:
    """The levels to run next, given the judgement after each round so far.

    A study goes finer for as long as that could change its verdict. If round-off then stands in
    the way, it goes coarser, and last it fills the gaps.
    """
    latest = history[-1]
    if not latest.rounds[-1].purpose.optional:
        if request := _finer(history):
            return request
        if not _only_round_off_is_in_the_way(latest):
            return None
    return _coarser(latest) or _intermediate(history)


# Finer levels.


def _finer(history: Sequence[Judgement]) -> Request | None:
    latest = history[-1]
    plan = latest.claim.plan
    level = plan.finer_level(latest.ladder.levels, latest.added)
    if level is None or latest.rounds[-1].omission:
        return None
    if latest.added < plan.deepen:
        return Request(Purpose.DEEPEN, [level])
    has_failed = any(
        v.status is Status.FAIL and v.doubt != Doubt.RISE
        for judgement in history[plan.deepen :]
        if not _recovering(judgement)
        for v in judgement.verdicts.values()
    )
    too_coarse = _recovering(latest) or (plan.open and _unresolved(latest))
    if too_coarse or could_change(latest.verdicts, latest.ladder.orders, plan, has_failed):
        return Request(Purpose.SETTLE, [level])
    if plan.open and _thin_evidence(latest):
        return Request(Purpose.CONFIRM, [level])
    return None


def could_change(
    verdicts: Verdicts, orders: Mapping[Quantity, float], plan: Plan, has_failed: bool = False
) -> bool:
    """The stopping criterion: go on if some verdict is in doubt, and none is a sure failure.

    After a failure on fewer levels, a pass may be no more than one lucky level.
    """
    sure = [v for q, v in verdicts.items() if not _in_doubt(v, orders.get(q), plan, has_failed)]
    return len(sure) < len(verdicts) and all(v.status is not Status.FAIL for v in sure)


def _in_doubt(result: Verdict, order: float | None, plan: Plan, has_failed: bool) -> bool:
    if result.cause in UNSETTLED or (result.cause == "early-round-off" and result.set_aside == 1):
        return True
    if result.set_aside >= ROUND_OFF_LEVELS:
        return False
    if not result.passed:
        return bool(result.doubt) and (plan.open or result.doubt != Doubt.UNSETTLED)
    unusual = order is not None and _unusual(result.order - order)
    if plan.open or has_failed:
        return unusual or bool(result.doubt)
    return result.doubt in _SUSPICIOUS or (unusual and len(plan.levels) >= CHEAP_LEVELS)


def _unusual(excess: float) -> bool:
    """Whether an order that exceeds the claim by this much is one that no scheme has."""
    if math.isnan(excess):  # an exact component has no order
        return False
    return excess < -BELOW_CLAIM or abs(excess - round(excess)) > OFF_WHOLE_ORDER


def _recovering(judgement: Judgement) -> bool:
    """Whether clean levels follow a blow-up, but still too few to leave it out."""
    ladder = judgement.ladder
    unstable = blown_up(ladder.measurements, ladder.settings.scale)
    clean = len(ladder.measurements) - unstable
    return unstable > 0 and 0 < clean < CLEAN_LEVELS and not judgement.passed


def _unresolved(judgement: Judgement) -> bool:
    """Whether the failures may be those of levels that are too coarse to resolve the solution."""
    ladder = judgement.ladder
    failures = {q: v for q, v in judgement.verdicts.items() if v.status is Status.FAIL}
    if not (failures and ladder.errors and ladder.orders):
        return False

    def may_be_unresolved(quantity: Quantity) -> bool:
        errors, scale = ladder.errors[quantity], ladder.scale(quantity.name)
        if errors[-1] < COARSE_ERROR * (scale or 0):
            return False
        # The error of a solver that converges to something else soon comes to rest.
        before, last = np.abs(np.diff(errors[-3:]))
        at_rest = last <= before and last < AT_REST * errors[-1]
        return len(errors) < RESOLVING_LEVELS or (scale is not None and not at_rest)

    flat = all(v.cause in ("stagnation", "divergence") for v in failures.values())
    return flat and all(map(may_be_unresolved, failures))


def _thin_evidence(judgement: Judgement) -> bool:
    """Whether an order passes on levels where a wrong solver could look as settled."""
    ladder = judgement.ladder
    clean = all(v.passed and not v.set_aside for v in judgement.verdicts.values())
    if not (clean and ladder.orders):
        return False
    coarse = any(
        error > COARSE_ERROR * (ladder.finest.scales.get(quantity.name) or math.inf)
        for quantity, error in ladder.finest.errors.items()
    )
    return coarse or max(ladder.h) < LEAST_SPAN * min(ladder.h)


# Coarser and intermediate levels.


def _only_round_off_is_in_the_way(judgement: Judgement) -> bool:
    plan = judgement.claim.plan
    stuck = [
        v for v in judgement.verdicts.values() if not v.passed or (plan.open and _at_round_off(v))
    ]
    round_off = all(_at_round_off(v) or v.doubt == Doubt.GROWTH for v in stuck)
    return bool(plan.extra and stuck) and round_off


def _at_round_off(result: Verdict) -> bool:
    return result.cause in DEGENERATE or bool(result.set_aside and result.doubt)


def _coarser(latest: Judgement) -> Request | None:
    tried = [each for each in latest.rounds if each.purpose.optional]
    ended = any(each.omission or each.purpose is Purpose.INTERMEDIATE for each in tried)
    needed = any(map(_at_round_off, latest.all_verdicts.values()))
    level = coarser_level(latest.all_levels.levels)
    if ended or not needed or level is None or len(tried) == COARSER_LEVELS:
        return None
    return Request(Purpose.COARSER, [level])


def _intermediate(history: Sequence[Judgement]) -> Request | None:
    """Halve the gaps between the levels above round-off, until the verdicts settle."""
    latest = history[-1]
    halvings = sum(each.purpose is Purpose.INTERMEDIATE for each in latest.rounds)
    ended = latest.rounds[-1].omission or all(map(settled, latest.all_verdicts.values()))
    if halvings == GAP_HALVINGS or (halvings and ended):
        return None
    coarsest, finest = _range_to_fill(history[-1 - halvings])
    levels = latest.all_levels.levels
    gaps = pairwise(levels[levels.index(coarsest) : levels.index(finest) + 1])
    middles = [level_between(*gap) for gap in gaps if _ratio(*gap) > CLOSEST_RATIO]
    middles = [level for level in middles if level is not None]
    return Request(Purpose.INTERMEDIATE, middles) if middles else None


def _range_to_fill(judgement: Judgement) -> tuple[float, float]:
    levels, verdicts = judgement.all_levels.levels, judgement.all_verdicts.values()
    set_aside = [v.set_aside for v in verdicts if _at_round_off(v)]
    set_aside = set_aside or [v.set_aside for v in verdicts]
    # The first two levels that were taken for round-off may prove to lie above it.
    earliest = levels[-max(max(set_aside) - 1, 1)]
    finest = levels[-max(min(set_aside) - 1, 1)]
    return next(level for level in levels if _ratio(level, earliest) <= FILLED_SPAN), finest


def _ratio(a: float, b: float) -> float:
    return max(a, b) / min(a, b) if min(a, b) > 0 else 1.0
