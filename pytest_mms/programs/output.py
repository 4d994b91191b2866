"""What a program wrote, as what a solver would return."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..analysis.fit import Array
from ..study.results.outputs import PrintedErrors, PrintedSolution, Solution
from ..study.results.reference import Reference
from ..tables import names
from ..tables.columns import columns_called, error_columns
from ..tables.digits import rounding
from ..tables.reader import unread_notes
from ..tables.table import Table, TableError

_ROUND_DIGITS = 4  # A lone coordinate with no more digits, such as a final time, is exact.
_NEGLIGIBLE = 1e-14  # Relative rounding below this is that of double precision itself.


def solver_result(table: Table, problem: Any, errors: Sequence[str]) -> Any:
    """What a solver would return: point values if the table has them, else its last errors."""
    reference = Reference(problem)
    fields = reference.fields if problem is not None else ()
    if not table.named and not errors and (table.unread or len(table.columns) > 1):
        raise TableError(
            "there is no header to say what the numbers are: print one, or give parse="
        )
    # Only a column called h counts, since a dx or dt may be a step that this study does not refine.
    sizes = [
        name for name in columns_called(table, names.MESH_SIZES) if names.key(name) not in fields
    ]
    h = _last(table, sizes[0]) if sizes else None
    if not errors and reference.variables and (points := _point_values(table, reference, h)):
        return points
    axes = [x.casefold() for x in reference.variables or "xyz" if x != "t"]
    for name in columns_called(table, axes):
        if len(np.unique(table.columns[name])) > 1:  # The last row would be one point.
            raise TableError(
                f"{name!r} varies, so these are point values, but none of the columns "
                f"{list(table.columns)} is named {' or '.join(fields) or 'as a field of a problem'}"
            )
    chosen = error_columns(table, errors, sizes, "errors=")
    keys = (
        {name: name for name in chosen} if table.named or len(chosen) > 1 else {"error": chosen[0]}
    )
    result = PrintedErrors({key: _last(table, name) for key, name in keys.items()})
    result.floors = {key: float(np.ravel(rounding(table, x))[-1]) for key, x in keys.items()}
    result.notes = tuple(unread_notes(table.unread))
    others = [x for x in table.columns if x not in chosen and not names.is_familiar(x)]
    if others and not errors:  # A user who names the errors knows of the other columns.
        result.notes += (f"not judged: {', '.join(others)}",)
    if h is not None:
        result["h"] = h
    for name in columns_called(table, ("t", "time")):
        if name not in chosen and not table.fault(name):
            result.times = float(np.min(table[name])), _last(table, name)
    return result


def _last(table: Table, name: str) -> float:
    return float(np.ravel(table[name])[-1])


def _point_values(table: Table, reference: Reference, h: float | None) -> Solution | None:
    variables, quantities = reference.variables or (), reference.quantities

    def column(*spellings: str) -> str | None:
        """Case is ignored, unless the problem has both names, as it may have T and t."""
        free = [name for name in table.columns if name not in (*variables, *quantities)]
        exact = [name for name in spellings if name in table.columns]
        loose = [name for name in free if names.key(name) in map(names.key, spellings)]
        return next(iter(exact + loose), None)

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
    shifts = [_coordinate_rounding(table, x) for x in at if x]
    return PrintedSolution(
        {name: gathered(table.__getitem__, x) for name, x in found.items()},
        points,
        weights=table[weights] if weights else None,
        h=h,
        notes=tuple(unread_notes(table.unread)),
        floors={
            name: _point_floor(
                gathered(partial(rounding, table), x), reference.exact(name)[0], points, shifts
            )
            for name, x in found.items()
            if table.printed
        },
    )


def _coordinate_rounding(table: Table, name: str) -> Array:
    """As for any column, but round numbers, and a grid that is even as printed, lost nothing."""
    values = table[name]
    distinct = np.unique(values)
    if len(distinct) < 3:
        exact = all(float(f"{x:.{_ROUND_DIGITS}g}") == x for x in distinct)
    else:
        exact = np.ptp(np.diff(distinct)) <= _NEGLIGIBLE * np.abs(distinct).max()
    half_units = rounding(table, name)
    with np.errstate(all="ignore"):
        hundreds = values / (200 * half_units)  # This is whole if the last two digits are zeros.
        is_round = np.abs(hundreds - np.rint(hundreds)) < 1e-3
    return np.where(exact | is_round, 0.0, half_units)


def _point_floor(
    own: Array, exact: Callable[..., Array], at: Sequence[Array], shifts: Sequence[Array]
) -> float:
    """The most that a point's error can owe to the rounding of its value and of its coordinates."""
    total = own
    for k, (x, shift) in enumerate(zip(at, shifts, strict=True)):
        if shift.max() > _NEGLIGIBLE * np.abs(x).max():
            # Step inwards, where the solution is defined, and skip the point, where it may jump.
            step = np.where(x > x.mean(), -shift, shift)
            near, far = (exact(*at[:k], x + n * step, *at[k + 1 :]) for n in (1, 2))
            total = total + np.nan_to_num(np.abs(far - near), posinf=0)
    return float(np.linalg.norm(total.reshape(-1, len(at[0])), axis=0).max())
