"""Making a Hypothesis test fit for studies, which are slow, and putting it back afterwards."""

import inspect
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import wraps
from typing import Any

import pytest
from hypothesis import HealthCheck, Phase, reject, settings
from hypothesis.errors import UnsatisfiedAssumption

from ..study.context import current_example
from .fixtures import RunningTest

EXAMPLES = 10
_STOCK_EXAMPLES, _STOCK_DEADLINE = 100, timedelta(milliseconds=200)
# Shrinking stops at whichever comes first.
SHRINK_RUNS, SHRINK_SECONDS = 200, 20.0


@contextmanager
def adapted(test: Any, running: RunningTest) -> Iterator[None]:
    function, handle = getattr(test, "__func__", test), test.hypothesis
    # Hypothesis has no public way to change a test's settings; its own plugin does the same.
    own, inner = function._hypothesis_internal_use_settings, handle.inner_test
    function._hypothesis_internal_use_settings = _for_studies(own, function)
    handle.inner_test = _bounded(inner, running)
    try:
        yield
    finally:
        function._hypothesis_internal_use_settings, handle.inner_test = own, inner


def _for_studies(own: settings, function: Any) -> settings:
    """Settings do not record what was set on purpose, so Hypothesis's defaults count as unset."""
    written = ""
    if getattr(function, "_hypothesis_internal_settings_applied", False):
        with suppress(OSError, TypeError):
            written = inspect.getsource(function.hypothesis.inner_test).partition("def ")[0]
    chosen = own.max_examples != _STOCK_EXAMPLES or "max_examples" in written
    timed = own.deadline != _STOCK_DEADLINE or "deadline" in written
    slow = (HealthCheck.too_slow, HealthCheck.filter_too_much)
    return settings(
        own,
        max_examples=own.max_examples if chosen else EXAMPLES,
        deadline=own.deadline if timed else None,
        suppress_health_check=list({*own.suppress_health_check, *slow}),
        # Each of these would cost hundreds of studies more.
        phases=[phase for phase in own.phases if phase is not Phase.explain],
        report_multiple_bugs=False,
    )


def _bounded(inner: Any, running: RunningTest) -> Any:
    """The test body, with the recorder judged after each example and a limit on shrinking."""
    failed: set[str] = set()
    runs, deadline = 0, 0.0

    @wraps(inner)
    def example(*args: Any, **kwargs: Any) -> Any:
        __tracebackhide__ = True
        nonlocal runs, deadline
        key = repr((args, kwargs))
        if failed:
            runs += 1
            spent = runs > SHRINK_RUNS or time.monotonic() > deadline
            # An example that has failed must fail again, or Hypothesis calls the test flaky.
            if spent and key not in failed and not current_example().is_final:
                reject()
        try:
            result = inner(*args, **kwargs)
            if running.rows:
                running.judge_rows()
        except UnsatisfiedAssumption:
            raise
        except (Exception, pytest.fail.Exception):
            deadline = deadline or time.monotonic() + min(SHRINK_SECONDS, running.budget)
            failed.add(key)
            raise
        finally:
            running.rows.clear()
        return result

    return example
