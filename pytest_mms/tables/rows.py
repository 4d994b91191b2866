"""Tables with one row a line, found among titles, comments and the lines of a log."""

from collections.abc import Iterable, Sequence
from itertools import chain, pairwise

from . import names
from .cells import DELIMITERS, Line, comment, is_numeric, is_rule, number, split
from .header import Header, Row, find_header, header_words, with_missing_rates
from .markup import plain
from .table import Table, TableBuilder

# No later reader needs the rows past this many, and keeping them would cost memory.
_KEPT_ROWS = 100


def read_rows(lines: Iterable[Line]) -> tuple[list[Table], list[Line]]:
    """The tables, and the lines as plain text, without the later rows of a long table."""
    tables: list[_OpenTable] = []
    table = None
    above: list[Line] = []  # the lines since the last row
    kept: list[Line] = []
    for (at, raw), (_, following) in pairwise(chain(lines, [(0, "")])):
        if table and not above and table.rows.add_plain(at, raw, table.delimiter):
            continue
        text = plain(raw)
        if is_rule(text):
            continue
        if not table or len(table.rows.lines) < _KEPT_ROWS or not text[0].isdecimal():
            kept.append((at, text))
        if not (table and table.is_next_row(text) and table.continues_past(above)):
            readings = _readings(text, plain(following), table)
            if not readings:
                above.append((at, text))
                continue
            table = _table_for(readings, at, above, table)
            if table not in tables[-1:]:
                tables.append(table)
        table.add(at, text)
        above = []
    return [table.rows.table() for table in tables], kept


def _row(text: str, delimiter: str | None) -> Row | None:
    """The line as a row, if it has enough numbers to start a table."""
    if comment(text) is not None or (delimiter and delimiter not in text):
        return None
    cells = split(text, delimiter)
    if all(number(cell) is None for cell in cells):
        return None
    numbers = sum(map(is_numeric, cells))
    words = sum(any(map(str.isalnum, cell)) for cell in cells) - numbers
    if delimiter is None:  # A sentence can hold a number or two, but seldom more than words.
        enough = numbers > words
    else:  # Bars and ampersands are there for no other reason than to divide a row.
        enough = numbers >= 2 or (delimiter in "|&" and not words)
    return Row(text, delimiter, cells) if enough else None


def _readings(
    text: str, following: str, table: "_OpenTable | None"
) -> list[tuple[Row, Row | None]]:
    """A row and the next, under each delimiter that could be meant."""
    rows = [row for delimiter in DELIMITERS if (row := _row(text, delimiter))]
    marks = [row.delimiter for row in rows if row.delimiter]
    if any(mark in word and not is_numeric(word) for mark in marks for word in text.split()):
        rows = [row for row in rows if row.delimiter]  # The blanks only pad the cells.
    if not rows and table and table.is_next_row(text) and table.is_damaged_row(text):
        return [(Row(text, table.delimiter, split(text, table.delimiter)), None)]
    return [(row, _row(following, row.delimiter)) for row in rows]


def _table_for(
    readings: list[tuple[Row, Row | None]], at: int, above: list[Line], last: "_OpenTable | None"
) -> "_OpenTable":
    """The table to which a row belongs: a new one, or the last, if the text above interrupts it."""
    rows = [row for row, _ in readings]
    header = find_header(above, readings)
    unmatched = None  # the words of a header that does not fit the row
    if above and not (header and header.familiar):
        unmatched = header_words(above[-1][1])

    if last and not unmatched and not last.ends_before(rows, header, above):
        texts = [line for line in above if comment(line[1]) is None]
        where, text = texts[0] if texts else (at, rows[0].text)
        last.fail(f"line {where}: {text[:60]!r} is text in the middle of the table")
        return last

    if unmatched:
        table = _OpenTable(Header(unmatched, None))
        table.fail(
            f"line {at}: its cells do not match the header on line {above[-1][0]}. Check for a "
            "missing cell, a blank inside a name, or decimal commas between commas"
        )
    elif header:
        table = _OpenTable(header, above[header.start : header.stop])
        for line in above[header.stop :]:  # This may be a line of units, or a damaged first row.
            if table.is_damaged_row(line[1]):
                table.add(*line)
    else:
        row, second = max(readings, key=lambda pair: None not in map(number, pair[0].cells))
        table = _OpenTable(Header([""] * len(with_missing_rates(row, second)), row.delimiter))
    for row, second in readings:
        if row.delimiter == table.delimiter:
            table.first_row = with_missing_rates(row, second)
    return table


class _OpenTable:
    """A table to which further lines may belong."""

    def __init__(self, header: Header, heading: Sequence[Line] = ()) -> None:
        self.delimiter = header.delimiter
        self.rows = TableBuilder(header.names)
        self.rows.other_lines += [at for at, _ in heading]
        self.first_row: list[str] = []  # with dashes for the rates that it seems to lack
        self._familiar = header.familiar
        self._heading = {text for _, text in heading}
        self._width = len(header.names)
        self._is_rate = [names.is_rate(name) for name in header.names]
        self._may_lack_rates = True  # One row, the coarsest, may come without them.

    def is_next_row(self, text: str) -> bool:
        """Whether the line after a row is meant as one too, however badly it came out."""
        if comment(text) is not None or text in self._heading:
            return False
        cells = split(text, self.delimiter)
        numeric = [i for i, cell in enumerate(cells) if is_numeric(cell)]
        fits = len(cells) == self._width
        if not numeric:
            return fits and bool(self.delimiter) and not any(map(names.is_familiar, cells))
        if fits and all(self._is_rate[i] for i in numeric):
            return False  # It is a summary of the rates.
        return fits or 0 in numeric or bool(self.delimiter)

    def is_damaged_row(self, text: str) -> bool:
        """Whether a line that cannot start a table was still meant as a row of this one."""
        numeric = list(map(is_numeric, split(text, self.delimiter)))
        if comment(text) is not None or not any(numeric):
            return False
        fits = len(numeric) == self._width and (numeric[0] or bool(self.delimiter))
        return fits or all(numeric)

    def continues_past(self, lines: list[Line]) -> bool:
        """Whether the lines are only comments, or the header as a restarted run repeats it."""
        remarks = (comment(text) for _, text in reversed(lines) if text not in self._heading)
        return all(remark is not None and not header_words(remark) for remark in remarks)

    def ends_before(self, rows: list[Row], header: Header | None, above: list[Line]) -> bool:
        """Whether a row after some text starts another table. If not, the text breaks this one."""
        if header and header.familiar:
            set_apart = above[header.start][0] > self.rows.lines[-1] + 1
            return set_apart or header.familiar > 1 or not self._familiar
        alike = [row for row in rows if row.delimiter == self.delimiter]
        if header:
            return not alike or len(alike[0].cells) != self._width
        return all(len(row.cells) > self._width for row in alike or rows)

    def fail(self, why: str) -> None:
        self.rows.broken = self.rows.broken or why

    def add(self, at: int, text: str) -> None:
        cells = split(text, self.delimiter)
        if self.delimiter:  # Empty cells at the end are not missing.
            short = text.strip("|").count(self.delimiter) < self._width - 1 and not self.rows.lines
        else:
            short = len(cells) < self._width
        if short and self._may_lack_rates and len(cells) == self._is_rate.count(False):
            self._may_lack_rates = False
            values = iter(cells)
            cells = ["" if is_rate else next(values) for is_rate in self._is_rate]
        elif short and not self.rows.lines and len(self.first_row) == self._width:
            cells = self.first_row
        elif len(cells) > self._width or (short and not self.delimiter):
            why = f"line {at}: it has {len(cells)} cells, but the table has {self._width} columns"
            if self.delimiter == ",":
                why += ". Are decimal commas used between commas?"
            self.fail(why)
        self.rows.add(at, cells[: self._width])
