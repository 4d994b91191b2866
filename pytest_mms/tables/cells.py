"""Bytes to lines, lines to cells, and cells to numbers, as people and programs save them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator

Line = tuple[int, str]  # its number, and its text

# None is any run of blanks. A comma comes late because it may be a decimal mark.
DELIMITERS = ("\t", ";", "|", "&", ",", None)

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A spreadsheet's #N/A, #DIV/0! or #### is a cell, not a comment.
_COMMENT = re.compile(r"(?!#(?:[A-Z/0]{2,}[!?]?|#{2,})[;,\t])(?:#|%|!|//)+")
_FAILED_NUMBER = re.compile(r"\*{2,}|#.+|[+-]?\d\.#\w+")
_TRAILING_COMMENT = re.compile(r"\s#\s.*")
_RULE = re.compile(r"[-=+|&:_~,;`\"\s\x1a]*")
_BLANK = re.compile(r"\s*\(?[-–—−]*\)?\s*")
_GRID = re.compile(r"\d{1,9}(?:x\d{1,9})+")
_POWER = re.compile(r"(1/)?([1-9]\d{0,8})(?:\^\(?([-+]?[0-2]?\d)\)?)?")
# Older papers write 1.60(-2). A rate in brackets has decimals, or a blank before it and no sign.
_BRACKETED_EXPONENT = re.compile(r"(\d*[.,]\d+)(?:\s*(?=\([-+]))?\(([-+]?\d+)\)")
# The rate that papers put after an error, or that stands alone in brackets.
_WITH_RATE = re.compile(r"([^\s(]+)\s*\((?:[-+]?[\d.,]+|[-–—]*)\)|\(([^()]+)\)")
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+))(?:[eEdDqQ]([+-]?\d+)|([+-]\d{3}))?")


def numbered_lines(data: bytes) -> Iterator[Line]:
    """The lines that hold more than blanks, delimiters and rules."""
    text = io.TextIOWrapper(io.BytesIO(data), _encoding(data), errors="replace")
    start = ""
    for number, line in enumerate(text, 1):
        line = line.strip(" \n\ufeff\xa0")
        if line.endswith("&"):  # A row of LaTeX continues on the next line.
            start += line
        elif start or not _RULE.fullmatch(line):
            yield number, start + line
            start = ""
    if start:
        yield number, start


def is_rule(line: str) -> bool:
    """Whether the line is empty, or only draws a border."""
    return bool(_RULE.fullmatch(line))


def _encoding(data: bytes) -> str:
    for mark, name in _BOMS:
        if data.startswith(mark):
            return name
    head = data[:200]
    if head.count(0) > len(head) / 4:  # In UTF-16, every other byte of ASCII text is zero.
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        if not data.isascii():  # This spares a large file the copy that decoding makes.
            data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"  # Digits and delimiters are the same in every Windows code page.
    return "utf-8"


def comment(line: str) -> str | None:
    """The text of a comment line, or None for any other line."""
    mark = _COMMENT.match(line)
    return line[mark.end() :].strip(" ") if mark else None


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells, without the empty ones at the end."""
    if "#" in line and delimiter not in ("|", "&"):  # Between bars, it may be "# cells".
        line = _TRAILING_COMMENT.sub("", line)
    if delimiter == "|":
        line = line.removeprefix("|")
    if '"' in line:
        spaced = line if delimiter else " ".join(line.split())
        try:
            cells = next(csv.reader([spaced], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]  # The caller then finds that it is not a row.
    else:
        cells = line.split(delimiter)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def is_blank(cell: str) -> bool:
    """Whether it is empty, or a dash that stands for no value."""
    return bool(_BLANK.fullmatch(cell))


def is_grid(cell: str) -> bool:
    """Whether it gives the cells along each side, as 16x32 does."""
    return bool(_GRID.fullmatch(cell))


def is_numeric(cell: str) -> bool:
    """Whether a number was meant, though it may be Fortran's ****, or #N/A, or -1.#IND."""
    return number(cell) is not None or bool(_FAILED_NUMBER.fullmatch(cell.strip()))


def number(cell: str) -> float | None:
    """The value of a cell, also with a decimal comma or as Fortran's 1.0D-03 and 1.0-100."""
    text = cell.strip().lstrip("'").replace("−", "-")
    if match := _NUMBER.fullmatch(text):
        mantissa = match[1].replace(",", ".")
        if match[3] and "." not in mantissa:
            return None
        return float(f"{mantissa}e{match[2] or match[3] or 0}")
    if match := _POWER.fullmatch(text):  # a mesh size: 1/16, 2^-4
        return math.pow(int(match[2]), int(match[3] or 1) * (-1 if match[1] else 1))
    if is_grid(text):  # the cells along its longest side
        return max(map(float, text.split("x")))
    if match := _BRACKETED_EXPONENT.fullmatch(text):
        return number(f"{match[1]}e{match[2]}")
    if match := _WITH_RATE.fullmatch(text):
        return number(match[1] or match[2])
    special = re.fullmatch(r"([+-]?(?:nan|inf|infinity))(?:\(\w*\))?", text, re.IGNORECASE)
    return float(special[1]) if special else None
