"""What a program wrote, as what a solver would return."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..analysis.fit import Array
from ..study.results.outputs import PrintedErrors, PrintedSolution, Solution
from ..study.results.reference import Reference
from ..tables import names
from ..tables.columns import among, error_columns
from ..tables.digits import rounding
from ..tables.table import Table, TableError
from .floors import coordinate_rounding, point_floor


def solver_result(table: Table, problem: Any, errors: Sequence[str]) -> Any:
    """What a solver would return: point values if the table has them, else its last errors."""
    reference = Reference(problem)
    fields = reference.fields if problem is not None else ()
    if not table.named and not errors and (table.unread or len(table.columns) > 1):
        raise TableError(
            "there is no header to say what the numbers are: print one, or give parse="
        )
    # Only a column called h: a dx or dt may be the step that this study does not refine.
    sizes = [name for name in among(table, names.MESH_SIZES) if names.key(name) not in fields]
    h = _last(table, sizes[0]) if sizes else None
    if not errors and reference.variables and (points := _point_values(table, reference, h)):
        return points
    axes = [x.casefold() for x in reference.variables or "xyz" if x != "t"]
    for name in among(table, axes):
        if len(np.unique(table.columns[name])) > 1:  # its last row would be a single point
            raise TableError(
                f"{name!r} varies, so these are point values, but none of the columns "
                f"{list(table.columns)} is named {' or '.join(fields) or 'as a field of a problem'}"
            )
    chosen = error_columns(table, errors, sizes, "errors=")
    keys = {name if table.named or chosen[1:] else "error": name for name in chosen}
    result = PrintedErrors({key: _last(table, name) for key, name in keys.items()})
    result.floors = {key: float(np.ravel(rounding(table, x))[-1]) for key, x in keys.items()}
    if h is not None:
        result["h"] = h
    for name in among(table, ("t", "time")):
        if name not in chosen and not table.fault(name):
            result.times = float(np.min(table[name])), _last(table, name)
    return result


def _last(table: Table, name: str) -> float:
    return float(np.ravel(table[name])[-1])


def _point_values(table: Table, reference: Reference, h: float | None) -> Solution | None:
    variables, quantities = reference.variables or (), reference.quantities

    def column(*spellings: str) -> str | None:
        """By its exact name, or in any case unless that is another name's own, as T is to t."""
        free = [name for name in table.columns if name not in (*variables, *quantities)]
        exact = [name for name in spellings if name in table.columns]
        return next(
            iter(exact + [x for x in free if names.key(x) in map(names.key, spellings)]), None
        )

    found: dict[str, str | list[str]] = {}
    axes = [x for x in variables if x != "t"]
    for name in quantities:
        if whole := column(name):
            found[name] = whole
        elif name in reference.fields and (shape := reference.exact(name)[1]):
            labels = axes if len(axes) == shape[0] else range(shape[0])
            parts = [column(f"{name}_{i}", f"{name}_{label}") for i, label in enumerate(labels)]
            if all(parts):
                found[name] = [part for part in parts if part]
    at = [column(x, "time") if x == "t" else column(x) for x in variables]
    if not found:
        return None
    if None in at:
        raise TableError(
            f"found values of {', '.join(found)} but no column {variables[at.index(None)]}: print "
            "every variable. If there is one row, of errors, name them with errors="
        )
    weights = column("weight", "weights", "volume")

    def gathered(read: Callable[[str], Array], x: str | list[str]) -> Array:
        return read(x) if isinstance(x, str) else np.array([read(part) for part in x])

    points = tuple(table[x] for x in at if x)
    shifts = [coordinate_rounding(table, x) for x in at if x]
    return PrintedSolution(
        {name: gathered(table.__getitem__, x) for name, x in found.items()},
        points,
        weights=table[weights] if weights else None,
        h=h,
        floors={
            name: point_floor(
                gathered(partial(rounding, table), x), reference.exact(name)[0], points, shifts
            )
            for name, x in found.items()
            if table.spelling
        },
    )
