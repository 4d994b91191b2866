"""How much of a number its printing may have rounded away."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..analysis.fit import Array
from .table import Table

# %g and C++ streams print six digits but drop trailing zeros, so 0.25 does not show two digits.
_DEFAULT_DIGITS = 6
# It takes this many different numbers of one length to show a shorter format: in a column whose
# numbers all have that length, and in the whole table.
_ALIKE_IN_COLUMN = 3
_ALIKE_IN_TABLE = 8
_DECIMAL = re.compile(r"[-+−]?(\d*)(?:[.,](\d*))?(?:[eEdDqQ]?([-+−]\d{1,3})|[eEdDqQ](\d{1,3}))?")


class _Format(NamedTuple):
    """How one number is printed."""

    digits: int  # the significant ones
    place: int  # of the last digit, as a power of ten
    fraction: bool  # whether it has more decimals than the .0 or .5 of a round number
    padded: bool  # whether it has zeros that a shortest form would not


def rounding(table: Table, name: str) -> Array:
    """For each row, half a unit of the last digit that the column's format prints.

    The format is fixed if the cells agree in their decimals or their digits, and are several or
    padded with zeros. Otherwise it has the column's most digits if those are six or more, and
    else the table's.
    """
    values = np.abs(table[name])
    formats = _formats(table.printed.get(name, ()))
    if not formats:
        return np.zeros(values.shape)
    places = {x.place for x in formats}
    lengths = {x.digits for x in formats if x.digits}
    fixed = all(x.fraction for x in formats) and (
        len(formats) >= _ALIKE_IN_COLUMN or any(x.padded for x in formats)
    )
    if fixed and len(places) == 1:
        return np.full(values.shape, 0.5 * 10.0 ** places.pop())
    digits = max(lengths, default=0)
    if digits < _DEFAULT_DIGITS and not (fixed and len(lengths) == 1):
        digits = _digits_of_table(table)
    with np.errstate(all="ignore"):
        units = 10.0 ** (np.floor(np.log10(values)) + 1 - digits)
    return np.where(np.isfinite(units), 0.5 * units, 0.0)


def _digits_of_table(table: Table) -> int:
    lengths = [x.digits for cells in table.printed.values() for x in _formats(cells)]
    most = max(lengths)
    if most > 2 and lengths.count(most) >= _ALIKE_IN_TABLE:
        return most
    return max(most, _DEFAULT_DIGITS)


def _formats(cells: Sequence[str]) -> list[_Format]:
    """One for each different cell that is a decimal number."""
    found = []
    for match in filter(None, map(_DECIMAL.fullmatch, set(cells))):
        whole, decimals, signed, unsigned = match.groups("")
        exponent = signed.replace("−", "-") or unsigned
        if whole or decimals:
            found.append(
                _Format(
                    digits=len((whole + decimals).lstrip("0")),
                    place=int(exponent or 0) - len(decimals),
                    fraction=len(decimals) >= (1 if exponent else 2),
                    padded=decimals.endswith("0") or (whole in "0" and decimals.startswith("0000")),
                )
            )
    return found
