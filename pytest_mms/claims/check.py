"""Judging a table of errors that someone already has."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..study.settings import Settings
from ..study.study import Study
from ..tables import names
from ..tables.columns import error_columns, is_index, is_rate_of, matching, rate_columns
from ..tables.digits import rounding
from ..tables.reader import listed, read_tables, span, study_score, unread_notes, with_unread
from ..tables.resolution import ResolutionFlags, levels, resolution
from ..tables.table import Table, TableError
from .measured import table_study

# These causes say that a column does not fall at all.
_NOT_FALLING = ("stagnation", "divergence", "reversed-levels")


def pick_table(data: bytes, number: int | None) -> tuple[Table, list[str]]:
    """The table of that number, or else the first that looks most like a study; and notes."""
    tables, lines = read_tables(data)
    groups = [_split_at_restarts(table) for table in tables]
    every = [table for group in groups for table in group]
    titles = [f"{i} ({_span(table)})" for i, table in enumerate(every, 1)]
    if number is None:
        best = max(groups, key=lambda group: (study_score(group[0]), len(group[0].lines) > 2))
        number = next(i for i, table in enumerate(every, 1) if table is best[0])
        if len(best) > 1:
            raise TableError(
                f"the levels start again on line {best[1].lines[0]}, so there are several "
                f"studies. Pick one with --table: {listed(titles[number - 1 :][: len(best)])}"
            )
    elif not 0 < number <= len(every):
        raise TableError(f"there is no table {number}; the tables are {listed(titles)}")
    table = with_unread(every[number - 1], tables, lines)
    title = titles.pop(number - 1)
    notes = []
    if titles:
        notes.append(f"this is table {title}; not judged, but see --table: {listed(titles)}")
    return table, notes + unread_notes(table.unread)


def check_table(
    table: Table,
    settings: Settings,
    flags: ResolutionFlags,
    errors: Sequence[str] = (),
    dtype: str = "float64",
    notes: Sequence[str] = (),
) -> list[Study]:
    """One study for each group of error columns that have the same levels."""
    if table.broken:
        raise TableError(table.broken)
    orders = _orders(table, settings.order) if isinstance(settings.order, Mapping) else {}
    column, is_count = resolution(table, flags)
    chosen = error_columns(table, errors or list(orders), [column or ""], "--error")
    groups: dict[tuple[str | None, int, int], list[str]] = {}
    for name in chosen:
        start, stop = _filled_rows(table, name, chosen)
        groups.setdefault((_own_resolution(table, column, name), start, stop), []).append(name)
    if extra := orders.keys() - set(chosen):
        raise TableError(f"--order names {min(extra)!r}, which --error leaves out")
    studies: list[Study] = []
    for (own, start, stop), group in groups.items():
        part = table.rows(start, stop)
        found = levels(part, own, is_count, flags)
        if own and not (is_count or flags.size or flags.ratio):
            _check_sizes(part, own, group)
        said = [found.note, f"taken for errors: {', '.join(group)}"]
        if part.lines != table.lines:
            said.append(f"they have values only on {_span(part)}")
        if len(studies) == len(groups) - 1:
            said += [*_unused(table, [column, *chosen]), *notes]
        if orders:
            settings = replace(settings, order={x: orders[x] for x in group if x in orders})
        studies.append(
            table_study(
                found.h,
                {name: part[name] for name in group},
                settings,
                dtype,
                found.labels,
                said,
                floors={name: rounding(part, name).tolist() for name in group},
            )
        )
        if not (errors or orders):
            _check_errors(part, group, studies[-1])
    return studies


def _orders(table: Table, given: Mapping[str, float]) -> dict[str, float]:
    """The expected order of each column. If two names find one, the more specific wins."""
    found = sorted(((matching(table, x), p) for x, p in given.items()), key=lambda x: -len(x[0]))
    orders = {name: order for columns, order in found for name in columns}
    return {name: orders[name] for name in table.columns if name in orders}


def _split_at_restarts(table: Table) -> list[Table]:
    """The table, cut wherever its levels start again, as they do for each degree or method."""
    for name, values in table.columns.items():
        if names.is_resolution(name):
            starts = np.flatnonzero(values == values[0]).tolist()
            cuts = list(pairwise([*starts, len(values)]))
            if len(starts) > 1 and all(stop - start > 1 for start, stop in cuts):
                return [table.rows(*cut) for cut in cuts]
    return [table]


def _own_resolution(table: Table, column: str | None, error: str) -> str | None:
    """Where both are lists, the second error goes with the second count."""
    own = column and names.stem(column) + error.removeprefix(names.stem(error))
    return own if own in table.columns else column


def _filled_rows(table: Table, name: str, chosen: Sequence[str]) -> tuple[int, int]:
    """The rows from a column's first value to its last, if another error fills the rest."""
    blanks = {x: set(table.blanks[x]) for x in table.columns if x in chosen or names.is_error(x)}
    filled = [i for i, at in enumerate(table.lines) if at not in blanks[name]]
    if len(filled) < 3 or set.intersection(*blanks.values()):
        return 0, len(table.lines)  # The gap is then reported.
    return filled[0], filled[-1] + 1


def _check_sizes(table: Table, column: str, errors: Sequence[str]) -> None:
    """Refuse a column that is named as a size but seems to hold counts."""
    sizes = table[column]
    growing = np.all(sizes % 1 == 0) and np.all(np.diff(sizes) > 0)
    if growing and (is_index(table, column) or all(table[x][-1] < table[x][0] for x in errors)):
        raise TableError(
            f"the column {column!r} holds whole numbers that grow, as counts or an index do. If "
            f"they count cells, add --n {column}; if they are sizes, add --h {column}"
        )


def _check_errors(table: Table, columns: Sequence[str], study: Study) -> None:
    """Do not blame the solver for a column with no sign of being an error: name, rate or fall."""
    for name, verdict in zip(columns, study.verdicts.values(), strict=True):
        has_rate = any(is_rate_of(table, rate, name) for rate in table.columns)
        if verdict.cause in _NOT_FALLING and not (names.mentions_error(name) or has_rate):
            raise TableError(
                f"the column {name!r} does not fall towards zero, so it looks like values, not "
                "errors. Subtract the exact value, or judge them in a test with "
                f"assert_self_converges. If they are errors, add --error {shlex.quote(name)}"
            )


def _unused(table: Table, used: Sequence[str | None]) -> list[str]:
    left = [name for name in table.columns if name not in used and not names.is_resolution(name)]
    rates = rate_columns(table)
    kinds = {
        "taken for rates": [name for name in left if name in rates],
        "not judged": [name for name in left if name not in rates],
    }
    return [f"{kind}: {', '.join(columns)}" for kind, columns in kinds.items() if columns]


def _span(table: Table) -> str:
    return span(table.lines[0], table.lines[-1])
