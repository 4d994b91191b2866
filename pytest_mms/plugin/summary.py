"""The "order of accuracy" section of pytest's summary."""

from collections.abc import Sequence

import pytest

from ..report import content, text
from ..report.records import Record, Series

# With more tables than this, the failures would scroll out of sight.
_MANY = 10


def write_summary(terminal: pytest.TerminalReporter, records: Sequence[Record], style: str) -> None:
    if style == "auto":
        few = sum(len(record.series) for record in records) <= _MANY
        style = "full" if terminal.verbosity > 0 or (terminal.verbosity == 0 and few) else "short"
    terminal.write_sep("=", "order of accuracy")
    # Failures go last, where the eye lands.
    for record in sorted(records, key=lambda record: record.needs_action):
        for line, series in text.lines(record, tables=style == "full" or record.needs_action):
            terminal.write_line(line, **({_colour(record, series): True} if series else {}))
    if len(records) > 1:
        terminal.write_line(content.tally(records))


def _colour(record: Record, series: Series) -> str:
    if record.tolerated and not record.needs_action and series.status != "pass":
        return "cyan"
    if record.regressed:
        return "red"
    return {"pass": "green", "fail": "red", "inconclusive": "yellow"}[series.status]
