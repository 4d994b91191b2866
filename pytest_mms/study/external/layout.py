"""Finding a table's delimiter and header among titles, comments and log lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from . import names
from .cells import DELIMITERS, comment, number, split

Line = tuple[int, str]


class TableError(ValueError):
    """The table cannot be read, or can be read in more than one way."""


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    header: list[str] | None  # None if the table has none
    started: list[Line]  # the lines after the header that were taken to find it


def find_layout(lines: Iterator[Line]) -> Layout:
    """Read up to the first row of numbers; the header is a line above it that fits it."""
    above: list[Line] = []
    for line in lines:
        rows = {d: cells for d in DELIMITERS if (cells := _data_row(line[1], d))}
        if rows:
            return _with_header(above, line, rows)
        above.append(line)
    raise TableError("found no row of numbers")


def _data_row(text: str, delimiter: str | None) -> list[str] | None:
    if comment(text) is not None or (delimiter and delimiter not in text):
        return None
    cells = split(text, delimiter)
    numbers = sum(number(cell) is not None for cell in cells)
    others = sum(any(map(str.isalnum, cell)) for cell in cells) - numbers
    # A sentence can hold a number or two, but seldom more numbers than words.
    enough = numbers > others if delimiter is None else numbers >= max(others, 2)
    return cells if enough else None


def _with_header(above: list[Line], first: Line, rows: dict[str | None, list[str]]) -> Layout:
    candidates = [
        (not any(map(_familiar, header)), comment(text) is not None, -i, rank, delimiter, header)
        for i, (_, text) in enumerate(above)
        for rank, (delimiter, row) in enumerate(rows.items())
        if (header := _header(comment(text) or text, delimiter, len(row)))
    ]
    if candidates and not min(candidates)[0]:
        return _chosen(min(candidates), above, first)
    for at, text in reversed(above):
        cells = re.split(r"[\t;|,\s]+", comment(text) or text)
        if sum(map(_familiar, cells)) > 1 and comment(text) is None:
            raise TableError(
                f"line {first[0]}: its cells do not match the header on line {at}. Check for a "
                "missing cell, a blank inside a name, or decimal commas between commas"
            )
    if candidates:
        return _chosen(min(candidates), above, first)
    delimiter = max(rows, key=lambda d: all(number(cell) is not None for cell in rows[d]))
    return Layout(delimiter, None, [first])


def _chosen(
    candidate: tuple[bool, bool, int, int, str | None, list[str]], above: list[Line], first: Line
) -> Layout:
    _, _, position, _, delimiter, header = candidate
    return Layout(delimiter, header, [*above[1 - position :], first])


def _header(text: str, delimiter: str | None, width: int) -> list[str] | None:
    """The line's cells, if they can name a row of that width."""
    readings = [split(text, delimiter)]
    if delimiter is None:  # names with a blank inside are told apart by wider gaps
        readings.append(re.split(r"\s{2,}|\t", text.strip()))
    for cells in readings:
        header = [cell.strip() for cell in cells]
        # With delimiters a short row is plain to read. Without, only rates may be missing.
        fits = (
            len(header) >= width
            if delimiter
            else width in (len(header), sum(not names.is_rate(x) for x in header))
        )
        if fits and all(number(cell) is None for cell in header):
            return header
    return None


def _familiar(name: str) -> bool:
    return (
        names.is_resolution(name)
        or names.is_error(name)
        or names.key(name) in ("x", "t", "time", "r")
    )
