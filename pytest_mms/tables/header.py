"""Which of the lines above a row of numbers names its columns, and how."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from . import names
from .cells import Line, comment, is_blank, is_numeric, number, split

_WIDE_GAP = r"\s{2,}|\t"
_RATE = re.compile(r"\(?-?(?:[1-9]\d?[.,]\d+|0[.,][5-9]\d*)\)?")  # from 0.5, with no exponent
# No column has such a name. A line that has one is a sentence with the right number of words.
_PROSE = {"the", "of", "for", "with", "and", "is", "are"}


@dataclass(frozen=True)
class Row:
    text: str
    delimiter: str | None
    cells: list[str]


@dataclass(frozen=True)
class Header:
    names: list[str]
    delimiter: str | None
    start: int = 0  # The header is this slice of the lines above the first row.
    stop: int = 0

    @property
    def familiar(self) -> int:
        """How many of its names are familiar. Rates count as one, and only beside others."""
        others = {x for x in self.names if names.is_familiar(x) and not names.is_rate(x)}
        return len(others) + any(map(names.is_rate, self.names)) if others else 0


def find_header(above: Sequence[Line], readings: Sequence[tuple[Row, Row | None]]) -> Header | None:
    """The line with the most familiar names that fits the first two rows, under any delimiter.

    Of equals, one that is not a comment is preferred, and then the nearest.
    """
    ranked = []
    for i, (_, text) in enumerate(above):
        below = [line for _, line in above[i + 1 : i + 3]]
        if len(below) == 2 and all(map(_is_mostly_digits, below)):
            continue  # It heads those rows, which could not be read.
        for first, second in readings:
            if header := _header_at(above, i, first, second):
                ranked.append(((header.familiar, comment(text) is None, i), header))
    return max(ranked, key=lambda candidate: candidate[0])[1] if ranked else None


def header_words(text: str) -> list[str] | None:
    """The words of a line that is clearly a header, so that it must not pass for a title."""
    words = re.split(r"[\t;|&,\s]+", text)
    if re.search("[=:]", text) or any(number(word) is not None for word in words):
        return None
    familiar = sum(map(names.is_familiar, words))
    return words if familiar > 1 and 2 * familiar > len(words) else None


def with_missing_rates(first: Row, second: Row | None) -> list[str]:
    """The first row's cells, with dashes if it lacks just those that look like rates below it."""
    if not second or first.delimiter:
        return first.cells
    rates = [i for i, cell in enumerate(second.cells) if i and _RATE.fullmatch(cell)]
    if len(first.cells) + len(rates) != len(second.cells):
        return first.cells
    values = iter(first.cells)
    return ["-" if i in rates else next(values) for i in range(len(second.cells))]


def _is_mostly_digits(text: str) -> bool:
    digits = sum(map(str.isdigit, text))
    return comment(text) is None and digits > 2 * sum(map(str.isalpha, text))


def _header_at(above: Sequence[Line], i: int, first: Row, second: Row | None) -> Header | None:
    """Line i as the header, with any group names on the line before, or index name after."""
    text = above[i][1]
    index = _index_name(above[i + 1][1], first.delimiter) if i + 1 < len(above) else ""
    found = _column_names(comment(text) or text, first, second, bool(index))
    if not found:
        return None
    start, stop = i, i + 1
    if i and (grouped := _with_groups(found, above[i - 1][1], first.delimiter)):
        found = grouped
        start -= 1
    if index and not found[0]:
        found[0] = index
        stop += 1
    found = _with_rates(found, with_missing_rates(first, second))
    return Header(found, first.delimiter, start, stop)


def _column_names(text: str, first: Row, second: Row | None, indexed: bool) -> list[str] | None:
    cells = [cell.strip() for cell in split(text, first.delimiter)]
    if not cells or any(number(cell) is not None for cell in cells):
        return None
    label, _, value = cells[0].partition("=")
    if names.is_resolution(label) and is_numeric(value):
        return None  # It is a line of a log, such as h=0.1 E=2e-3.
    if first.delimiter is None:
        ways = _names_between_blanks(text, first, second, indexed)
        return next((way for way in ways if _PROSE.isdisjoint(map(str.lower, way))), None)
    # Rates may have no name. Between commas, further cells are more likely decimals.
    unnamed = first.cells[len(cells) :]
    if unnamed and (first.delimiter == "," or not all(map(is_blank, unnamed))):
        return None
    return cells + [""] * len(unnamed)


def _names_between_blanks(
    text: str, first: Row, second: Row | None, indexed: bool
) -> Iterator[list[str]]:
    """The ways to name the columns where blanks both divide names and stand in them, best first."""
    full = second if second and len(second.cells) > len(first.cells) else first
    width = len(full.cells)
    numbered = width > 2 and _starts_with_index(first, second)
    if second and (aligned := _right_aligned(text, full)):
        set_apart = width > 2 and full.text[len(full.cells[0]) :].startswith("  ")
        if aligned[0] or indexed or numbered or set_apart:
            yield aligned

    words = [word.strip() for word in split(text, None)]
    splits = [words, re.split(_WIDE_GAP, text), _joined(words)]
    # There is one name for each column.
    yield from (cells for cells in splits if len(cells) == width)
    # Each name spans a value and its rates, which the first row lacks.
    blank = list(map(is_blank, with_missing_rates(first, second)))
    for cells in splits:
        if len(cells) == blank.count(False) and not any(map(names.is_rate, cells)):
            spanning = iter(cells)
            yield ["" if is_rate else next(spanning) for is_rate in blank]
    # The index has no name.
    if numbered:
        yield from (["", *cells] for cells in splits if len(cells) == width - 1)
    # The first row lacks its rates, and there is no second.
    for cells in splits:
        if sum(not names.is_rate(name) for name in cells) == len(first.cells):
            yield cells


def _starts_with_index(first: Row, second: Row | None) -> bool:
    following = number(second.cells[0]) if second else 1
    return first.cells[0].isdecimal() and following == float(first.cells[0]) + 1


def _joined(words: list[str]) -> list[str]:
    """Words put together where the second only completes the first: L2 error, mesh size, h [m]."""
    found: list[str] = []
    for word in words:
        last = found[-1] if found else ""
        is_norm = names.is_error(last) and "err" not in last.lower()
        completes = is_norm and names.key(word) in ("err", "error", "errors", "norm")
        if last and (completes or word.startswith(("(", "[")) or names.is_resolution(last + word)):
            found[-1] += f" {word}"
        else:
            found.append(word)
    return found


def _right_aligned(text: str, row: Row) -> list[str] | None:
    """Names that end where the row's cells end, as pandas prints them beside an unnamed index."""
    # Places count from the right, since the indentation of a first line is often lost.
    shift = len(text) - len(row.text)
    ends = [max(cell.end() + shift, 0) for cell in re.finditer(r"\S+", row.text)]
    found = [text[start:stop].strip() for start, stop in pairwise([0, *ends])]
    word_ends = {word.end() for word in re.finditer(r"\S+", text)}
    fits = all(end in word_ends for end, name in zip(ends, found, strict=True) if name)
    if fits and len(found) == len(row.cells) and all(found[1:]) and all(map(_is_one_name, found)):
        return found
    return None


def _is_one_name(text: str) -> bool:
    """Whether it is not two names, such as "n error", that only happen to end where a cell does."""
    first, _, rest = text.partition(" ")
    stands_alone = names.is_resolution(first) or names.key(first) in names.LEVELS
    return "  " not in text and not (rest and stands_alone and not names.is_resolution(text))


def _index_name(text: str, delimiter: str | None) -> str:
    """A data frame prints the name of its index on a line of its own, below the header."""
    cells = split(text, delimiter)
    return "" if len(cells) > 2 or any(map(is_numeric, cells)) else " ".join(cells).strip()


def _with_rates(found: list[str], first: list[str]) -> list[str]:
    """A column that has no name of its own, and no value on the first level, is a rate."""
    cells = [*first, *[""] * len(found)]
    return [
        "rate" if k and name in ("", found[k - 1]) and is_blank(cells[k]) else name
        for k, name in enumerate(found)
    ]


def _with_groups(found: list[str], top: str, delimiter: str | None) -> list[str] | None:
    """Names that repeat, as in "error EOC error EOC", told apart by the line above."""
    repeated = [x for x in found if x and found.count(x) > 1 and not names.is_rate(x)]
    if delimiter:
        if delimiter not in top or not (repeated or "" in found):
            return None
        groups = {k: cell.strip() for k, cell in enumerate(split(top, delimiter)) if cell.strip()}
    else:
        starts = [k for k, name in enumerate(found) if repeated and name == repeated[0]]
        cells = re.split(_WIDE_GAP, top)
        if len(cells) != len(starts):
            return None
        groups = dict(zip(starts, cells, strict=True))
    if len(groups) < 2:  # The line is a title.
        return None
    group = ""
    joined = []
    for k, name in enumerate(found):
        group = groups.get(k, group if name else "")
        joined.append(f"{group} {name}".strip() if name in ("", *repeated) else name)
    return joined
