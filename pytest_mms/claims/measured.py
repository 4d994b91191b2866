"""The order study of errors that are already measured."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analysis.fit import checked_ladder
from ..analysis.precision import coarsest
from ..analysis.sampling import unzipped
from ..diagnosis.diagnose import NO_TERMS, unshown
from ..study.ladder import Ladder
from ..study.orders import check_order, expected_orders
from ..study.publish import publish
from ..study.results.measure import Measurement, Quantity
from ..study.settings import Settings
from ..study.study import Study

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
    done: dict[int, Measurement] = defaultdict(Measurement)
    for key, column in columns.items():
        quantity, (listed, stderrs) = Quantity.parse(str(key)), unzipped(column)
        given, values = checked_ladder(h, listed)
        shown = coarsest(dtype, *(x.dtype for x in listed if isinstance(x, np.floating)))
        for i, row in enumerate(np.broadcast(values, stderrs, (floors or {}).get(key, 0))):
            error, stderr, floor = map(float, row)
            done[i].errors[quantity], done[i].stderrs[quantity] = error, stderr
            done[i].floors[str(quantity)], done[i].dtypes[quantity.name] = floor, shown
    ranks = np.argsort(-given).tolist()
    ladder, falling = Ladder([done[i] for i in ranks], settings), given[ranks].tolist()
    expected = expected_orders(settings.order, ladder.errors)
    verdicts = ladder.order_verdicts(falling, expected)
    return publish(
        "order",
        [levels[i] for i in ranks] if levels else range(1, len(ranks) + 1),
        falling,
        ladder.errors,
        unshown(verdicts, settings.detects, NO_TERMS),
        name=settings.name,
        expected=expected,
        notes=notes,
        degenerate=ladder.negligible,
    )
