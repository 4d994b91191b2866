"""Limits on what a formula may grow into, so that a slip gets an error and not a full memory."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import sympy

from ..kernels.precision import LOCK
from .functions import parts

MAX_RANK = 32  # the most that every supported NumPy allows
MAX_ENTRIES = 10_000
MAX_DERIVATIVE = 12  # the n of diff(f, x, n)
MAX_EXPANSIONS = 5000  # uses of the user's operators that one such use leads to
MAX_SIZE = 200_000  # operands in one scalar, with each shared part counted once
MAX_DEPTH = 250  # the walks over an expression recurse, and must stay within Python's limit


@contextmanager
def symbolic_work() -> Iterator[None]:
    """Hold the lock for work with SymPy, and report a full stack as bad input."""
    with LOCK:
        try:
            yield
        except RecursionError:
            raise ValueError("the formulas are nested too deeply: past Python's limit") from None


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) > MAX_RANK or math.prod(shape) > MAX_ENTRIES:
        raise ValueError(
            f"a tensor of size {'x'.join(map(str, shape))} is too large: the limits are "
            f"rank {MAX_RANK} and {MAX_ENTRIES:,} entries"
        )


def check_nested(items: object) -> None:
    """Check the shape of a list of lists without walking it, since its rows may be one list."""
    shape: tuple[int, ...] = ()
    while isinstance(items, list | tuple) and items:
        shape = (*shape, len(items))
        check_shape(shape)
        items = items[0]


class Sizes:
    """Measures expressions, and remembers the result for each of their parts."""

    def __init__(self) -> None:
        self._known: dict[sympy.Basic, tuple[int, int]] = {}

    def check(self, expr: sympy.Basic) -> sympy.Basic:
        """Return the expression, unless it is too deep or too large."""
        written_out, depth = self.measure(expr)
        if depth > MAX_DEPTH:
            raise ValueError(
                f"the expression is nested too deeply: the limit is {MAX_DEPTH} operations"
            )
        # The size written out is an upper bound, which spares most expressions the count.
        if written_out > MAX_SIZE and sum(len(part.args) for part in parts(expr)) > MAX_SIZE:
            raise ValueError(
                f"the expression is too large: the limit is {MAX_SIZE:,} operands. Choose a "
                "simpler solution, or lower derivatives"
            )
        return expr

    def measure(self, expr: sympy.Basic) -> tuple[int, int]:
        """The number of its nodes if it were written out in full, and its depth."""
        if not expr.args:
            return 1, 0
        if expr not in self._known:
            sizes, depths = zip(*map(self.measure, expr.args), strict=True)
            self._known[expr] = 1 + sum(sizes), 1 + max(depths)
        return self._known[expr]
