"""The hooks around each test. Under xdist these run on the workers."""

import sys
from collections.abc import Generator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pytest

from ..report.records import Record
from ..study.context import entered, show_progress
from .fixtures import RunningTest
from .options import Options

if TYPE_CHECKING:
    from .keeper import Keeper


@dataclass
class _State:
    test: RunningTest
    claims_order: bool = False
    outcome: str = "passed"
    verdict: BaseException | None = None  # a failure raised here, after the test's body


_STATE = pytest.StashKey[_State]()


class Running:
    def __init__(self, config: pytest.Config, options: Options) -> None:
        self._config, self._options = config, options
        self._keeper: Keeper | None = None
        self._deselected = False
        self._places: dict[str, int] = {}
        wanted = options.baseline_named or options.update or options.require or options.prune
        if (wanted or options.baseline.exists()) and not config.option.help:
            from . import keeper

            self._keeper = keeper.Keeper(options)

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._places = {item.nodeid: i for i, item in enumerate(session.items)}

    def pytest_deselected(self, items: list[pytest.Item]) -> None:
        self._deselected |= bool(items)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        options = self._options
        test = RunningTest(
            options.settings, options.budget, options.deepen, options.may_explain, self._progress
        )
        item.stash[_STATE] = _State(test)
        try:
            with entered(test):
                return (yield)
        finally:
            del item.stash[_STATE]

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        if _STATE not in item.stash:
            return
        test = item.stash[_STATE].test
        state = item.stash[_STATE] = _State(test)  # a plugin may run the test again
        test.reported.clear()
        test.rows.clear()
        for marker in reversed(list(item.iter_markers("mms"))):
            if marker.args:
                pytest.fail("the mms marker takes keywords only, as in mms(order=2)", pytrace=False)
            try:
                test.settings = test.settings.overridden(marker.kwargs)
            except ValueError as error:
                raise pytest.fail.Exception(f"in the mms marker: {error}", pytrace=False) from None
            state.claims_order |= marker.kwargs.get("order") is not None

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        __tracebackhide__ = True
        if _STATE not in item.stash:
            return (yield)
        state, fixtures = item.stash[_STATE], getattr(item, "fixturenames", ())
        ours = item.get_closest_marker("mms") or "mms" in fixtures or "mms_recorder" in fixtures
        function = getattr(item, "obj", None) if ours else None
        adapter: Any = nullcontext()
        if getattr(function, "is_hypothesis_test", False):
            from .randomized import adapted

            adapter = adapted(function, state.test)
        with adapter:
            yield
        try:
            self._conclude(item, state, "mms_recorder" in fixtures)
        except (AssertionError, ValueError, TypeError) as error:
            state.verdict = error
            raise
        return None

    def _conclude(self, item: pytest.Item, state: _State, recording: bool) -> None:
        """Fail inside the test: a failure at the end of the session would leave it "passed"."""
        if state.test.rows:
            state.test.judge_rows()
        records = self._records(item, state)
        if not records and (state.claims_order or recording):
            raise AssertionError(
                "this test claims an order but ran no study, so it verified nothing: call "
                "assert_converges or another assertion, or add levels to mms_recorder"
            )
        if self._keeper:
            self._keeper.enforce(records)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if (state := item.stash.get(_STATE, None)) is None:
            return report
        if report.failed and call.excinfo and call.excinfo.value is state.verdict:
            # No frame of the user's is in this traceback, so point at the test instead.
            report.longrepr = shown = call.excinfo.getrepr(style="value")
            path, line, _ = item.location
            shown.addsection("in the test", f"{path}:{(line or 0) + 1}")
        if report.failed:
            state.outcome = "failed"
        elif report.skipped and state.outcome == "passed":
            state.outcome = "xfailed" if hasattr(report, "wasxfail") else "skipped"
        # Subtests make many call reports, but there is only ever one for teardown.
        if call.when == "teardown":
            self._attach(item, state, report)
        return report

    def _attach(self, item: pytest.Item, state: _State, report: pytest.TestReport) -> None:
        records = [replace(record, outcome=state.outcome) for record in self._records(item, state)]
        if not records and not self._options.prune:
            return
        from .naming import key_of

        payload = {
            "records": [record.to_dict() for record in records],
            "test": key_of(item, self._options.baseline),
            "place": self._places.get(item.nodeid, 0),
            "passed": state.outcome == "passed",
            "filtered": self._deselected,
        }
        report.mms = payload  # type: ignore[attr-defined]  # xdist carries extra attributes along
        several = sum(len(record.series) for record in records) > 1
        for record in records:
            for series in record.series:
                which = f"[{': '.join(filter(None, [record.name, series.label]))}]" * several
                figures = {"observed": series.order, "expected": series.expected}
                report.user_properties += [
                    (f"mms_{what}_order{which}", round(value, 4))
                    for what, value in figures.items()
                    if value is not None and series.expected is not None
                ]

    def _records(self, item: pytest.Item, state: _State) -> list[Record]:
        if not state.test.reported:
            return []
        from .naming import key_of, records_of

        records = records_of(state.test.reported, item.nodeid, key_of(item, self._options.baseline))
        return [self._keeper.compared(record) for record in records] if self._keeper else records

    def _progress(self, text: str) -> None:
        plugins = self._config.pluginmanager
        terminal, capture = (
            plugins.getplugin("terminalreporter"),
            plugins.getplugin("capturemanager"),
        )
        if terminal and terminal.isatty and not hasattr(self._config, "workerinput"):
            with capture.global_and_fixture_disabled() if capture else nullcontext():
                if sys.stdout.isatty():
                    show_progress(sys.stdout, text)
