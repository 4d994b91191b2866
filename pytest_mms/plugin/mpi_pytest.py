"""The studies of a test that mpi-pytest runs again, in a child `mpiexec pytest`.

The parent leaves its options in a folder, and the child's first rank leaves its studies there. Only
the parent compares them with the baseline, and writes files.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest

from ..study.context import current
from ..study.mpi.launch import launched
from .options import Options
from .running import RunningTest

__tracebackhide__ = True

_FOLDER = "PYTEST_MMS_PARENT"


def runs_in_child(item: pytest.Item) -> bool:
    return getattr(getattr(item, "obj", None), "__module__", None) == "pytest_mpi.plugin"


@contextmanager
def studies_from_child(test: RunningTest, options: Options) -> Iterator[None]:
    quiet = options._replace(
        settings=replace(options.settings, comm=None),
        summary="none",
        reports={},
        **dict.fromkeys(["uses_baseline", "baseline_named", "update", "require", "prune"], False),  # type: ignore[arg-type]
    )
    outcome = None
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        _store(Path(folder, "options"), quiet)
        patch.setenv(_FOLDER, folder)
        try:
            yield
        finally:
            if (answer := Path(folder, "studies")).exists():
                outcome, test.reported = _fetch(answer)
    if outcome == "skipped":
        pytest.skip("skipped under mpiexec")


class Child:
    def __init__(self, folder: str) -> None:
        self._folder = Path(folder)
        self.options: Options = _fetch(self._folder / "options")

    @classmethod
    def if_so(cls) -> "Child | None":
        """Takes the mark away, so that no run which this one starts is misled."""
        folder = os.environ.pop(_FOLDER, "")
        return cls(folder) if folder and Path(folder, "options").is_file() else None

    def pytest_runtest_logfinish(self) -> None:
        test = current()
        if isinstance(test, RunningTest) and not launched()[0]:
            # Hypothesis's examples cannot travel, and serve only to tell draws apart.
            tokens = {id(x.example): object() for x in test.reported if x.example is not None}
            reported = [x._replace(example=tokens.get(id(x.example))) for x in test.reported]
            _store(self._folder / "studies", (test.outcome, reported))


def _store(path: Path, value: object) -> None:
    import pickle  # not at the top: every pytest run loads this module

    path.write_bytes(pickle.dumps(value))


def _fetch(path: Path) -> Any:
    import pickle

    return pickle.loads(path.read_bytes())
