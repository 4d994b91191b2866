"""Gathering the records of a whole run, for the summary, the reports and the baseline."""

from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import pytest

from ..study.mpi.launch import is_first_rank
from .options import REPORTS, Options

if TYPE_CHECKING:
    from ..report.records import Record
    from .studies import Payload


class WholeRun:
    """Under xdist this runs on the controller. Under MPI, only the first rank does anything."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._received: dict[str, dict[str, Any]] = {}  # by test; a rerun replaces the first run
        self._messages: list[str] = []
        _check_outputs(options)

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["mms_width"] = self._options.width

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if hasattr(report, "mms") and is_first_rank():
            self._received[report.nodeid] = report.mms

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        if not is_first_rank():
            return
        baseline = self._options.baseline
        if baseline.update or baseline.prune:
            from .gate.update import write_baseline

            self._messages += write_baseline(session, exitstatus, baseline, self._payloads)
        for kind, path in self._options.reports.items():
            from ..report.files import write_text

            module = import_module(f"pytest_mms.report.{REPORTS[kind]}")
            write_text(path, module.render(self._records))
            self._messages.append(f"wrote {path}")

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self._records and self._options.summary != "none":
            from .summary import write_summary

            write_summary(
                terminalreporter, self._records, self._options.summary, self._options.width
            )
        notices = dict.fromkeys(line for payload in self._payloads for line in payload.notices)
        for message in [*notices, *self._messages]:
            terminalreporter.write_line(f"pytest-mms: {message}")

    @cached_property
    def _payloads(self) -> "list[Payload]":
        """In the order of collection, whatever the timing under xdist."""
        if not self._received:
            return []
        from .studies import Payload

        payloads = map(Payload.from_dict, self._received.values())
        return sorted(payloads, key=lambda payload: payload.position)

    @property
    def _records(self) -> "list[Record]":
        return [record for payload in self._payloads for record in payload.records]


def _check_outputs(options: Options) -> None:
    """Find out before the tests run, not after, that a result cannot be written."""
    baseline = options.baseline
    paths = list(options.reports.values())
    if any(path.resolve() == baseline.path.resolve() for path in paths):
        raise pytest.UsageError(f"a report would overwrite the baseline {baseline.path}")
    if "html" in options.reports:
        from ..report.plot import require_matplotlib

        try:
            require_matplotlib()
        except ImportError as error:
            raise pytest.UsageError(f"--mms-html: {error}") from None
    if baseline.update or baseline.prune:
        paths.append(baseline.path)
    for path in paths:
        from ..report.files import check_writable

        try:
            check_writable(path)
        except OSError as error:
            raise pytest.UsageError(f"cannot write {path}: {error}") from None
