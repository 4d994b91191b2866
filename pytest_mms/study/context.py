"""What a study knows of the test around it. Outside pytest it is all defaults."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO

from .settings import Settings

if TYPE_CHECKING:
    from ..report.records import Record

BUDGET = 60.0
REPAIR_SECONDS = 60.0
# With this many discarded draws for each usable one, the ranges or the solution are at fault.
MAX_DISCARDS = 30


def show_progress(stream: TextIO, text: str) -> None:
    """Write a status after the cursor and leave the cursor where it was; "" wipes the status."""
    # Save the cursor, clear to the right, write without wrapping, restore.
    stream.write(f"\x1b7\x1b[K\x1b[?7l{text}\x1b[?7h\x1b8" if text else "\x1b[K")
    stream.flush()


def _progress_on_stderr(text: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        show_progress(sys.stderr, text)


def _on_stderr(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def current_example() -> Any:
    """Hypothesis's context for the example that is running, if there is one."""
    if "hypothesis" not in sys.modules:
        return None
    with current().relying_on("Hypothesis", "each draw is taken for a study of its own"):
        from hypothesis.control import current_build_context, currently_in_test_context

        if currently_in_test_context():
            example = current_build_context()
            example.is_final  # noqa: B018 - Callers read this, so make sure that it is there.
            return example
    return None


class Reported(NamedTuple):
    """A study that the test has run."""

    record: "Record"
    example: object  # the same object for the studies of one Hypothesis example, else None
    discarded: bool

    @property
    def failed(self) -> bool:
        return self.record.status != "pass" and not self.discarded


@dataclass
class Context:
    """The defaults and limits of a test's studies, and the list of those that it has run."""

    settings: Settings = field(default_factory=Settings)
    budget: float = BUDGET  # the most seconds that an extra level may be predicted to take
    deepen: int = 0  # levels to add to every ladder
    may_explain: bool = True  # False overrides every `explain=`
    explain_seconds: float | None = None
    repair_seconds: float = REPAIR_SECONDS
    sensitivity: bool = False  # whether to measure it for every passing study
    root: Path | None = None  # pytest's root directory
    test_file: Path | None = None
    progress: Callable[[str], None] = _progress_on_stderr
    announce: Callable[[str], object] = _on_stderr  # prints at once, even if output is captured
    reported: list[Reported] = field(default_factory=list)
    discarding: bool = True  # see `may_discard`
    rejects_later: bool = False  # whether the plugin rejects a discarded draw once it has ended

    def report(self, reported: Reported) -> None:
        self.reported.append(reported)

    def warn(self, message: str) -> None:
        warnings.warn(f"pytest-mms: {message}", stacklevel=2)

    @contextmanager
    def relying_on(self, library: str, consequence: str) -> Iterator[None]:
        """A block that uses private members of a library. If one is gone, warn and go on."""
        try:
            yield
        except (AttributeError, ImportError) as error:
            self.warn(f"this version of {library} has changed ({error}), so {consequence}")

    def may_discard(self, example: object) -> bool:
        """Whether few enough draws have been discarded that this one may be too.

        Once the answer is no it stays so, since Hypothesis must be able to repeat a failure.
        """
        earlier = [each for each in self.reported if each.example not in (None, example)]
        wasted = {id(each.example) for each in earlier if each.discarded}
        wasted -= {id(each.example) for each in earlier if each.failed}
        usable = {id(each.example) for each in earlier} - wasted
        self.discarding &= len(wasted) < MAX_DISCARDS * (len(usable) + 1)
        return self.discarding


# A plain stack, not a ContextVar: a thread that the test starts must see the test too.
_active: list[Context] = []


def current() -> Context:
    return _active[-1] if _active else Context()


@contextmanager
def entered(context: Context) -> Iterator[None]:
    _active.append(context)
    try:
        yield
    finally:
        _active.pop()
