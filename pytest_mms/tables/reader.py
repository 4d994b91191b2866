"""The table reader, for `pytest-mms check` and for the output of commands.

Two readers bring text to cells: `rows` takes rows under a header, and `labelled` values that carry
their names. What the columns mean is decided after that, in `columns` and `resolution`.
"""

from collections.abc import Sequence

from . import names
from .cells import numbered_lines
from .labelled import read_labelled
from .rows import read_rows
from .table import Table, TableError


def read_tables(data: bytes) -> list[Table]:
    """The tables that may hold a study, in the order in which they stand."""
    tables, lines = read_rows(numbered_lines(data))
    best = max(map(study_score, tables), default=0)
    labelled = [
        table
        for table in read_labelled(lines)
        if study_score(table) > best and len(table.lines) > 1
    ]
    if labelled:  # Rows with no familiar name are then the same lines, read less well.
        tables = [*labelled, *filter(study_score, tables)]
    if not tables:
        raise TableError("found no row of numbers")
    return tables


def read_table(data: bytes, errors: Sequence[str] = ()) -> Table:
    """The one table that holds a program's result. `errors` are names that it must have."""
    tables, lines = read_rows(numbered_lines(data))
    if not any(table.named for table in tables):
        wanted = {names.key(name) for name in errors}
        for table in read_labelled(lines):
            if wanted <= set(map(names.key, table.columns)) if wanted else _has_errors(table):
                return table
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
    return familiar[0]


def study_score(table: Table) -> int:
    """How much it looks like a study: a point for an error, and one for a resolution or a rate."""
    has_levels = any(names.is_resolution(name) or names.is_rate(name) for name in table.columns)
    return _has_errors(table) + has_levels


def _has_errors(table: Table) -> bool:
    return any(map(names.is_error, table.columns))
