"""The smallest defect that a study would catch, found by judging the ladders that it would give."""

import math
from dataclasses import replace
from functools import partial

from ...study.judging import Judgement
from ...study.ladder import Ladder
from ...study.refinement import could_change
from ...study.rules import order_verdicts
from .response import Responses

_STRIDE = 1.25  # the ratio of one defect that is judged to the next
_OUTWEIGHS = 3  # a defect of this many times the finest error can no longer cancel it
_SMALLEST = 1e-18
_LARGEST = 1e18


def smallest_caught(judgement: Judgement, responses: Responses) -> float:
    """The smallest defect that fails the study with either sign, as all larger ones do."""
    passes = partial(_passes, judgement, responses)
    finest = judgement.ladder.finest.errors
    # By quantity, the defect whose effect is as large as the finest error.
    matching = {q: (finest[q] or _SMALLEST) / r.size for q, r in responses.items() if r.size}
    most_sensitive = min(matching, key=matching.__getitem__)
    # A defect that opposes the scheme's error can pass at a size above some that fail. So the
    # search takes that sign, and comes down from a size that surely fails.
    sign = -math.copysign(1, responses[most_sensitive].alignment)
    defect = _OUTWEIGHS * matching[most_sensitive]
    while passes(sign * defect):  # round-off or a declared floor hides it
        defect *= _OUTWEIGHS
        if defect > _LARGEST:
            return math.inf
    while defect > _SMALLEST and not passes(sign * defect / _STRIDE):
        defect /= _STRIDE
    if not passes(sign * defect / math.sqrt(_STRIDE)):
        defect /= math.sqrt(_STRIDE)
    while passes(-sign * defect):
        defect *= _STRIDE
    return defect


def _passes(judgement: Judgement, responses: Responses, defect: float) -> bool:
    """Whether the study would pass with this defect, also on any levels that it would then add."""
    claim = judgement.claim
    ladder = judgement.ladder
    if not ladder.orders:
        return all(claim.rule(_with_defect(ladder, responses, defect)).values())
    added = judgement.added
    while True:
        verdicts = order_verdicts(_with_defect(ladder, responses, defect), hints=False)
        if not all(verdicts.values()):
            return False
        level = claim.plan.finer_level(judgement.ladder.levels, added)
        if level is None or not could_change(verdicts, ladder.orders, claim.plan):
            return True
        ladder = _extrapolated(ladder)
        added += 1


def _with_defect(ladder: Ladder, responses: Responses, defect: float) -> Ladder:
    measurements = []
    for measured in ladder.measurements:
        errors = {q: responses[q].added_to(error, defect) for q, error in measured.errors.items()}
        measurements.append(replace(measured, errors=errors))
    return replace(ladder, measurements=measurements)


def _extrapolated(ladder: Ladder) -> Ladder:
    """The ladder with one more level, on which the error goes on falling as it last did."""
    before, last = ladder.measurements[-2:]
    errors = {q: e * min(e / (before.errors[q] or 1), 1) for q, e in last.errors.items()}
    return replace(
        ladder,
        measurements=[*ladder.measurements, replace(last, errors=errors)],
        h=[*ladder.h, ladder.h[-1] ** 2 / ladder.h[-2]],
    )
