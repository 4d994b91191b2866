"""The hooks around each test. Under xdist these run on the workers."""

import sys
from collections.abc import Generator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from typing import TYPE_CHECKING

import pytest

from ..study.context import current, entered, show_progress
from .gate.collection import Collected
from .mpi import join
from .options import Options
from .running import RunningTest
from .shared_fixtures import SharedStudies

if TYPE_CHECKING:
    from .gate.check import BaselineCheck

_TEST = pytest.StashKey[RunningTest]()
_NO_STUDY = (
    "this test claims an order but ran no study, so it verified nothing: call assert_converges or "
    "another assertion, or add levels to mms_recorder. A study in a shared fixture counts only if "
    "it was held to that order"
)


class EachTest:
    """Another plugin may run a test's phases by itself, so each hook allows for no `_TEST`."""

    def __init__(self, config: pytest.Config, options: Options) -> None:
        self._config = config
        self._options = options
        self._check: BaselineCheck | None = None
        self._collected = Collected()
        self._shared = SharedStudies()
        config.pluginmanager.register(self._collected, "mms-collected")
        config.pluginmanager.register(self._shared, "mms-shared-studies")
        if options.baseline.in_use and not config.option.help:
            self._baseline()  # A damaged baseline stops the run before any test.

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        options = self._options
        test = item.stash[_TEST] = RunningTest(
            settings=options.settings,
            budget=options.budget,
            deepen=options.deepen,
            may_explain=options.may_explain,
            explain_seconds=options.explain_seconds,
            repair_seconds=options.repair_seconds,
            sensitivity=options.sensitivity,
            root=self._config.rootpath,
            test_file=item.path,
            progress=self._progress,
            announce=self._announce,
        )
        try:
            with entered(test):
                return (yield)
        finally:
            test.patches.undo()
            del item.stash[_TEST]

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        test = item.stash.get(_TEST, None)
        if test is None:
            return
        test.start()
        for marker in reversed(list(item.iter_markers("mms"))):
            test.apply(marker)
        join(test.settings.comm)

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        __tracebackhide__ = True
        test = item.stash.get(_TEST, None)
        if test is None:
            return (yield)
        test.needs_study |= "mms_recorder" in getattr(item, "fixturenames", ())
        try:
            with self._adapted(item, test):
                yield
        except pytest.skip.Exception:
            # A skip must not hide a study that has regressed, but it excuses unfinished ones.
            if self._options.baseline.in_use and any(each.failed for each in test.reported):
                test.rows = []
                self._conclude(item, test, last=False)
            raise
        self._shared.lend(item, test)
        last = False
        if self._options.baseline.require:
            with test.relying_on("pytest", "a dropped study is reported in its test's teardown"):
                last = not self._shared.teardown_to_come
        self._conclude(item, test, last=last)
        return None

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Generator[None, None, None]:
        __tracebackhide__ = True
        yield
        test = item.stash.get(_TEST, None)
        if test and test.called and test.outcome == "passed" and self._options.baseline.in_use:
            self._conclude(item, test, last=True)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        test = item.stash.get(_TEST, None)
        if test is None:
            return report
        ours = call.excinfo is not None and call.excinfo.value is test.late_failure
        if report.failed and call.excinfo and (ours or test.reported):
            with test.relying_on("pytest", "failures are shown as they are"):
                self._format_failure(item, call.excinfo, report, raised_by_plugin=ours)
        test.take_outcome(report, raised_by_plugin=ours)
        anything_to_tell = test.reported or test.warnings or self._options.baseline.in_use
        # Subtests make many call reports, but there is only ever one for teardown.
        if call.when == "teardown" and anything_to_tell:
            self._attach(item, test, report)
        return report

    def _format_failure(
        self,
        item: pytest.Item,
        raised: pytest.ExceptionInfo[BaseException],
        report: pytest.TestReport,
        *,
        raised_by_plugin: bool,
    ) -> None:
        from ..study.study import ConvergenceError
        from .summary import wrap_error

        of_study = isinstance(raised.value, ConvergenceError)
        if of_study and self._options.width:
            wrap_error(raised.value, self._options.width)
            report.longrepr = item.repr_failure(raised)
        if raised_by_plugin:
            # No frame of the user's is in this traceback, so point at the test instead.
            report.longrepr = shown = raised.getrepr(style="value")
            path, line, _ = item.location
            shown.addsection("in the test", f"{path}:{(line or 0) + 1}")
        crash = getattr(report.longrepr, "reprcrash", None)
        if of_study and crash:
            # On a CI server and under -vv, pytest's list of failures repeats this message in full.
            crash.message = crash.message.partition("\n")[0]

    def _adapted(self, item: pytest.Item, test: RunningTest) -> AbstractContextManager[None]:
        """What a test needs around its body if mpi-pytest or Hypothesis runs it."""
        function = getattr(item, "obj", None)
        if getattr(function, "__module__", None) == "pytest_mpi.plugin":
            from .mpi_pytest import studies_from_child

            return studies_from_child(test, self._options)
        marked = item.get_closest_marker("mms") is not None
        ours = marked or test.needs_study or "mms" in getattr(item, "fixturenames", ())
        may_run_studies = ours or "pytest_mms.assertions" in sys.modules
        # Only @given gives a test this handle. A state machine has none, and is left as it is.
        given = hasattr(getattr(function, "hypothesis", None), "inner_test")
        if may_run_studies and given:
            with test.relying_on("Hypothesis", "its tests are not adapted to studies"):
                from .randomized import adapted

                return adapted(function, test, ours=ours)
        return nullcontext()

    def _conclude(self, item: pytest.Item, test: RunningTest, *, last: bool) -> None:
        """Judge what the test left unjudged, and hold it to the baseline.

        This happens inside the test, since a failure at the end of the run would leave it "passed".
        """
        try:
            if test.rows:
                test.judge_rows()
            if test.needs_study and all(each.discarded for each in test.reported):
                raise AssertionError(_NO_STUDY)
            if self._options.baseline.in_use:
                self._baseline().enforce(item, test, last=last)
        except (AssertionError, ValueError, TypeError) as error:
            test.late_failure = error
            raise

    def _attach(self, item: pytest.Item, test: RunningTest, report: pytest.TestReport) -> None:
        from ..report import junit

        payload = self._baseline().payload(item, test)
        if payload.records or payload.notices or payload.borrowed or payload.coverage:
            # xdist carries a report's extra attributes, provided that they are of built-in types.
            report.mms = asdict(payload)  # type: ignore[attr-defined]
        if self._options.junit_properties:
            report.user_properties += junit.properties(payload.records)

    def _baseline(self) -> "BaselineCheck":
        """Loaded on first use, to keep the start of a run without studies quick."""
        if self._check is None:
            from .gate.check import BaselineCheck

            self._check = BaselineCheck(self._config, self._options.baseline, self._collected)
        return self._check

    def _progress(self, text: str) -> None:
        terminal = self._config.pluginmanager.getplugin("terminalreporter")
        if terminal and not hasattr(self._config, "workerinput"):
            with current().relying_on("pytest", "no progress is shown"):
                if terminal.isatty:
                    with self._uncaptured():
                        show_progress(sys.stdout, text)

    def _announce(self, text: str) -> None:
        with self._uncaptured():
            print(text, file=sys.stderr, flush=True)

    def _uncaptured(self) -> AbstractContextManager[None]:
        capture = self._config.pluginmanager.getplugin("capturemanager")
        if capture:
            with current().relying_on("pytest", "progress and messages may be captured"):
                return capture.global_and_fixture_disabled()  # type: ignore[no-any-return]
        return nullcontext()
