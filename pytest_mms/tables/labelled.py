"""Values with labels: logs such as `h=0.1 E=2e-3`, and tables whose levels run across."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from . import names
from .cells import Line, comment, number
from .table import Table, TableBuilder

_VALUE = re.compile(
    r"""
    (?<![\w.^/+-]) (?<!\w[\[(])                       # not part of a name, nor its index
    (?:<\ *)? [-+−]?
    (?: \d+(?:x\d+)+ | \d+/\d+ | \d+\^[-−]?\d+        # 8x8, 1/16, 2^-4
      | (?<![Ll]\ )(?i:nan|inf|infinity)              # but not the norm "L inf"
      | (?: (?<!,)\d+,\d+(?![.,]\d) | \d+\.?\d* | \.\d+ ) (?:[eEdD][-+−]?\d+)?
      | \*{3,}                                        # an overflow in Fortran
      | (?<![^\s|&,;])(?:-+|[–—])(?=\s*(?:[|&,;\d]|$))  # a dash for no value
    )
    (?![\w^/]|\.\d)
    """,
    re.VERBOSE,
)
# A label that is not familiar, and has no = or : after it, counts only before this many values.
_SHORTEST_LIST = 3

_Values = dict[str, list[str]]  # by label


class LabelledLine(NamedTuple):
    at: int
    values: _Values

    @property
    def label(self) -> str:
        """Its only label. It is empty if there are several."""
        return next(iter(self.values)) if len(self.values) == 1 else ""

    @property
    def cells(self) -> list[str]:
        return self.values.get(self.label, [])


@dataclass
class _Entry:
    """What was printed for one level; or for all, if the levels run across."""

    lines: list[LabelledLine] = field(default_factory=list)
    values: _Values = field(default_factory=dict)

    def lists(self) -> _Values:
        return {label: cells for label, cells in self.values.items() if len(cells) > 1}

    def levels(self) -> _Values:
        """The resolutions, if they run across."""
        return {label: cells for label, cells in self.lists().items() if names.is_resolution(label)}


def labelled_lines(lines: Iterable[Line]) -> list[LabelledLine]:
    return [LabelledLine(at, _labelled_values(text)) for at, text in lines]


def read_labelled(lines: Sequence[LabelledLine]) -> list[Table]:
    entries = _entries(lines)
    # Lists that share a line with their resolutions, on each level, have one item for each field.
    if not any(entry.levels() and (len(entry.lines) > 1 or len(entries) == 1) for entry in entries):
        return [*_lists_with_rates(lines), _levels_down(entries)] if entries[0].values else []
    tables = []
    levels: _Values = {}
    for entry in entries:  # A second row of the same name has the levels of the first.
        levels = entry.levels() or levels
        if levels:
            tables.append(_levels_across(levels, entry))
    return tables


def read_fields(lines: Iterable[LabelledLine]) -> list[Table]:
    """Tables with a row for each field, along which errors alternate with their rates."""
    tables = []
    for size, run in groupby(lines, key=lambda line: len(line.cells)):
        fields = list(run)
        if size >= 5 and size % 2 and any(_alternates(row.cells) for row in fields):
            labels = [x.label if names.is_error(x.label) else f"{x.label} error" for x in fields]
            tables.append(
                _transposed(labels, [x.cells[::2] for x in fields], [x.at for x in fields])
            )
    return tables


def _alternates(cells: list[str]) -> bool:
    """Whether every second cell is the rate between its neighbours, for a usual refinement."""
    values = np.array([number(cell) for cell in cells], dtype=float)
    errors, rates = values[::2], values[1::2]
    with np.errstate(all="ignore"):
        falls = np.log(errors[:-1] / errors[1:])
    agree = any(np.allclose(falls / np.log(ratio), rates, atol=0.06) for ratio in (2, 3, 4))
    return agree and rates.max() > 0.5


def _lists_with_rates(lines: Iterable[LabelledLine]) -> list[Table]:
    """A list that is followed by its rates has one value for each level, as in a Taylor test."""
    return [
        _transposed([x.label, rates.label], [x.cells, ["", *rates.cells]], [x.at, rates.at])
        for x, rates in pairwise(lines)
        if len(x.cells) == len(rates.cells) + 1 >= _SHORTEST_LIST and names.is_rate(rates.label)
    ]


def _entries(lines: Iterable[LabelledLine]) -> list[_Entry]:
    """A new entry starts where a resolution or an error is given again."""
    entries = [_Entry()]
    for line in lines:
        if all(map(names.is_rate, line.values)):
            continue
        again = line.values.keys() & entries[-1].values.keys()
        if any(names.is_resolution(label) or names.is_error(label) for label in again):
            entries.append(_Entry())
        entries[-1].lines.append(line)
        entries[-1].values |= line.values
    return entries


def _labelled_values(text: str) -> _Values:
    """Each label of a line, with the values up to the next label."""
    if comment(text) is not None:
        return {}
    text = re.sub(r"\b(?:np\.\w+|array)\(", " ", text)
    text = re.sub(r"([|&])\s*(?=\1\s)", r"\1 - ", text)  # An empty cell keeps its place.
    found: list[tuple[str, bool, list[str]]] = []
    end = 0
    subject = ""
    for match in _VALUE.finditer(text):
        gap = text[end : match.start()]
        end = match.end()
        assigned = bool(re.search(r"[=:][\s\[(]*$", gap[-40:]))
        phrases = [part for part in re.split(r"[,;&|\t]", gap) if any(map(str.isalpha, part))]
        if phrases:
            subject, label = _subject_and_label(phrases[-1])
            found.append((label, assigned, [match[0]]))
        elif assigned and found:  # This is the 0.01 of "error for n = 8: 0.01".
            found.append((subject or "value", True, [match[0]]))
        elif found and not gap.endswith("("):  # Brackets after a value hold its rate.
            found[-1][2].append(match[0])
    values: _Values = {}
    for label, assigned, cells in found:
        if assigned or names.is_familiar(label) or len(cells) >= _SHORTEST_LIST:
            values.setdefault(label, []).extend(cells)
    return values


def _subject_and_label(phrase: str) -> tuple[str, str]:
    """Split "error for n =" into "error" and "n". Without a resolution, all of it is the label."""
    label = re.sub(r"^[^\w‖]+|(?: is| of)?[\s\"'=:\[(]*$", "", phrase[-200:])
    *before, last = label.split() or [""]
    if before and names.is_resolution(last) and not names.is_resolution(label):
        return re.sub(r" (?:for|at|with|on)$", "", " ".join(before)), last.strip("([")
    return "", label


def _levels_across(levels: _Values, entry: _Entry) -> Table:
    columns = levels | entry.lists()
    size = max(map(len, levels.values()))
    lines = [line.at for line in entry.lines if line.values.keys() & columns.keys()]
    at = entry.lines[0].at
    table = _transposed(list(columns), [x[:size] for x in columns.values()], lines or [at])
    for label, cells in columns.items():
        if len(cells) != size and names.is_error(label):
            why = f"from line {at}: {label!r} has {len(cells)} values for {size} levels"
            return replace(table, broken=why)
    return table


def _transposed(labels: list[str], columns: list[list[str]], lines: list[int]) -> Table:
    rows = TableBuilder(labels)
    rows.other_lines += lines
    for row in zip_longest(*columns, fillvalue=""):
        rows.add(lines[0], row)
    return rows.table()


def _levels_down(entries: list[_Entry]) -> Table:
    """One row for each entry, from the first that has an error."""
    first = next((i for i, x in enumerate(entries) if any(map(names.is_error, x.values))), 0)
    entries = entries[first:]
    cells = [_flattened(entry.values) for entry in entries]
    counts = Counter(label for row in cells for label in row)
    # What only one of several levels has is a setting, such as a tolerance.
    settings = {label for label, count in counts.items() if count == 1 and len(entries) > 2}
    labels = [label for label in counts if label not in settings] or list(counts)
    rows = TableBuilder(labels)
    for entry, row in zip(entries, cells, strict=True):
        read = [line.at for line in entry.lines if _is_read(line, row, labels)]
        rows.add(read[-1] if read else entry.lines[-1].at, [row.get(x, "") for x in labels])
        rows.other_lines += read
    return rows.table()


def _is_read(line: LabelledLine, row: dict[str, str], labels: list[str]) -> bool:
    """Whether the table has a value of the line, and all of its errors."""
    cells = _flattened(line.values)
    kept = {label for label in labels if label in cells and cells[label] == row.get(label)}
    return bool(kept) and not any(map(names.is_error, cells.keys() - kept))


def _flattened(values: _Values) -> dict[str, str]:
    """Each item of a list gets a label of its own, such as N[0]."""
    return {
        f"{label}[{i}]" if len(cells) > 1 else label: cell
        for label, cells in values.items()
        for i, cell in enumerate(cells)
    }
