"""Which column of a table says how fine each level is, and the mesh sizes that follow."""

import math
from dataclasses import dataclass

import numpy as np

from ..analysis.fit import Array
from . import names
from .cells import is_grid
from .columns import columns_called, is_index, named
from .table import Table, TableError

# The d-th root of a count of unknowns is proportional to the cells along a side, but for an offset
# that the boundary adds. This is the largest offset that is believed.
_LARGEST_OFFSET = 2.5
# Refinement ratios count as equal if their logarithms differ by less than this.
_EVEN = 0.002


@dataclass(frozen=True)
class ResolutionFlags:
    """What the user said: a column of sizes or of counts, their dimensions, or a ratio."""

    size: str | None = None
    count: str | None = None
    dim: int | None = None
    ratio: float | None = None

    def __post_init__(self) -> None:
        if self.ratio is not None and not 1 < self.ratio < math.inf:
            raise ValueError(f"--ratio is the coarse h over the fine h, so above 1: {self.ratio:g}")
        if self.ratio and self.dim:
            raise ValueError("--ratio is that of h itself, so it takes no --dim")


@dataclass(frozen=True)
class TableLevels:
    h: Array
    labels: list[float]
    note: str  # how h was found


def resolution(table: Table, flags: ResolutionFlags) -> tuple[str | None, bool]:
    """The column, and whether it holds counts. With a ratio there may be none."""
    if flags.size or flags.count:
        return named(table, flags.size or flags.count or ""), not flags.size

    def varying(*keys: str) -> list[str]:
        """A column that stays the same, such as dx in a study of dt, is not the resolution."""
        found = [name for name in columns_called(table, keys) if len(set(table.columns[name])) != 1]
        return sorted(found, key=lambda name: is_index(table, name))

    sizes = varying(*names.SIZES)
    totals = varying(*names.CELLS, *names.UNKNOWNS)
    counts = varying(*names.COUNTS, *names.CELLS)
    if not (counts or totals):
        counts = [x for x in varying(*names.MESHES) if not table.fault(x)]
    grids = [x for x in table.columns if _is_grid(table, x)]
    if flags.ratio:
        if sizes:
            raise TableError(f"the column {sizes[0]!r} gives the sizes: leave out --ratio")
        return next(iter(varying(*names.LEVELS)), None), False
    if sizes:
        return sizes[0], False
    if grids or (flags.dim and totals):
        return (grids or totals)[0], True
    if counts:
        # Guessing wrong would multiply the order by dim. PETSc's N is known to be a total.
        petsc = counts[0][0] == "N" and any(x.startswith("L_2 Error") for x in table.columns)
        if (flags.dim or 1) > 1 and not petsc:
            raise TableError(
                f"is {counts[0]!r} a total over all {flags.dim} dimensions? If so, add --n "
                f"{counts[0]}; if it counts along one direction, leave out --dim"
            )
        return counts[0], True
    if totals:
        raise TableError(
            f"the column {totals[0]!r} counts unknowns: give the number of dimensions with --dim"
        )
    if constant := columns_called(table, (*names.SIZES, *names.COUNTS, *names.CELLS)):
        return constant[0], names.key(constant[0]) not in names.SIZES  # The verdict objects.
    raise TableError(
        f"found no resolution column (h, dx, dt, n, cells or dofs) among {list(table.columns)}: "
        "name it, or give its number, with --h for sizes or --n for counts; or, if each row "
        "refines the one before by the same factor, give that with --ratio"
    )


def levels(table: Table, column: str | None, is_count: bool, flags: ResolutionFlags) -> TableLevels:
    values = table[column] if column else np.arange(len(table.lines), dtype=float)
    if not np.all(np.isfinite(values)):
        raise TableError(f"the column {column!r} has a level that is not finite")
    if flags.ratio:
        note = f"h shrinks by {flags.ratio:g} from each {column or 'row'} to the next"
        return TableLevels(flags.ratio ** (values.min() - values), values.tolist(), note)
    assert column is not None
    if not is_count:
        return TableLevels(values, values.tolist(), f"h is the column {column!r}")
    _check_counts(table, column)
    labels: list[float] = [*map(int, values)]
    if _is_grid(table, column):
        return TableLevels(
            1 / values, labels, f"h is 1 over the cells along a side, from {column!r}"
        )
    if not flags.dim:
        return TableLevels(
            1 / values, labels, f"h is 1/{column}; for a total in 2-D or 3-D, add --dim"
        )
    side = values ** (1 / flags.dim)
    offset = _boundary_offset(side, column)
    if not offset:
        return TableLevels(1 / side, labels, f"h is {column}^(-1/{flags.dim})")
    note = (
        f"h is 1/({column}^(1/{flags.dim}) {'-' if offset > 0 else '+'} {abs(offset):.2g}), since "
        "unknowns on the boundary distort the order; a column of h or of cells is surer"
    )
    return TableLevels(1 / (side - offset), labels, note)


def _boundary_offset(side: Array, column: str) -> float:
    """What to take from the unknowns along a side, to make them proportional to the cells."""
    kind = names.key(names.stem(column))
    side = np.sort(side)
    if kind in names.CELLS or len(side) < 3 or np.ptp(np.diff(np.log(side))) < _EVEN:
        return 0.0
    offsets = 2 * side[:-1] - side[1:]  # These are all the same if each level halves h.
    if np.ptp(offsets) < 0.1 and abs(offsets[-1]) <= _LARGEST_OFFSET and side[0] > offsets[-1]:
        return float(offsets[-1])
    # Otherwise assume n + 1 nodes for n cells, which errs towards a lower order.
    return 1.0 if kind in names.UNKNOWNS and side[0] > 1 else 0.0


def _is_grid(table: Table, column: str) -> bool:
    return any(map(is_grid, table.printed[column]))


def _check_counts(table: Table, column: str) -> None:
    counts = table[column]
    odd = counts[(counts < 1) | (counts % 1 != 0)]
    if len(odd):
        raise TableError(
            f"the column {column!r} should hold counts, but has {odd[0]:g}. "
            "Remove any thousands separators, or name it with --h if it holds sizes"
        )
    if is_index(table, column):
        raise TableError(
            f"the column {column!r} holds consecutive integers, which usually count refinements, "
            "not cells: add a column h, or give --ratio"
        )
