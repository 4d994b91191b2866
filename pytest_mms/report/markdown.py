"""The Markdown report, for a CI job summary or a pull request."""

import html
import re
from collections.abc import Iterable, Sequence

from . import content
from .records import Record


def render(records: Sequence[Record]) -> str:
    records = content.failures_first(records)
    lines = ["## Order of accuracy", "", f"{content.tally(records)}.", ""]
    overview = [
        (content.title(record), s.label, content.status(record, s), content.result(record, s))
        for record in records
        for s in record.series
    ]
    if overview:
        lines += _table(("Study", "Quantity", "Verdict", "Result"), overview, "---")
    for record in records:
        if record.needs_action:
            lines += [f"### {_text(content.title(record))}", "", *_details(record)]
    others = [record for record in records if not record.needs_action]
    if others:
        lines += ["<details><summary>The tables of the studies that need no action</summary>", ""]
        for record in others:
            lines += [f"#### {_text(content.title(record))}", "", *_details(record)]
        lines.append("</details>")
    return "\n".join(lines) + "\n"


def _details(record: Record) -> list[str]:
    lines = []
    for message, edits in content.findings(record).items():
        lines += [_text(message), ""]
        if edits:
            lines += _code_block(edits)
    for series in record.series:
        lines += [f"**{_text(series.label)}**: {_text(content.result(record, series))}", ""]
        lines += _table(content.COLUMNS, content.rows(record, series), "--:")
        if remark := content.remark(series):
            lines += [_text(remark), ""]
    if footnotes := content.footnotes(record):
        lines += [*(f"- {_text(footnote)}" for footnote in footnotes), ""]
    return lines


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], rule: str) -> list[str]:
    cells = [header, [rule] * len(header), *([_text(cell) for cell in row] for row in rows)]
    return [*(f"| {' | '.join(row)} |" for row in cells), ""]


def _code_block(lines: Sequence[str]) -> list[str]:
    """The fence is longer than any run of backticks inside, so that none can close it."""
    longest = max(map(len, re.findall("`+", "\n".join(lines))), default=0)
    fence = "`" * max(3, longest + 1)
    return [f"{fence}diff", *lines, fence, ""]


def _text(text: str) -> str:
    """Text that no Markdown renderer takes for markup, a link or a mention."""
    text = html.escape(" ".join(text.split()), quote=False)
    # An underscore inside a word is never emphasis, and test names are full of them.
    text = re.sub(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return re.sub(r"@|:(?=//|\w+:)(?<!::)|(?<=www)\.", lambda match: f"&#{ord(match[0])};", text)
