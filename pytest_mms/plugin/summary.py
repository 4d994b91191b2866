"""What the terminal shows: a failed study's error, and the "order of accuracy" section."""

from collections.abc import Sequence

import pytest

from ..report import content, text
from ..report.records import Record, Series

# With more tables than this, the failures would scroll out of sight.
_MANY = 10
# pytest puts an "E" before each line of an error, and indents it as deeply as its statement.
_ERROR_MARGIN = 16


def write_summary(
    terminal: pytest.TerminalReporter, records: Sequence[Record], style: str, width: int
) -> None:
    if style == "auto":
        few = sum(len(record.series) for record in records) <= _MANY
        style = "full" if terminal.verbosity > 0 or (terminal.verbosity == 0 and few) else "short"
    printed = _failures_printed(terminal)
    terminal.write_sep("=", "order of accuracy")
    # Failures go last, next to pytest's own list of them.
    for record in sorted(records, key=lambda record: record.needs_action):
        tables = style == "full" or record.needs_action
        if record.status != "pass" and text.has_tables(printed.get(record.test, ""), record):
            tables = False
        for line, series in text.lines(record, tables=tables):
            markup = {_colour(record, series): True} if series else {}
            terminal.write_line(text.wrapped(line, width), **markup)
    if len(records) > 1:
        terminal.write_line(content.tally(records))


def wrap_error(error: BaseException, width: int) -> None:
    """Fit the message of a study's error to the terminal, once its test can no longer match it."""
    if error.args and isinstance(error.args[0], str):
        error.args = (text.wrapped(error.args[0], max(width - _ERROR_MARGIN, 1)), *error.args[1:])


def _failures_printed(terminal: pytest.TerminalReporter) -> dict[str, str]:
    """By test, what pytest has printed above the summary."""
    printed: dict[str, str] = {}
    if terminal.config.getoption("tbstyle") != "no":
        for report in [*terminal.stats.get("failed", ()), *terminal.stats.get("error", ())]:
            printed[report.nodeid] = printed.get(report.nodeid, "") + report.longreprtext
    return printed


def _colour(record: Record, series: Series) -> str:
    if record.regressed:
        return "red"
    if record.tolerated and series.status != "pass":
        return "cyan"
    return {"pass": "green", "fail": "red", "inconclusive": "yellow"}[series.status]
