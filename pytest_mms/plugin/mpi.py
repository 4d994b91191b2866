"""Keeping the ranks of an MPI run in step, from the first study that is given a communicator."""

from collections.abc import Generator
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import pytest

from ..study.mpi.launch import is_finalized, one_of_several

__tracebackhide__ = True

# This environment variable is set in a run that mpi-pytest has started; see mpi_pytest.py.
PARENT_FOLDER = "PYTEST_MMS_PARENT"


def world() -> Any:
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise pytest.UsageError(
            f"--mms-mpi and mms_mpi need mpi4py and an MPI library: {error}"
        ) from None
    return MPI.COMM_WORLD


def join(comm: Any) -> None:
    """Form the group of ranks before a test's own code can keep one from reaching its study."""
    if comm is not None and not is_finalized():
        from ..study.mpi.ranks import Ranks

        Ranks.of(comm)


def in_step() -> AbstractContextManager[None]:
    """A block that fails on all ranks if it fails on one. A rank may skip by itself."""
    if not one_of_several():
        return nullcontext()
    from ..study.mpi.ranks import together

    return together(harmless=(pytest.skip.Exception, pytest.xfail.Exception))


class InStep:
    """Each test has two exchanges: after its body or a setup that fails, and after its teardown."""

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_setup(self) -> Generator[None, None, None]:
        try:
            return (yield)
        except BaseException:
            with in_step():
                raise

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_call(self) -> Generator[None, None, None]:
        with in_step():
            return (yield)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_teardown(self) -> Generator[None, None, None]:
        with in_step():
            return (yield)

    @pytest.hookimpl(trylast=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        """Give all ranks the same exit status."""
        if not one_of_several():
            return
        from ..study.mpi.ranks import Ranks

        for group in Ranks.groups():
            statuses = group.parted(int(session.exitstatus))
            session.exitstatus = next(filter(None, statuses), session.exitstatus)
