"""Gathering the records of a whole run, for the summary, the reports and the baseline."""

from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import pytest

from ..study.mpi.launch import launched
from .options import Options

if TYPE_CHECKING:
    from ..report.records import Record

_MODULES = {"json": "json_report", "markdown": "markdown", "html": "html"}


class WholeRun:
    def __init__(self, config: pytest.Config, options: Options) -> None:
        self._config, self._options = config, options
        self._payloads: dict[str, dict[str, Any]] = {}
        self._messages: list[str] = []
        self._check_outputs()

    def _check_outputs(self) -> None:
        """Find out before the tests run, not after, that a result cannot be written."""
        options = self._options
        paths = [*options.reports.values(), *[options.baseline] * (options.update or options.prune)]
        if not paths:
            return
        from ..report import files, plot

        if options.baseline.resolve() in {path.resolve() for path in options.reports.values()}:
            raise pytest.UsageError(f"a report would overwrite the baseline {options.baseline}")
        try:
            if "html" in options.reports:
                plot.require_matplotlib()
            for path in paths:
                files.check_writable(path)
        except ImportError as error:
            raise pytest.UsageError(f"--mms-html: {error}") from None
        except OSError as error:
            raise pytest.UsageError(f"cannot write {path}: {error}") from None

    @property
    def _in_order(self) -> list[dict[str, Any]]:
        """The order of collection, whatever the timing under xdist."""
        return sorted(self._payloads.values(), key=lambda payload: payload["place"])

    @cached_property
    def _records(self) -> "list[Record]":
        """Read once, at the end."""
        from ..report.records import Record

        return [Record.from_dict(data) for each in self._in_order for data in each["records"]]

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if (payload := getattr(report, "mms", None)) and not launched()[0]:
            self._payloads[report.nodeid] = payload

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        options = self._options
        if launched()[0]:  # the first rank speaks for all
            return
        if options.update or options.prune:
            from ..report.records import Record
            from .baseline_update import write_baseline

            lent = [Record.from_dict(data) for each in self._in_order for data in each["lent"]]
            self._messages += write_baseline(
                session, exitstatus, options, self._records + lent, self._in_order
            )
        for kind, path in options.reports.items():
            from ..report.files import write_text

            write_text(
                path, import_module(f"pytest_mms.report.{_MODULES[kind]}").render(self._records)
            )
            self._messages.append(f"wrote {path}")

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self._payloads and self._options.summary != "none" and (records := self._records):
            from .summary import write_summary

            write_summary(terminalreporter, records, self._options.summary)
        notices = (line for payload in self._in_order for line in payload["notices"])
        for message in [*dict.fromkeys(notices), *self._messages]:
            terminalreporter.write_line(f"pytest-mms: {message}")
