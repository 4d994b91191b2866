"""Studies in fixtures. A fixture that several tests share runs its study only for the first."""

import inspect
from collections.abc import Generator
from numbers import Real
from typing import Any, NamedTuple

import pytest

from ..study.context import Reported, current
from .running import Row, RunningTest


class _FixtureRun(NamedTuple):
    """What a shared fixture measured while it was set up."""

    value: object  # tells the fixture from another of its name
    order: Any  # the claim of the test that it ran for
    reported: list[Reported]
    rows: list[Row]

    def supports(self, order: Any) -> bool:
        """A study that was held to another test's lower order proves nothing for this one."""
        if order == self.order:
            return True
        held = [series.expected for each in self.reported for series in each.record.series]
        return isinstance(order, Real) and any(x is None or x >= float(order) for x in held)


class SharedStudies:
    """Follows the fixtures that are set up and not yet torn down."""

    def __init__(self) -> None:
        self._active: set[pytest.FixtureDef[Any]] = set()
        self._runs: dict[pytest.FixtureDef[Any], _FixtureRun] = {}

    @property
    def teardown_to_come(self) -> bool:
        """Whether a fixture may yet run a study when the test has ended."""
        return any(map(_has_teardown, self._active))

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(
        self, fixturedef: "pytest.FixtureDef[Any]"
    ) -> Generator[None, object, object]:
        __tracebackhide__ = True
        test = current()
        self._active.add(fixturedef)
        if fixturedef.scope == "function" or not isinstance(test, RunningTest):
            return (yield)
        studies, rows = len(test.reported), len(test.rows)
        value = yield
        run = _FixtureRun(value, test.settings.order, test.reported[studies:], test.rows[rows:])
        if run.reported or run.rows:
            self._runs[fixturedef] = run
        return value

    def pytest_fixture_post_finalizer(self, fixturedef: "pytest.FixtureDef[Any]") -> None:
        self._runs.pop(fixturedef, None)
        self._active.discard(fixturedef)

    def lend(self, item: pytest.Item, test: RunningTest) -> None:
        """Tell a test of its fixtures' studies. If it needs a study and has none, they are its."""
        used = [
            run for fixture, run in self._runs.items() if _uses(item, fixture.argname, run.value)
        ]
        if test.needs_study and not test.reported and not test.rows:
            order = test.settings.order
            test.reported = [each for run in used if run.supports(order) for each in run.reported]
            test.rows = [row for run in used for row in run.rows]
        else:
            own = set(map(id, test.reported))
            test.borrowed = [each for run in used for each in run.reported if id(each) not in own]


def _has_teardown(fixture: "pytest.FixtureDef[Any]") -> bool:
    # Of pytest's own, only the hidden ones call the user's code, such as `teardown_method`.
    builtin = str(fixture.func.__module__).startswith("_pytest") and fixture.argname[0] != "_"
    return not builtin and (
        inspect.isgeneratorfunction(fixture.func) or "request" in fixture.argnames
    )


def _uses(item: pytest.Item, name: str, value: object) -> bool:
    arguments = getattr(item, "funcargs", None) or {}
    if name in arguments:
        return arguments[name] is value
    request = arguments.get("request")  # It also knows the fixtures that were asked for by name.
    return bool(request and name in request.fixturenames and request.getfixturevalue(name) is value)
