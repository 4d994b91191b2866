"""Records as plain text, for the terminal and for error messages."""

from collections.abc import Iterator, Sequence

from . import content
from .baseline import matching
from .records import Record, Series

_WIDTHS = (8, 10, 12, 8, 5)


def lines(record: Record, *, tables: bool = True) -> Iterator[tuple[str, Series | None]]:
    """Each line, with the series that it is the headline of, if it is one.

    Messages are left for the terminal to wrap, so that they can be pasted and searched for.
    """
    for series in record.series:
        parts = [content.title(record), series.label, content.status(record, series)]
        yield "  ".join([*filter(None, parts), content.result(record, series)]), series
        if tables:
            for line in table([content.COLUMNS, *content.rows(record, series)]):
                yield line, None
        noted = series.status == "pass" and series.cause != "round-off-floor"
        if (remark := content.remark(series)) and (tables or noted):
            yield f"  {remark}", None
    if tables or record.needs_action or not record.tolerated:
        for message, edits in content.findings(record).items():
            yield f"  {message}", None
            for line in edits:
                yield f"    {line}", None
        for footnote in content.footnotes(record, brief=not tables):
            yield f"  {footnote}", None


def render(record: Record) -> str:
    return "\n".join(line for line, _ in lines(record))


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


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Right-aligned columns, with room for the usual cells so that tables line up."""
    columns = zip(_WIDTHS, *rows, strict=False)
    widths = [max(least, *(len(cell) + 2 for cell in cells)) for least, *cells in columns]
    return ["".join(map(str.rjust, row, widths)).rstrip() for row in rows]
