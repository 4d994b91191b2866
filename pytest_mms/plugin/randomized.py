"""Making a Hypothesis test fit for studies, which are slow, and putting it back afterwards."""

import inspect
import secrets
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import wraps
from traceback import walk_tb
from typing import Any

import pytest
from hypothesis import HealthCheck, Phase, core, reject, settings
from hypothesis.errors import UnsatisfiedAssumption

from ..study.context import Reported, current_example
from ..study.mpi.launch import one_of_several
from ..study.mpi.ranks import Ranks
from ..study.running import runner
from ..study.study import ConvergenceError
from .mpi import in_step
from .running import RunningTest

EXAMPLES = 10
_STOCK_EXAMPLES, _STOCK_DEADLINE = 100, timedelta(milliseconds=200)
_SETTINGS, _SEED = "_hypothesis_internal_use_settings", "_hypothesis_internal_use_seed"
# Shrinking stops at whichever comes first.
SHRINK_RUNS, SHRINK_SECONDS = 200, 20.0


@contextmanager
def adapted(test: Any, running: RunningTest, *, ours: bool) -> Iterator[None]:
    """A test that is not `ours` keeps its settings, and is changed only if it discards a study.

    On several ranks, any test is made to draw and to shrink alike on all of them.
    """
    function, handle, several = getattr(test, "__func__", test), test.hypothesis, one_of_several()
    own, inner = getattr(function, _SETTINGS), handle.inner_test
    # Hypothesis has no public way to change a test's settings; its own plugin does the same.
    with pytest.MonkeyPatch.context() as patch:
        if ours or several:
            chosen = _for_studies(own, function)
            patch.setattr(function, _SETTINGS, chosen)
        if several:
            examples = (chosen if ours else own).max_examples
            # A clock and a database may each tell the ranks different things.
            alike = settings(chosen, max_examples=examples, deadline=None, database=None)
            patch.setattr(function, _SETTINGS, alike)
            patch.setattr(function, _SEED, _shared_seed(function, own, running))
        if not inspect.iscoroutinefunction(inner):  # another plugin has yet to wrap that
            whole = _to_the_end(inner, running, recorder=ours)
            patch.setattr(
                handle, "inner_test", _bounded(whole, running) if ours or several else whole
            )
        yield


def _shared_seed(function: Any, own: settings, running: RunningTest) -> Any:
    """The user's; else a fresh one if the ranks can share it, and a fixed one if they cannot."""
    for given in (getattr(function, _SEED), core.global_force_seed):
        if given is not None:
            return given
    ranks = Ranks.of(running.settings.comm)
    fresh = ranks.several and not own.derandomize
    return ranks.first(secrets.randbits(64)) if fresh else zlib.crc32(function.__name__.encode())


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


def _to_the_end(inner: Any, running: RunningTest, *, recorder: bool) -> Any:
    """The test body, which goes on past a discarded study so that the later ones still run."""

    @wraps(inner)
    def example(*args: Any, **kwargs: Any) -> Any:
        __tracebackhide__ = True
        first, running.rejects_later = len(running.reported), True
        try:
            result = inner(*args, **kwargs)
            if recorder and running.rows:
                running.judge_rows()
        except (Exception, pytest.fail.Exception) as error:
            studies = running.reported[first:]
            # The test's own checks make no sense for a study that measured nothing.
            if not any(each.discarded for each in studies) or _of_study(error, studies[-1]):
                raise
        finally:
            running.rejects_later = False
            if recorder:
                running.rows.clear()
        if any(each.discarded for each in running.reported[first:]):
            reject()
        return result

    return example


def _of_study(error: BaseException, last: Reported) -> bool:
    """Whether the error follows from a study that failed, or came out of a solver."""
    modules = (frame.f_globals.get("__name__") for frame, _ in walk_tb(error.__traceback__))
    return (last.failed and not last.record.anticipated) or runner.__name__ in modules


def _bounded(inner: Any, running: RunningTest) -> Any:
    """The test body, with a limit on shrinking."""
    failed: set[str] = set()
    runs, deadline, spent, convicted = 0, 0.0, False, False

    @wraps(inner)
    def example(*args: Any, **kwargs: Any) -> Any:
        __tracebackhide__ = True
        nonlocal runs, deadline, spent, convicted
        key = repr((args, kwargs))
        try:
            with in_step():
                if failed:
                    runs += 1
                    spent = spent or runs > SHRINK_RUNS or _past(deadline)
                    # An example that has failed must fail again, or the test counts as flaky.
                    if spent and key not in failed and not current_example().is_final:
                        reject()
                return inner(*args, **kwargs)
        except UnsatisfiedAssumption:
            raise
        except (Exception, pytest.fail.Exception) as error:
            statuses = _statuses(error)
            # A failure must not shrink to a draw in which the study merely cannot tell.
            vague = statuses and "fail" not in statuses
            if convicted and vague and key not in failed and not current_example().is_final:
                running.reported[-1] = running.reported[-1]._replace(discarded=True)
                reject()
            convicted |= "fail" in statuses
            deadline = deadline or time.monotonic() + min(SHRINK_SECONDS, running.budget)
            failed.add(key)
            raise

    return example


def _statuses(error: BaseException) -> list[str]:
    return (
        [v.status for v in error.study.verdicts.values()]
        if isinstance(error, ConvergenceError)
        else []
    )


def _past(deadline: float) -> bool:
    """Ranks that cannot agree on the time have none to shrink in."""
    late = time.monotonic() > deadline or (one_of_several() and not Ranks.joined)
    for group in Ranks.joined.values():
        late = any(group.each(late))
    return late
