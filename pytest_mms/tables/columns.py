"""Which columns of a table have a name, and which hold the errors."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from .._names import unknown
from . import names
from .table import Table, TableError


def matching(table: Table, wanted: str) -> list[str]:
    """The columns that a user's name or number means: L2 finds "L2 error" if none is called L2."""
    columns = list(table.columns)
    tests = [  # from the strictest to the loosest
        lambda name: name == wanted,
        lambda name: names.key(name) in (names.key(wanted), f"column{wanted}"),
        lambda name: wanted == str(columns.index(name) + 1),
        lambda name: (
            not (wanted.isdecimal() or names.is_rate(name)) and names.mentions(name, wanted)
        ),
    ]
    for test in tests:
        if found := list(filter(test, columns)):
            return [name for name in found if names.mentions_error(name)] or found
    raise TableError(unknown("column", wanted, columns))


def named(table: Table, wanted: str) -> str:
    """The one column that a user's name or number means."""
    found = matching(table, wanted)
    if len({names.stem(name) for name in found}) > 1:
        raise TableError(f"{wanted!r} may be any of the columns {found}: give the whole name")
    return found[0]


def is_index(table: Table, name: str) -> bool:
    """Whether the column only numbers the rows."""
    values = table.columns[name]
    return len(values) > 2 and values[0] % 1 == 0 and bool(np.all(np.diff(np.sort(values)) == 1))


def columns_called(table: Table, keys: Iterable[str]) -> list[str]:
    """The columns that have one of these names, in the order of the names; h before H."""
    columns = sorted(table.columns, key=lambda name: not name.islower())
    return [name for key in keys for name in columns if names.key(names.stem(name)) == key]


def error_columns(
    table: Table, wanted: Sequence[str], besides: Iterable[str], option: str
) -> list[str]:
    """Those wanted; else those named like errors; else those with a rate; else the one left."""
    if wanted:
        return list(dict.fromkeys(name for x in wanted for name in matching(table, x)))
    for name, column in table.columns.items():
        # A rate has no value on the coarsest level, but the error of a strain rate has one.
        complete = np.all(np.isfinite(column) & (column != 0))
        if (
            names.is_rate(name)
            and names.mentions_error(name)
            and len(names.words(name)) > 2
            and complete
        ):
            raise TableError(
                f"is {name!r} an error or a rate? Name the error columns with {option}"
            )
    left = [
        name
        for name in table.columns
        if name not in besides
        and not (
            names.is_rate(name)
            or names.is_resolution(name)
            or names.key(name) in ("t", "time", *names.LEVELS)
            or (name.startswith("column ") and is_index(table, name))
        )
    ]
    found = [name for name in left if names.mentions_error(name)]
    found = found or [a for a, b in pairwise(table.columns) if a in left and names.is_rate(b)]
    if not found and len(left) != 1:
        raise TableError(
            f"cannot tell which of the columns {list(table.columns)} are errors: name them with "
            f"{option}"
        )
    return found or left
