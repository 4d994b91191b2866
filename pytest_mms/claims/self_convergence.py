"""The order study with no exact solution."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..analysis.fit import Array, checked_ladder
from ..analysis.richardson import SAFETY, Extrapolation, extrapolate
from ..analysis.verdict import Verdict
from ..diagnosis.diagnose import diagnosed
from ..study.climb import climb, sizes
from ..study.ladder import Ladder, Verdicts
from ..study.mpi.ranks import Ranks
from ..study.orders import check_order, expected_orders
from ..study.publish import publish
from ..study.results.measure import Measurement, Quantity
from ..study.results.values import comparable, read_values
from ..study.runner import Job, Runner
from ..study.settings import Settings
from ..study.study import Study

__tracebackhide__ = True


def self_study(solver: Callable[[Any], Any], settings: Settings) -> Study:
    check_order(settings)
    runner = Runner(Job(solver, None, read_values, Ranks.of(settings.comm)), settings.executor)
    ladder = Ladder(runner.done, settings)
    found: dict[Quantity, Extrapolation] = {}

    def expected(measured: Measurement) -> dict[Quantity, float]:
        return expected_orders(settings.order, [Quantity(name) for name in measured.values])

    def judge() -> Verdicts:
        h = checked_ladder(sizes(runner, settings.h), np.zeros(len(runner.done)))[0]
        if np.any(np.diff(h) > 0):
            raise ValueError(f"levels must run coarse to fine, but h is {h.tolist()}")
        for quantity, order in expected(runner.done[0]).items():
            found[quantity] = _extrapolated(ladder, quantity.name, h, order)
        return {quantity: each.verdict for quantity, each in found.items()}

    notes: list[str] = []
    verdicts = climb(runner, settings, judge, expected, note=notes.append)
    diagnosis = diagnosed(runner, ladder, verdicts)
    estimated = [_note(q, each) for q, each in found.items() if each.estimate is not None]
    return publish(
        "self",
        runner.levels,
        sizes(runner, settings.h),
        {quantity: each.errors.tolist() for quantity, each in found.items()},
        diagnosis.verdicts,
        name=settings.name,
        added=runner.added,
        expected=expected(runner.done[0]),
        notes=[*estimated, *notes, *diagnosis.notes],
        estimates={quantity: (each.estimate, each.gci) for quantity, each in found.items()},
    )


def _extrapolated(ladder: Ladder, name: str, h: Array, order: float) -> Extrapolation:
    def judge(sizes: Array, errors: Array) -> Verdict:
        return ladder.order_verdict(
            name, sizes.tolist(), errors.tolist(), order, ladder.scale(name)
        )

    values = comparable([m.values[name] for m in ladder.done])
    stderrs = np.array([m.stderrs.get(Quantity(name), 0.0) for m in ladder.done])
    return extrapolate(h, values, order, judge, stderrs)


def _note(quantity: Quantity, found: Extrapolation) -> str:
    figures = [f"order {found.order:.6f} on the finest three levels"]
    if found.estimate is not None and not found.estimate.ndim:
        figures.append(f"Richardson estimate {found.estimate:#.6g}")
    figures.append(f"fine-grid GCI {found.gci:.4g} (safety factor {SAFETY})")
    return f"{quantity}: {', '.join(figures)}; the errors are estimates"
