"""A table, and the building of one from rows of cells."""

import math
import re
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np

from ..analysis.fit import Array
from .cells import Line, is_blank, number

_MAYBE_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}([.,])\d{3}\s*")
# The text is kept of the first rows, and then of a sample. The stride is a prime, so that the
# sample does not follow one line of a mesh.
_FIRST_ROWS = 200
_STRIDE = 97


class TableError(ValueError):
    """The table cannot be read, or can be read in more than one way."""


@dataclass(frozen=True)
class Table:
    """Columns of numbers. What is wrong with a column is an error only if the column is used."""

    columns: dict[str, Array]
    named: bool = True  # whether it has a header
    lines: Sequence[int] = ()  # of each row
    faults: Mapping[str, str] = field(default_factory=dict)  # the first bad cell of a column
    blanks: Mapping[str, Sequence[int]] = field(default_factory=dict)  # the lines with no value
    printed: Mapping[str, Sequence[str]] = field(default_factory=dict)  # a sample of the cells
    other_lines: Sequence[int] = ()  # those that it was read from besides, such as its header
    broken: str | None = None  # why the rows cannot be trusted at all
    unread: Sequence[Sequence[Line]] = ()  # the blocks of the file that no table was read from

    def __getitem__(self, name: str) -> Array:
        if fault := self.fault(name):
            raise TableError(fault)
        return self.columns[name]

    def fault(self, name: str) -> str | None:
        """Why the column cannot be used, if it cannot."""
        fault = self.broken or self.faults.get(name)
        if not fault and self.blanks.get(name):
            return f"line {self.blanks[name][0]}, column {name!r}: the cell is empty"
        return fault

    def rows(self, start: int, stop: int) -> "Table":
        lines = self.lines[start:stop]
        columns = {name: column[start:stop] for name, column in self.columns.items()}
        blanks = {
            name: [at for at in empty if lines[0] <= at <= lines[-1]]
            for name, empty in self.blanks.items()
        }
        return replace(self, columns=columns, lines=lines, blanks=blanks)


class TableBuilder:
    """Takes rows of cells. It keeps them in flat arrays, since a program may print millions."""

    def __init__(self, names: Sequence[str]) -> None:
        self.lines = array("I")
        self.other_lines: list[int] = []
        self.broken: str | None = None
        self._named = any(names)
        self._names: list[str] = []
        for i, name in enumerate(names, 1):
            self._names.append(f"{name} ({i})" if name in self._names else name or f"column {i}")
        self._values = array("d")
        self._faults: dict[str, str] = {}
        self._blanks = {name: array("I") for name in self._names}
        self._printed: dict[str, list[str]] = {name: [] for name in self._names}
        self._decimal_marks: set[str] = set()
        self._ambiguous: dict[tuple[str, str], Line] = {}  # such as 1,024, by column and mark

    def add_plain(self, at: int, line: str, delimiter: str | None) -> bool:
        """Add a row quickly and return True, if it is bare numbers with the decimal mark in use."""
        if self._keeps_text() or len(self._decimal_marks) != 1:
            return False
        if "," in self._decimal_marks:
            if "." in line or delimiter == ",":
                return False
            line = line.replace(",", ".")
        try:
            values = list(map(float, line.rstrip(delimiter).split(delimiter)))
        except ValueError:
            return False
        if len(values) != len(self._names):
            return False
        self._values.extend(values)
        self.lines.append(at)
        return True

    def add(self, at: int, cells: Sequence[str]) -> None:
        for name, cell in zip_longest(self._names, map(str.strip, cells), fillvalue=""):
            self._values.append(self._value(at, name, cell))
            if self._keeps_text():
                self._printed[name].append(cell)
        self.lines.append(at)

    def _keeps_text(self) -> bool:
        return len(self.lines) < _FIRST_ROWS or len(self.lines) % _STRIDE == 0

    def _value(self, at: int, name: str, cell: str) -> float:
        value = number(cell)
        if value is None:
            if is_blank(cell):
                self._blanks[name].append(at)
            elif name not in self._faults:
                self._faults[name] = f"line {at}, column {name!r}: {cell!r} is not a number"
            return math.nan
        if match := _MAYBE_THOUSANDS.fullmatch(cell):
            self._ambiguous.setdefault((name, match[1]), (at, cell))
        else:
            self._decimal_marks.update(mark for mark in ".," if mark in cell)
        return value

    def table(self) -> Table:
        values = np.frombuffer(self._values).reshape(-1, len(self._names))
        columns = dict(zip(self._names, values.T, strict=True))
        marks = self._decimal_marks
        for (name, mark), (at, cell) in self._ambiguous.items():
            # 1,024 may be a thousand if other cells use a point, or if it stands among hundreds.
            if mark not in marks and (marks or np.nanmax(columns[name]) >= 100):
                self._faults.setdefault(
                    name,
                    f"line {at}, column {name!r}: {cell!r} is ambiguous, as its mark may separate "
                    "decimals or thousands. Save the numbers without thousands separators",
                )
        return Table(
            columns,
            self._named,
            self.lines,
            self._faults,
            self._blanks,
            self._printed,
            self.other_lines,
            self.broken,
        )
