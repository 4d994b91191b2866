"""Making a Hypothesis test fit for studies, which are slow, and putting it back afterwards."""

import ast
import inspect
import secrets
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import wraps
from textwrap import dedent
from traceback import walk_tb
from typing import Any

import pytest
from hypothesis import HealthCheck, Phase, reject, settings
from hypothesis.errors import UnsatisfiedAssumption

from ..study.context import Reported, current_example
from ..study.mpi.launch import one_of_several
from ..study.mpi.ranks import Ranks
from ..study.running import runner
from ..study.study import ConvergenceError
from .mpi import in_step
from .running import RunningTest

EXAMPLES = 10
# Shrinking stops at whichever limit comes first.
SHRINK_RUNS = 200
SHRINK_SECONDS = 20.0

_DEFAULT_EXAMPLES = 100
_DEFAULT_DEADLINE = timedelta(milliseconds=200)
# Hypothesis has no public way to change a test's settings or seed. Its own plugin uses these too.
_SETTINGS = "_hypothesis_internal_use_settings"
_HAS_SETTINGS = "_hypothesis_internal_settings_applied"
_SEED = "_hypothesis_internal_use_seed"

Body = Callable[..., Any]


@contextmanager
def adapted(test: Any, running: RunningTest, *, ours: bool) -> Iterator[None]:
    """Adapt a `@given` test. It is `ours` if it has the plugin's marker or one of its fixtures.

    Any other test keeps its settings, and runs differently only if it discards a study. On several
    ranks, every test is made to draw and to shrink alike on all of them.
    """
    function = getattr(test, "__func__", test)
    body = test.hypothesis.inner_test
    several = one_of_several()
    with pytest.MonkeyPatch.context() as patch:
        if ours or several:
            with running.relying_on("Hypothesis", "its tests keep their own settings and seeds"):
                patch.setattr(function, _SETTINGS, _settings(function, ours=ours, several=several))
                if several:
                    patch.setattr(function, _SEED, _shared_seed(function, running))
        # An async body is left for the plugin that runs it, which must still recognise it.
        if not inspect.iscoroutinefunction(body):
            body = _continuing_past_discards(body, running, judge_rows=ours)
            if ours or several:
                body = _with_limited_shrinking(body, running)
            patch.setattr(test.hypothesis, "inner_test", body)
        yield


def _settings(function: Any, *, ours: bool, several: bool) -> settings:
    own = getattr(function, _SETTINGS)
    slow = (HealthCheck.too_slow, HealthCheck.filter_too_much)
    changes: dict[str, Any] = {
        "suppress_health_check": list({*own.suppress_health_check, *slow}),
        # Each of these two would cost hundreds of studies more.
        "phases": [phase for phase in own.phases if phase is not Phase.explain],
        "report_multiple_bugs": False,
    }
    # Settings do not record what was chosen, so a default counts as chosen if the source names it.
    # Where the source does not tell, the choice is the one that cannot weaken or fail the test.
    written = _keywords_of_settings(function)
    default_examples = own.max_examples == _DEFAULT_EXAMPLES
    if ours and default_examples and written is not None and "max_examples" not in written:
        changes["max_examples"] = EXAMPLES
    if own.deadline == _DEFAULT_DEADLINE and "deadline" not in (written or ()):
        changes["deadline"] = None
    if several:  # A clock and a database may each tell the ranks different things.
        changes.update(deadline=None, database=None)
    return settings(own, **changes)


def _keywords_of_settings(function: Any) -> set[str | None] | None:
    """The keywords in the test's `@settings(...)`, or None if its settings were made elsewhere."""
    if not getattr(function, _HAS_SETTINGS, False):
        return set()
    try:
        definition = ast.parse(dedent(inspect.getsource(function.hypothesis.inner_test))).body[0]
    except (OSError, TypeError, SyntaxError):
        return None
    for decorator in getattr(definition, "decorator_list", ()):
        if isinstance(decorator, ast.Call) and ast.unparse(decorator.func).endswith("settings"):
            keywords = {keyword.arg for keyword in decorator.keywords}
            inherits = decorator.args or "parent" in keywords or None in keywords  # None is `**`.
            return None if inherits else keywords
    return None


def _shared_seed(function: Any, running: RunningTest) -> Any:
    """The user's seed; else a fresh one if the ranks can share it, and a fixed one if not."""
    from hypothesis import core

    for given in (getattr(function, _SEED), core.global_force_seed):
        if given is not None:
            return given
    if Ranks.groups() and not getattr(function, _SETTINGS).derandomize:
        ranks = Ranks.of(running.settings.comm)
        if ranks.several:
            return ranks.first(secrets.randbits(64))
    return zlib.crc32(function.__name__.encode())


def _continuing_past_discards(body: Body, running: RunningTest, *, judge_rows: bool) -> Body:
    """The test's body, which goes on past a discarded study so that the later ones still run."""

    @wraps(body)
    def example(*args: Any, **kwargs: Any) -> Any:
        __tracebackhide__ = True
        first = len(running.reported)
        running.rejects_later = True
        try:
            result = body(*args, **kwargs)
            if judge_rows and running.rows:
                running.judge_rows()
        except (Exception, pytest.fail.Exception) as error:
            studies = running.reported[first:]
            # The test's own checks make no sense for a study that measured nothing.
            if not any(each.discarded for each in studies) or _is_from_study(error, studies[-1]):
                raise
        finally:
            running.rejects_later = False
            if judge_rows:
                running.rows.clear()
        if any(each.discarded for each in running.reported[first:]):
            reject()
        return result

    return example


def _is_from_study(error: BaseException, last: Reported) -> bool:
    """Whether the error follows from a study that failed, or came out of a solver."""
    modules = (frame.f_globals.get("__name__") for frame, _ in walk_tb(error.__traceback__))
    return (last.failed and not last.record.anticipated) or runner.__name__ in modules


def _with_limited_shrinking(body: Body, running: RunningTest) -> Body:
    """The test's body, which rejects every new example once shrinking has used up its limits."""
    failed: set[str] = set()
    runs = 0
    deadline = 0.0
    exhausted = False
    seen_clear_failure = False

    def may_reject(example: str) -> bool:
        # An example that has failed must fail again, or Hypothesis calls the test flaky.
        context = current_example()
        return example not in failed and context is not None and not context.is_final

    @wraps(body)
    def limited(*args: Any, **kwargs: Any) -> Any:
        __tracebackhide__ = True
        nonlocal runs, deadline, exhausted, seen_clear_failure
        example = repr((args, kwargs))
        try:
            with in_step():
                if failed:
                    runs += 1
                    exhausted = exhausted or runs > SHRINK_RUNS or _is_past(deadline)
                    if exhausted and may_reject(example):
                        reject()
                return body(*args, **kwargs)
        except UnsatisfiedAssumption:
            raise
        except (Exception, pytest.fail.Exception) as error:
            if isinstance(error, ConvergenceError):
                if any(verdict.status == "fail" for verdict in error.study.verdicts.values()):
                    seen_clear_failure = True
                elif seen_clear_failure and may_reject(example):
                    # A failure must not shrink to a draw on which the study is only inconclusive.
                    running.reported[-1] = running.reported[-1]._replace(discarded=True)
                    reject()
            if not failed:
                deadline = time.monotonic() + min(SHRINK_SECONDS, running.budget)
            failed.add(example)
            raise

    return limited


def _is_past(deadline: float) -> bool:
    """Whether any rank is late. Ranks that cannot ask each other always are, so that they agree."""
    late = time.monotonic() > deadline or (one_of_several() and not Ranks.groups())
    for group in Ranks.groups():
        late = any(group.each(late))
    return late
