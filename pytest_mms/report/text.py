"""Records as plain text, for the terminal and for error messages."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from . import content
from .baseline import matching
from .records import Record, Series

_WIDTHS = (8, 10, 12, 8, 5)
_LEAST_WIDTH = 40
# A line of prose, such as "  finding: ...". A draw's parameters stay on one line, to be pasted.
_PROSE = re.compile(r"  [a-z][a-z ,-]*: (?!with_params\()")

Lines = Iterator[tuple[str, Series | None]]  # each with the series that it is a heading for, if any


def render(record: Record) -> str:
    return "\n".join(line for line, _ in lines(record))


def failure(record: Record, *, drawn: bool = False) -> str:
    """The message of a ConvergenceError. `drawn` says that Hypothesis chose the parameters."""
    worst = _first_worst(record)
    result = [f"{worst.status} ({worst.cause}): {worst.label}: {content.result(record, worst)}"]
    result += _findings(record)
    result += [line for line, _ in lines(record, findings=False)]
    if drawn and record.params:
        result.append(f"  this draw: {content.parameters(record)}")
    return "\n".join(result)


def lines(record: Record, *, tables: bool = True, findings: bool = True) -> Lines:
    """The findings, then each quantity with its table, then the notes."""
    brief = not (tables or record.needs_action)
    headings_only = brief and record.tolerated
    found = _findings(record) if findings and not headings_only else []
    if found and len(record.series) > 1:
        # Findings are about the whole study, so they must not stand under one of its quantities.
        worst = _first_worst(record)
        failing = sum(series.status != "pass" for series in record.series)
        count = f"in {failing} of {len(record.series)} quantities"
        yield _heading(record, content.status(record, worst), count), worst
        yield from ((line, None) for line in found)
        found = []
    for series in record.series:
        status = content.status(record, series)
        yield _heading(record, series.label, status, content.result(record, series)), series
        below = [*found, *_table_of(record, series)] if tables else list(found)
        remarkable_pass = series.status == "pass" and series.cause != "round-off-floor"
        if (remark := content.remark(series)) and (tables or remarkable_pass):
            below.append(f"  {remark}")
        yield from ((line, None) for line in below)
    if not headings_only:
        yield from ((f"  {line}", None) for line in content.footnotes(record, brief=brief))


def wrapped(text: str, width: int) -> str:
    """Break the prose in a rendered study to fit `width`, unless that is 0. Tables stay whole."""
    if not width:
        return text
    wrapper = textwrap.TextWrapper(
        max(width, _LEAST_WIDTH),
        subsequent_indent="    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(wrapper.fill(x) if _PROSE.match(x) else x for x in text.split("\n"))


def has_tables(text: str, record: Record) -> bool:
    """Whether `text` already shows every row of the record's tables."""
    return all(row in text for series in record.series for row in _table_of(record, series))


def beside_baseline(record: Record) -> str:
    """What changed, then the old errors beside the new."""
    assert record.baseline is not None
    old = record.baseline.entry
    result = [f"baseline of {record.key}: {detail}" for detail in record.baseline.details]
    for series in record.series:
        if old and old["levels"] and series.label in matching.old_labels(record, old):
            before = matching.old_errors(record, series, old)
            rows = [
                (
                    record.levels[i],
                    content.number(before[i]) if i in before else "-",
                    content.number(error),
                )
                for i, error in enumerate(series.errors)
            ]
            result += [series.label, *table([("level", "old error", "new error"), *rows])]
    return "\n".join(result)


def _first_worst(record: Record) -> Series:
    return next(series for series in record.series if series.status == record.status)


def _heading(record: Record, *parts: str) -> str:
    return "  ".join(filter(None, [content.title(record), *parts]))


def _findings(record: Record) -> list[str]:
    result = []
    for message, edits in content.findings(record).items():
        result += [f"  {message}", *(f"    {line}" for line in edits)]
    return result


def _table_of(record: Record, series: Series) -> list[str]:
    return table([content.COLUMNS, *content.rows(record, series)])


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Right-aligned columns, with room for the usual cells so that tables line up."""
    columns = zip(_WIDTHS, *rows, strict=False)
    widths = [max(least, *(len(cell) + 2 for cell in cells)) for least, *cells in columns]
    return ["".join(map(str.rjust, row, widths)).rstrip() for row in rows]
