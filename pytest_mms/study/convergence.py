"""The order study: run a solver over a ladder against its exact solution."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..analysis.fit import checked_ladder
from ..analysis.norms import named_norms
from ..analysis.roundoff import Noise
from .climb import Verdicts, climb, sizes
from .context import current, current_example
from .explain import explain
from .judging import Ladder
from .measure import ErrorReader, Measurement, Quantity
from .orders import check_order, expected_orders
from .publish import publish
from .reference import as_problem
from .result import Study
from .runner import Job, Runner
from .settings import Settings

__tracebackhide__ = True


def error_runner(
    solver: Callable[..., Any], problem: Any, settings: Settings, *, keep: bool = False
) -> Runner:
    """A runner that measures the solver's errors, once the settings are known to be sound."""
    if callable(solver):  # otherwise the arguments may be swapped, which the runner will say
        as_problem(problem)
    Noise.of(float, settings.scale, settings.floor)
    shifted = settings.up_to_constant or ()
    reader = ErrorReader(
        named_norms(settings.norm), (shifted,) if isinstance(shifted, str) else tuple(shifted), keep
    )
    return Runner(Job(solver, problem, reader), settings.executor)


def order_study(solver: Callable[..., Any], problem: Any, settings: Settings) -> Study:
    check_order(settings)
    example = current_example()
    # While Hypothesis searches and shrinks, nobody reads the message.
    explaining = (
        current().may_explain
        and settings.explain is not False
        and (example is None or example.is_final)
    )
    runner = error_runner(solver, problem, settings, keep=explaining and settings.executor is None)
    ladder = Ladder(runner.done, settings)

    def expected(measured: Measurement) -> dict[Quantity, float]:
        return expected_orders(settings.order, measured.errors)

    def judge() -> Verdicts:
        return ladder.order_verdicts(sizes(runner, settings.h), expected(runner.done[0]))

    verdicts = climb(runner, settings, judge, expected)
    h, orders = sizes(runner, settings.h), expected(runner.done[0])
    failed = not all(verdicts.values())
    return publish(
        "order",
        runner.levels,
        h,
        ladder.errors,
        verdicts,
        name=settings.name,
        problem=problem,
        expected=orders,
        added=runner.added,
        notes=_unjudged(problem, runner.done[0]),
        findings=explain(runner, ladder, h, orders, verdicts) if explaining and failed else (),
        degenerate=ladder.negligible,
    )


def table_study(
    h: Any, errors: Any, settings: Settings, dtype: Any = "float64", levels: Any = None
) -> Study:
    """The order study of errors that are already measured: one list, or a dict of them."""
    check_order(settings)
    columns = errors if isinstance(errors, Mapping) else {"error": errors}
    if not columns:
        raise ValueError("there are no errors to judge")
    Noise.of(dtype, settings.scale, settings.floor)
    checked = {
        Quantity.parse(str(key)): checked_ladder(h, column) for key, column in columns.items()
    }
    given = next(iter(checked.values()))[0].tolist()
    dtypes = {quantity.name: np.dtype(dtype) for quantity in checked}
    ranks = sorted(range(len(given)), key=lambda i: -given[i])
    done = [
        Measurement(errors={q: float(e[i]) for q, (_, e) in checked.items()}, dtypes=dtypes)
        for i in ranks
    ]
    ladder, expected = Ladder(done, settings), expected_orders(settings.order, checked)
    falling = [given[i] for i in ranks]
    return publish(
        "order",
        [levels[i] for i in ranks] if levels else range(1, len(ranks) + 1),
        falling,
        ladder.errors,
        ladder.order_verdicts(falling, expected),
        name=settings.name,
        expected=expected,
        degenerate=ladder.negligible,
    )


def _unjudged(given: Any, measured: Measurement) -> list[str]:
    """A note on the fields of a system that the solver's point values leave out."""
    problem = as_problem(given)
    if problem is None or not measured.scales:
        return []
    seen = problem._depends_on([q.name for q in measured.errors if q.name in measured.scales])
    seen |= {quantity.name for quantity in measured.errors}
    return [
        f"the solver did not return the field {name}, so it is not judged"
        for name in problem._fields
        if name not in seen
    ]
