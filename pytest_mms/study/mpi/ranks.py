"""The MPI ranks that run a study together. With no communicator, there is only this one.

All that ranks tell each other goes through one exchange, in which each also says how many
`together` blocks it is in. A rank that has left a block by an exception keeps answering until the
others have left it too, which they do by raising that exception. So none waits for a rank that
will not come.
"""

import pickle
import sys
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, NamedTuple, TypeVar

from ..context import current
from .launch import is_finalized, one_of_several

__tracebackhide__ = True

_T = TypeVar("_T")
# A small mms_budget is no reason to abort, so a failed rank waits at least this long.
_LEAST_WAIT_SECONDS = 10.0
# A waiting rank sleeps between polls, to leave the cores to those that still work.
_POLL_SECONDS = 2e-4


class _Failure(NamedTuple):
    kind: str
    pickled: bytes  # empty if the exception cannot travel
    text: str

    @classmethod
    def of(cls, error: BaseException) -> "_Failure":
        try:
            pickled = pickle.dumps(error)
            pickle.loads(pickled)
        except Exception:
            pickled = b""
        frames = traceback.format_tb(error.__traceback__, limit=-1)
        text = "".join([*frames, f"{type(error).__name__}: {error}"])
        return cls(type(error).__name__, pickled, text)


class _Post(NamedTuple):
    depth: int
    value: Any
    failure: _Failure | None


class Ranks:
    """A group of ranks. Its methods are collective: every rank must call them."""

    _depth = 0  # how many `together` blocks this rank is in
    _relayed: ClassVar[BaseException | None] = None  # another rank's exception, on its way out
    _joined: ClassVar[dict[tuple[int, ...], "Ranks"]] = {}  # by their ranks in the world

    def __init__(self, comm: Any = None, *, unaware: bool = False) -> None:
        self._comm = comm
        # True for one of several ranks that were given no communicator. It must take no decision
        # of its own, since the others could not follow.
        self.unaware = unaware

    @classmethod
    def of(cls, comm: Any) -> "Ranks":
        """The ranks of a communicator. The first call for a group of ranks is collective."""
        if comm is None:
            return cls(unaware=one_of_several())
        if is_finalized():
            raise RuntimeError("this study has a communicator, but MPI.Finalize() has been called")
        comm = comm.tompi4py() if hasattr(comm, "tompi4py") else comm  # petsc4py's own class
        mpi = sys.modules.get("mpi4py.MPI")
        if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
            raise TypeError(f"comm must be an mpi4py communicator, got {comm!r}")
        if comm.size == 1:
            return cls()
        members = tuple(
            mpi.Group.Translate_ranks(comm.group, range(comm.size), mpi.COMM_WORLD.group)
        )
        if members not in cls._joined:
            # On a duplicate, no message of ours can be taken for one of the solver's.
            cls._joined[members] = cls(comm.Dup())
        return cls._joined[members]

    @classmethod
    def groups(cls) -> list["Ranks"]:
        """The groups that this rank has joined, and can still reach."""
        return [] if is_finalized() else list(cls._joined.values())

    @property
    def several(self) -> bool:
        return self._comm is not None

    def each(self, value: _T) -> list[_T]:
        """Every rank's value."""
        return [post.value for post in self._exchange(value)] if self.several else [value]

    def first(self, value: _T) -> _T:
        """The first rank's value: for a decision that is made once."""
        return self.each(value)[0]

    def same(self, value: _T, what: str) -> _T:
        """The value, after checking that every rank has it."""
        values = self.each(value)
        for rank, other in enumerate(values[1:], 1):
            if other != values[0]:
                raise ValueError(f"{what}: rank 0 has {values[0]}, but rank {rank} has {other}")
        return value

    def parted(self, value: _T) -> list[_T]:
        """Every rank's value, from a rank that has no more tests to run."""
        with _deeper(-1):
            return self.each(value)

    def _exchange(self, value: Any, failure: _Failure | None = None) -> list[_Post]:
        """Every rank's post. A rank inside a block that another has left raises to leave it too."""
        while True:
            self._meet(failure)
            posts: list[_Post] = self._comm.allgather(_Post(Ranks._depth, value, failure))
            if gone := [i for i, post in enumerate(posts) if post.depth < Ranks._depth]:
                rank = min(gone, key=lambda i: posts[i].failure is None)
                Ranks._relayed = _copied(rank, posts[rank].failure)
                raise Ranks._relayed
            if all(post.depth == Ranks._depth for post in posts):
                return posts

    def _meet(self, failure: _Failure | None) -> None:
        """Wait for the others. After a failure here, they may be waiting inside the solver."""
        patience = max(current().budget, _LEAST_WAIT_SECONDS)
        deadline = time.monotonic() + patience
        barrier = self._comm.Ibarrier()
        while not barrier.Test():
            if failure and time.monotonic() > deadline:
                current().announce(
                    f"pytest-mms: rank {self._comm.rank} failed, and the others have not come back "
                    f"in {patience:g} s (see mms_budget). They may be waiting for it inside the "
                    f"solver, so the run is aborted.\n{failure.text}\n"
                )
                self._comm.Abort(1)
            time.sleep(_POLL_SECONDS)

    def _agreed(self, error: BaseException | None) -> BaseException | None:
        """What every rank is to raise, given what this one did."""
        own = _Failure.of(error) if error and error is not Ranks._relayed else None
        failures = [post.failure for post in self._exchange(None, own)]
        failed = {rank: failure for rank, failure in enumerate(failures) if failure}
        if not failed or all(own and other and other.kind == own.kind for other in failures):
            return error
        rank, first = min(failed.items())
        if error and rank == self._comm.rank and first.pickled:
            return noted(error, f"pytest-mms: on rank {rank}.")
        return _copied(rank, first)


@contextmanager
def together(
    groups: Sequence[Ranks] | None = None, harmless: tuple[type[BaseException], ...] = ()
) -> Iterator[None]:
    """A block that all ranks leave in the same way: if one raises, all do.

    With no `groups`, it holds for all that have been joined by its end.
    """
    if not (one_of_several() if groups is None else any(group.several for group in groups)):
        yield
        return
    raised: BaseException | None = None
    try:
        with _deeper(1):
            yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raised = error
    agreed = None if isinstance(raised, harmless) else raised
    for group in groups or Ranks.groups():
        agreed = group._agreed(agreed)
    Ranks._relayed = None
    if ending := agreed or raised:
        raise ending


@contextmanager
def _deeper(step: int) -> Iterator[None]:
    Ranks._depth += step
    try:
        yield
    finally:
        Ranks._depth -= step


def _copied(rank: int, failure: _Failure | None) -> BaseException:
    if failure is None:
        return RuntimeError(
            f"rank {rank} has gone on without taking part: every rank of comm must run each study"
        )
    if not failure.pickled:
        return RuntimeError(f"on rank {rank}:\n{failure.text}")
    return noted(pickle.loads(failure.pickled), f"pytest-mms: on rank {rank}:\n{failure.text}")


def noted(error: BaseException, note: str) -> BaseException:
    error.__notes__ = [*getattr(error, "__notes__", ()), note]
    return error
