"""The studies of a test that mpi-pytest runs again, in a child `mpiexec pytest`.

The parent leaves its options in a folder, and the child's first rank leaves its studies there. Only
the parent compares them with the baseline, and writes files.
"""

import pickle
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from ..study.context import current
from ..study.mpi.launch import is_first_rank
from .mpi import PARENT_FOLDER
from .options import BaselineOptions, Options
from .running import RunningTest

__tracebackhide__ = True


@contextmanager
def studies_from_child(test: RunningTest, options: Options) -> Iterator[None]:
    """The parent's side: the body of this block starts the child."""
    for_child = options._replace(
        settings=replace(options.settings, comm=None),
        summary="none",
        reports={},
        baseline=BaselineOptions(options.baseline.path),
    )
    outcome = None
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        Path(folder, "options").write_bytes(pickle.dumps(for_child))
        patch.setenv(PARENT_FOLDER, folder)
        try:
            yield
        finally:
            answer = Path(folder, "studies")
            if answer.exists():
                outcome, test.reported = pickle.loads(answer.read_bytes())
    if outcome == "skipped":
        pytest.skip("skipped under mpiexec")


class Child:
    """The child's side."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.options: Options = pickle.loads((folder / "options").read_bytes())

    def pytest_runtest_logfinish(self) -> None:
        test = current()
        if isinstance(test, RunningTest) and is_first_rank():
            # Hypothesis's examples cannot be pickled, and serve only to tell draws apart.
            tokens = {id(x.example): object() for x in test.reported if x.example is not None}
            reported = [x._replace(example=tokens.get(id(x.example))) for x in test.reported]
            (self._folder / "studies").write_bytes(pickle.dumps((test.outcome, reported)))
