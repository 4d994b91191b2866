"""The table reader, for `pytest-mms check` and for the output of commands.

Two readers bring text to cells: `rows` takes rows under a header, and `labelled` values that carry
their names. What the columns mean is decided after that, in `columns` and `resolution`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from . import names
from .cells import Line, comment, numbered_lines
from .labelled import labelled_lines, read_fields, read_labelled
from .rows import read_rows
from .table import Table, TableError

SIMPLE_FORM = "A form that always works is the line h,error and then lines such as 0.1,2.5e-3"

_LISTED = 4  # A note names at most this many of the blocks or tables that were left out.
# One number with decimals or an exponent may be a result, and so may two whole ones.
_NUMBERS = re.compile(r"\d[.,]\d|\d[eEdD][-+]?\d|\b\d+\b\D+\b\d+\b")


def read_tables(data: bytes) -> tuple[list[Table], list[Line]]:
    """The tables that may hold a study, in the order in which they stand; and the lines."""
    tables, lines = read_rows(numbered_lines(data))
    parsed = labelled_lines(lines)
    for fields in read_fields(parsed):  # They replace a table that has the same lines as rows.
        tables = [table for table in tables if set(fields.other_lines).isdisjoint(table.lines)]
        tables = sorted([*tables, fields], key=lambda table: table.lines[0])
    best = max(map(study_score, tables), default=0)
    labelled = [
        table
        for table in read_labelled(parsed)
        if study_score(table) > best and len(table.lines) > 1
    ]
    if labelled:  # Rows with no familiar name are then the same lines, read less well.
        tables = [*labelled, *filter(study_score, tables)]
    if not tables:
        raise TableError("found no row of numbers")
    return tables, lines


def read_table(data: bytes, errors: Sequence[str] = ()) -> Table:
    """The one table that holds a program's result. `errors` are names that it must have."""
    tables, lines = read_rows(numbered_lines(data))
    if not any(table.named for table in tables):
        wanted = {names.key(name) for name in errors}
        for table in read_labelled(labelled_lines(lines)):
            if wanted <= set(map(names.key, table.columns)) if wanted else _has_errors(table):
                return with_unread(table, [table], lines)
    if not tables:
        raise TableError("found no row of numbers")
    familiar = [table for table in tables if any(map(names.is_familiar, table.columns))] or tables
    if len(familiar) > 1:
        first, second = (table.lines[0] for table in familiar[:2])
        raise TableError(
            f"there are tables on line {first} and on line {second}, and either may be the result: "
            "print only one, or give parse="
        )
    if familiar[0].broken:
        raise TableError(familiar[0].broken)
    return with_unread(familiar[0], familiar, lines)


def unread_notes(blocks: Sequence[Sequence[Line]]) -> list[str]:
    """The longest blocks come first, so that stray lines of a log do not hide a table."""
    longest = sorted(blocks, key=len, reverse=True)
    items = [f"{span(block[0][0], block[-1][0])}: {block[0][1][:60]!r}" for block in longest]
    return [f"not read: {listed(items)}"] if items else []


def span(first: int, last: int) -> str:
    return f"lines {first} to {last}" if last > first else f"line {first}"


def listed(items: Sequence[str]) -> str:
    shown = ", ".join(items[:_LISTED])
    return f"{shown}, and {len(items) - _LISTED} more" if len(items) > _LISTED else shown


def study_score(table: Table) -> int:
    """How much it looks like a study: a point for an error, and one for a resolution or a rate."""
    has_levels = any(names.is_resolution(name) or names.is_rate(name) for name in table.columns)
    return _has_errors(table) + has_levels


def with_unread(table: Table, tables: Sequence[Table], lines: Sequence[Line]) -> Table:
    """The table, with the runs of lines with numbers that none of the tables was read from.

    The line after the table counts too, since it may stand for a level that failed.
    """
    left = {at for at, text in lines if _NUMBERS.search(text)}
    end = max([table.lines[-1], *table.other_lines])
    left.update([at for at, text in lines if at > end and comment(text) is None][:1])
    for each in tables:
        left.difference_update(each.lines, each.other_lines)
    runs = groupby(lines, key=lambda line: line[0] in left)
    return replace(table, unread=[list(run) for is_unread, run in runs if is_unread])


def _has_errors(table: Table) -> bool:
    return any(map(names.is_error, table.columns))
