"""Arithmetic with many digits that neither sees nor changes mpmath's process-wide precision."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import mpmath
import sympy

# To be held around all work with mpmath or SymPy. mpmath shares its tables of constants between
# contexts, and SymPy sets the process-wide precision whenever it evaluates a function of a float.
LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):  # a worker process must not start with the lock taken
    os.register_at_fork(
        before=LOCK.acquire, after_in_parent=LOCK.release, after_in_child=LOCK.release
    )


@cache
def _context() -> Any:
    return mpmath.MPContext()


@contextmanager
def digits(count: int) -> Iterator[Any]:
    """Our own mpmath context, at that precision."""
    with LOCK, _context().workdps(count):
        yield _context()


def number(value: Any) -> Any:
    """For use inside `digits`."""
    mp = _context()
    return mp.convert(value.evalf(mp.dps) if isinstance(value, sympy.Basic) else value)


def is_rounded(value: Any) -> bool:
    """Whether it is a float that stands for another number, as 0.3 does and 0.75 does not."""
    return isinstance(value, float | sympy.Float) and not (float(value) * 2**20).is_integer()


def perturbed(value: Any) -> Any:
    """As `number`, but a rounded one is changed by about as much as it was rounded."""
    exact = number(value)
    if not is_rounded(value):
        return exact
    return exact + exact * 2.0**-52 * (1.5 + math.sin(hash(float(value)) % 1009))


def function(name: str, arity: int) -> Callable[..., Any]:
    """A SymPy function on the numbers of our context."""
    with digits(15) as mp:
        own = {key: getattr(mp, key) for key in dir(mpmath) if callable(getattr(mp, key, None))}
        precise = mp.power if name == "pow" else lambdified(name, arity, [own, "mpmath"])

    def guarded(*args: Any) -> Any:
        if any(arg and mp.mag(arg) > 4096 for arg in args):
            raise OverflowError  # mpmath never overflows, so it would work on 9**9**9**9 for ever
        return precise(*args)

    return guarded


def lambdified(name: str, arity: int, modules: Any) -> Callable[..., Any]:
    if not hasattr(sympy, name) or name == "DiracDelta":
        raise ValueError(f"cannot evaluate the function {name} numerically")
    args = sympy.symbols(f"a:{arity}")
    with LOCK:
        return sympy.lambdify(args, getattr(sympy, name)(*args), modules)  # type: ignore[no-any-return]
