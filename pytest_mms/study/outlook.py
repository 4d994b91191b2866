"""Whether a finer level could change the outcome: the table of "Doubts" in docs/verdict.md."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..analysis.causes import UNSETTLED
from ..analysis.doubt import Doubt
from ..analysis.verdict import Status, Verdict
from .ladder import Verdicts
from .levels import Plan
from .results.measure import Measurement, Quantity

# An order this far below the claim, or from a whole number above it, is none that a scheme has.
_BELOW, _BESIDE = 0.1, 0.15
_COARSE = 0.03  # an error of this share of the solution hides defects of about as much
_SPAN = 3  # over a smaller ratio of h, scattered errors may fall in line by chance


@dataclass
class Outlook:
    plan: Plan
    orders: Mapping[Quantity, float]
    failed: bool = False  # after a failure, a pass may be no more than a lucky level

    def is_open(self, verdicts: Verdicts) -> bool:
        failures = [v for v in verdicts.values() if v.status is Status.FAIL]
        self.failed |= any(v.doubt != Doubt.RISE for v in failures)
        settled = [v for quantity, v in verdicts.items() if not self._doubted(quantity, v)]
        return len(settled) < len(verdicts) and all(v.status is not Status.FAIL for v in settled)

    def _doubted(self, quantity: Quantity, result: Verdict) -> bool:
        # One level alone may only have looked like round-off. After two, finer ones are no use.
        room = result.set_aside < 2
        early = result.cause == "early-round-off" and result.set_aside == 1
        if result.cause in UNSETTLED or early:
            return True
        if not result.passed:
            slight = result.doubt == Doubt.UNSETTLED and not self.plan.open
            return bool(result.doubt) and not slight and room
        excess = result.order - self.orders.get(quantity, result.order)
        astray = excess < -_BELOW or abs(excess - round(excess)) > _BESIDE
        if self.plan.open or self.failed:
            return (astray or bool(result.doubt)) and room
        # With fewer levels the ladder is one in three dimensions, where a level is too costly.
        return (result.doubt == Doubt.DRIFT and room) or (astray and len(self.plan.levels) > 4)


def is_thin(verdicts: Verdicts, h: Sequence[float], finest: Measurement) -> bool:
    """Whether a ladder passes on levels where a wrong solver could look as settled."""
    clean = all(v.passed and not v.set_aside for v in verdicts.values())
    sizes = {q: finest.scales.get(q.name) or math.inf for q in finest.errors}
    coarse = any(finest.errors[q] > _COARSE * size for q, size in sizes.items())
    return clean and (coarse or max(h) < _SPAN * min(h))
