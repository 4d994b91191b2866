"""The order study of errors that are already measured."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ..analysis.fit import checked_ladder
from ..analysis.order.sampling import split_stderrs
from ..analysis.precision import coarsest
from ..study.claim import Claim, Purpose, Round, check_order
from ..study.judging import judge
from ..study.levels import Plan
from ..study.results.measure import Measurement, Quantity, combined
from ..study.rules import order_verdicts
from ..study.settings import Settings
from ..study.study import Study
from .conclusion import conclude

__tracebackhide__ = True


def table_study(
    h: Any,
    errors: Any,
    settings: Settings,
    dtype: Any = "float64",
    levels: Any = None,
    notes: Sequence[str] = (),
    *,
    floors: Mapping[str, Sequence[float]] | None = None,
) -> Study:
    """The order study of errors that are already measured: one list, or a dict of them.

    `floors` has, by column and row, the error that the printed digits can account for.
    """
    check_order(settings)
    columns = errors if isinstance(errors, Mapping) else {"error": errors}
    if not columns:
        raise ValueError("there are no errors to judge")
    cells = [
        _column(h, Quantity.parse(str(key)), column, dtype, (floors or {}).get(key, 0))
        for key, column in columns.items()
    ]
    sizes = np.asarray(h, float)
    rows = np.argsort(-sizes).tolist()  # coarse to fine
    labels = [levels[i] for i in rows] if levels else list(range(1, len(rows) + 1))
    measurements = [
        replace(reduce(combined, [column[i] for column in cells]), level=label)
        for i, label in zip(rows, labels, strict=True)
    ]
    claim = Claim("order", order_verdicts, replace(settings, h=sizes[rows].tolist()), Plan(labels))
    return conclude(judge(claim, [Round(Purpose.PLANNED, measurements)]), None, notes=notes)


def _column(h: Any, quantity: Quantity, column: Any, dtype: Any, floors: Any) -> list[Measurement]:
    listed, stderrs = split_stderrs(column)
    _, errors = checked_ladder(h, listed)
    precision = coarsest(dtype, *(x.dtype for x in listed if isinstance(x, np.floating)))
    return [
        Measurement(
            errors={quantity: abs(float(error))},
            negative=frozenset([quantity] if error < 0 else []),
            stderrs={quantity: float(stderr)},
            floors={str(quantity): float(floor)},
            dtypes={quantity.name: precision},
        )
        for error, stderr, floor in np.broadcast(errors, stderrs, floors)
    ]
