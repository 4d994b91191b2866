"""The hooks around each test. Under xdist these run on the workers."""

import sys
from collections.abc import Generator
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

import pytest

from ..study.context import entered, show_progress
from .collection import Collected
from .mpi import join
from .mpi_pytest import runs_in_child, studies_from_child
from .options import Options
from .running import RunningTest
from .sharing import SharedStudies

if TYPE_CHECKING:
    from .gatekeeper import Gatekeeper

_TEST = pytest.StashKey[RunningTest]()


class EachTest:
    def __init__(self, config: pytest.Config, options: Options) -> None:
        self._config, self._options = config, options
        self._loaded: Gatekeeper | None = None
        self._collected, self._shared = Collected(), SharedStudies()
        config.pluginmanager.register(self._collected, "mms-collected")
        config.pluginmanager.register(self._shared, "mms-shared-studies")
        if options.uses_baseline and not config.option.help:
            self._gatekeeper()  # a damaged baseline stops the run before any test

    def _gatekeeper(self) -> "Gatekeeper":
        if self._loaded is None:
            from .gatekeeper import Gatekeeper

            self._loaded = Gatekeeper(self._config, self._options, self._collected)
        return self._loaded

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        options = self._options
        test = item.stash[_TEST] = RunningTest(
            options.settings,
            options.budget,
            options.deepen,
            options.may_explain,
            self._progress,
            options.explain_seconds,
            options.sensitivity,
            self._announce,
            repair_seconds=options.repair_seconds,
            root=self._config.rootpath,
            test_file=item.path,
        )
        try:
            with entered(test):
                return (yield)
        finally:
            test.patches.undo()
            del item.stash[_TEST]

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        if (test := item.stash.get(_TEST, None)) is None:
            return
        test.start()
        for marker in reversed(list(item.iter_markers("mms"))):
            if marker.args:
                pytest.fail("the mms marker takes keywords only, as in mms(order=2)", pytrace=False)
            try:
                test.settings = test.settings.overridden(marker.kwargs)
            except ValueError as error:
                raise pytest.fail.Exception(f"in the mms marker: {error}", pytrace=False) from None
            test.owes_study |= marker.kwargs.get("order") is not None
        join(test.settings.comm)

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        __tracebackhide__ = True
        if (test := item.stash.get(_TEST, None)) is None:
            return (yield)
        fixtures = getattr(item, "fixturenames", ())
        test.owes_study |= "mms_recorder" in fixtures
        ours = item.get_closest_marker("mms") or "mms" in fixtures or test.owes_study
        function = getattr(item, "obj", None)
        adapter: Any = nullcontext()
        in_use = ours or "pytest_mms.assertions" in sys.modules
        if runs_in_child(item):
            adapter = studies_from_child(test, self._options)
        elif in_use and getattr(function, "is_hypothesis_test", False):
            from .randomized import adapted

            adapter = adapted(function, test, ours=bool(ours))
        try:
            with adapter:
                yield
        except pytest.skip.Exception:
            if self._options.uses_baseline and any(each.failed for each in test.reported):
                test.rows = []  # a skip must not hide what has regressed, but owes nothing more
                self._gatekeeper().conclude(item, test, last=False)
            raise
        self._shared.lend(item, test)
        if test.owes_study or test.reported or test.rows or self._options.uses_baseline:
            self._gatekeeper().conclude(item, test, last=not self._shared.teardown_to_come)
        return None

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Generator[None, None, None]:
        __tracebackhide__ = True
        yield
        test = item.stash.get(_TEST, None)
        if test and test.called and test.outcome == "passed" and self._options.uses_baseline:
            self._gatekeeper().conclude(item, test, last=True)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if (test := item.stash.get(_TEST, None)) is None:
            return report
        late = call.excinfo is not None and call.excinfo.value is test.late_failure
        if report.failed and call.excinfo and late:
            # No frame of the user's is in this traceback, so point at the test instead.
            report.longrepr = shown = call.excinfo.getrepr(style="value")
            path, line, _ = item.location
            shown.addsection("in the test", f"{path}:{(line or 0) + 1}")
        test.called |= call.when == "call"
        test.whole &= report.passed or late
        if report.failed:
            test.outcome = "failed"
        elif report.skipped and test.outcome == "passed":
            test.outcome = "xfailed" if hasattr(report, "wasxfail") else "skipped"
        # Subtests make many call reports, but there is only ever one for teardown.
        if call.when == "teardown" and (test.reported or self._options.uses_baseline):
            self._gatekeeper().attach(item, test, report)
        return report

    def _progress(self, text: str) -> None:
        terminal = self._config.pluginmanager.getplugin("terminalreporter")
        if terminal and terminal.isatty and not hasattr(self._config, "workerinput"):
            with self._uncaptured():
                show_progress(sys.stdout, text)

    def _announce(self, text: str) -> None:
        with self._uncaptured():
            print(text, file=sys.stderr, flush=True)

    def _uncaptured(self) -> AbstractContextManager[None]:
        capture = self._config.pluginmanager.getplugin("capturemanager")
        return capture.global_and_fixture_disabled() if capture else nullcontext()
