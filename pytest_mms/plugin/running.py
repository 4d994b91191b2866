"""What the plugin knows of the test that is running."""

from dataclasses import dataclass, field, replace
from typing import Any

import pytest

from ..study.context import Context, Reported

Row = tuple[Any, dict[str, Any]]  # h, and the errors by name


@dataclass
class RunningTest(Context):
    needs_study: bool = False  # whether it claims an order, or asks for `mms_recorder`
    rows: list[Row] = field(default_factory=list)  # from `mms_recorder`, not yet judged
    borrowed: list[Reported] = field(default_factory=list)  # from fixtures set up for earlier tests
    outcome: str = "passed"
    called: bool = False  # whether its body ran, which it does not under --setup-only
    own_code_passed: bool = True  # so far, and whatever the gate says
    late_failure: BaseException | None = None  # raised by the plugin, after the test's body
    warnings: list[str] = field(default_factory=list)
    patches: pytest.MonkeyPatch = field(default_factory=pytest.MonkeyPatch)

    def start(self) -> None:
        """Forget an earlier attempt, since another plugin may run a test again."""
        self.reported = []
        self.rows = []
        self.borrowed = []
        self.outcome = "passed"
        self.own_code_passed = True
        self.discarding = True

    def apply(self, marker: pytest.Mark) -> None:
        """Take on the settings of an `mms` marker."""
        if marker.args:
            pytest.fail("the mms marker takes keywords only, as in mms(order=2)", pytrace=False)
        try:
            self.settings = self.settings.overridden(marker.kwargs)
        except ValueError as error:
            raise pytest.fail.Exception(f"in the mms marker: {error}", pytrace=False) from None
        self.needs_study |= marker.kwargs.get("order") is not None

    def take_outcome(self, report: pytest.TestReport, *, raised_by_plugin: bool) -> None:
        """Note how the test's setup, body or teardown has ended."""
        self.called |= report.when == "call"
        self.own_code_passed &= report.passed or raised_by_plugin
        if report.failed:
            self.outcome = "failed"
        elif report.skipped and self.outcome == "passed":
            self.outcome = "xfailed" if hasattr(report, "wasxfail") else "skipped"

    def warn(self, message: str) -> None:
        """Keep the message for the summary. A real warning would fail the test under `-W error`."""
        if message not in self.warnings:
            self.warnings.append(message)

    def report(self, reported: Reported) -> None:
        super().report(reported)
        if reported.record.status != "pass":
            with self.relying_on("pytest", "a failure under pytest.raises is not seen as expected"):
                self._watch_raises()

    def _watch_raises(self) -> None:
        """Learn if `pytest.raises` takes the failure, as opposed to an `except` that hides it.

        pytest has no hook for this, so its matcher is wrapped until the test ends.
        """
        from ..study.study import ConvergenceError

        self.patches.undo()
        original = pytest.RaisesExc.matches

        def matches(raises: Any, error: BaseException | None) -> bool:
            matched = original(raises, error)
            if matched and isinstance(error, ConvergenceError) and self.reported:
                last = self.reported[-1]
                self.reported[-1] = last._replace(record=replace(last.record, anticipated=True))
            return matched

        self.patches.setattr(pytest.RaisesExc, "matches", matches)

    def judge_rows(self) -> None:
        """Judge what `mms_recorder` was given, and start afresh."""
        __tracebackhide__ = True
        from ..assertions import assert_order

        rows, self.rows = self.rows, []
        errors = {name: [row[name] for _, row in rows] for name in rows[0][1]}
        assert_order([h for h, _ in rows], errors)
