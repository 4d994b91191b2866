"""Which columns of a table have a name, and which hold the errors."""

import re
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
    if len(table.lines) < 3 or not np.all(np.isfinite(values)):
        return False
    return values[0] % 1 == 0 and bool(np.all(np.diff(np.sort(values)) == 1))


def rate_columns(table: Table) -> list[str]:
    """Those that are named as rates, or whose numbers are the rates of another column."""
    return [
        name
        for name in table.columns
        if names.is_rate(name) or any(is_rate_of(table, name, other) for other in table.columns)
    ]


def is_rate_of(table: Table, rate: str, error: str) -> bool:
    """Whether a column lacks its first value, and then holds the other's ratios or local orders."""
    given, errors = table.columns[rate], table.columns[error]
    if len(table.lines) < 3 or abs(given[0]) > 0 or rate == error:
        return False
    if names.is_resolution(error) or np.all(errors == errors[0]):
        return False
    with np.errstate(all="ignore"):
        ratios = np.abs(errors[:-1] / errors[1:])
        candidates = [ratios, 1 / ratios, np.log2(ratios)]
        for name in filter(names.is_resolution, table.columns):
            steps = np.abs(np.diff(np.log(table.columns[name])))
            candidates += [dim * np.log(ratios) / steps for dim in (1, 2, 3)]
    # Rates are printed with two or three digits. With an absolute tolerance, errors would match.
    return any(np.allclose(given[1:], x, rtol=0.04, atol=0) for x in candidates)


def columns_called(table: Table, keys: Iterable[str]) -> list[str]:
    """The columns that have one of these names, in the order of the names; h before H."""
    columns = sorted(table.columns, key=lambda name: not name.islower())
    return [name for key in keys for name in columns if names.key(names.stem(name)) == key]


def error_columns(
    table: Table, wanted: Sequence[str], besides: Sequence[str], option: str
) -> list[str]:
    """Those wanted; else those named like errors; else those with a rate; else the one left."""
    if wanted:
        return list(dict.fromkeys(name for x in wanted for name in matching(table, x)))
    for name, column in table.columns.items():
        # A rate has no value on the coarsest level, but the error of a strain rate has one.
        either = names.is_rate(name) and names.mentions_error(name) and len(names.words(name)) > 2
        if either and np.all(np.isfinite(column) & (column != 0)):
            raise TableError(
                f"is {name!r} an error or a rate? Name the error columns with {option}"
            )
    rates = rate_columns(table)
    left = [x for x in table.columns if x not in (*besides, *rates) and _may_be_error(table, x)]
    found = [name for name in left if names.mentions_error(name)]
    found = found or [a for a, b in pairwise(table.columns) if a in left and b in rates]
    if not found and len(left) != 1:
        raise TableError(
            f"cannot tell which of the columns {list(table.columns)} are errors: name them with "
            f"{option}"
        )
    return found or left


def _may_be_error(table: Table, name: str) -> bool:
    if names.is_resolution(name) or names.key(name) in ("t", "time", *names.LEVELS):
        return False
    # An error that is divided by a power of h is meant to stay constant.
    if re.search(r"/\s*\(?(?:h|d[tx]|Δ[tx])\s*[\^²³]", name):
        return False
    # |f(x + h) - f(x)| is printed beside |f(x + h) - f(x) - h df| only for comparison.
    remainder = re.escape(name.rstrip("|‖ "))
    if name[0] in "|‖" and any(re.match(rf"{remainder}\s*[-−]", x) for x in table.columns):
        return False
    # A label may stand before a level and its error, as in "max error 5 0.03".
    values = table.columns[name]
    if name != names.stem(name) and len(table.lines) > 2 and np.all(values == np.rint(values)):
        return not np.all(values[1:] > values[:-1])
    return not is_index(table, name)
