"""The order study: run a solver over a ladder against its exact solution."""

from collections.abc import Callable
from typing import Any

from ..diagnosis.noise import with_measured_noise
from ..study.climb import climb, sizes
from ..study.ladder import Ladder, Verdicts
from ..study.orders import check_order, expected_orders
from ..study.results.measure import Measurement, Quantity
from ..study.results.reference import Reference
from ..study.runner import error_runner
from ..study.settings import Settings
from ..study.study import Study
from .ending import ended

__tracebackhide__ = True


def order_study(solver: Callable[..., Any], problem: Any, settings: Settings) -> Study:
    check_order(settings)
    runner = error_runner(solver, problem, settings)
    ladder = Ladder(runner.done, settings, problem)
    notes: list[str] = []

    def expected(measured: Measurement) -> dict[Quantity, float]:
        return expected_orders(settings.order, measured.errors)

    def judge() -> Verdicts:
        return ladder.order_verdicts(sizes(runner, settings.h), expected(runner.done[0]))

    verdicts = climb(runner, settings, judge, expected, note=notes.append)
    h, orders = sizes(runner, settings.h), expected(runner.done[0])
    verdicts = with_measured_noise(runner, ladder, h, orders, verdicts, notes.append)
    notes = [*_unjudged(problem, runner.done[0]), *notes]
    return ended("order", runner, ladder, h, verdicts, expected=orders, notes=notes)


def _unjudged(given: Any, measured: Measurement) -> list[str]:
    """A note on the fields of a system that the solver's point values leave out."""
    introspection = Reference(given).introspection
    if introspection is None or not measured.scales:
        return []
    seen = introspection.mentioned_by(
        [q.name for q in measured.errors if q.name in measured.scales]
    )
    seen |= {quantity.name for quantity in measured.errors}
    return [
        f"the solver did not return the field {name}, so it is not judged"
        for name in introspection.fields
        if name not in seen
    ]
