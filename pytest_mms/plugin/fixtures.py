"""The fixtures. They hold no state of their own, but look at the running test.

That lets them have session scope, which Hypothesis asks of any fixture under @given.
"""

import inspect
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import pytest
import pytest_mms

from .._names import unknown
from ..study.context import current
from ..study.settings import NAMES
from .running import RunningTest

if TYPE_CHECKING:
    from ..study.results.outputs import MonteCarlo


def _is_public_function(name: str) -> bool:
    return name in pytest_mms.__all__ and inspect.isfunction(getattr(pytest_mms, name))


class Helpers:
    """The package's functions as methods, and the test's settings as attributes."""

    def __getattr__(self, name: str) -> Any:
        if _is_public_function(name):
            return getattr(pytest_mms, name)
        if name in NAMES:
            return getattr(current().settings, name)
        raise AttributeError(unknown("attribute", name, dir(self)))

    def __dir__(self) -> list[str]:
        return [*filter(_is_public_function, pytest_mms.__all__), *NAMES]

    def __repr__(self) -> str:
        return "<mms>"


class Recorder:
    """Collects the errors of a refinement loop that the test runs itself."""

    def add(
        self, h: float, error: "float | MonteCarlo | None" = None, **errors: "float | MonteCarlo"
    ) -> None:
        """Record one level, as in `add(h, error)` or `add(h, L2=..., H1=...)`.

        Parameters
        ----------
        h : float
            The mesh size or time step of the level.
        error : float or MonteCarlo, optional
            The error, if there is only one.
        **errors : float or MonteCarlo
            Several errors by name. Every level must give the same names.
        """
        __tracebackhide__ = True
        test = current()
        assert isinstance(test, RunningTest)
        row = errors if error is None else {"error": error, **errors}
        if not row:
            raise TypeError("add() needs an error: add(h, error) or add(h, L2=..., H1=...)")
        if test.rows and row.keys() != test.rows[0][1].keys():
            raise ValueError(f"got {list(row)} here but {list(test.rows[0][1])} on the first level")
        test.rows.append(deepcopy((h, row)))  # The loop may use its arrays again.

    def __repr__(self) -> str:
        return "<mms_recorder>"


@pytest.fixture(scope="session")
def mms() -> Helpers:
    """The functions of pytest-mms as methods, and the test's settings, such as `mms.order`."""
    return Helpers()


@pytest.fixture(scope="session")
def mms_recorder() -> Recorder:
    """Collects `add(h, error)` from a loop of your own, and judges them when the test body ends."""
    return Recorder()
