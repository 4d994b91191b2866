"""A compiled loop with its data: a function of the variables, in Python and inside `njit`.

To Numba it is a value, of a type that tells only how it is called, and the loop is reached through
a pointer. So a solver that takes it as an argument is compiled once, whatever the problem.
"""

import ctypes
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numba
import numpy as np

from ...kernels.kernel import Array
from .numba_type import FieldType
from .request import arguments

# With fewer points than this, a thread costs more to start than it saves.
_POINTS_PER_THREAD = 16384


@dataclass(eq=False)
class Loop:
    shapes: list[tuple[int, ...]]
    dtypes: list[np.dtype[Any]]
    compile: Callable[[], Any]

    @cached_property
    def cfunc(self) -> Any:
        """Compiled at first use, since a solver calls a whole system or its entries, not both."""
        return self.compile()


class CompiledField:
    def __init__(
        self,
        loop: Loop,
        data: Array,
        variables: tuple[str, ...],
        bound: Mapping[str, Any],
        parallel: bool,
    ) -> None:
        self.variables = variables
        self._loop = loop
        self._parallel = parallel
        self._held = (data, *(_real(name, x).copy() for name, x in bound.items()))

    def __call__(self, /, *args: Any, **named: Any) -> Any:
        return self.evaluate(args, named)[0]

    def __repr__(self) -> str:
        return f"<Numba field of ({', '.join(self.variables)})>"

    def evaluate(self, args: Sequence[Any], named: Mapping[str, Any]) -> list[Any]:
        data, *bound = self._held
        given = map(_real, self.variables, arguments(self.variables, args, named))
        points = np.broadcast_arrays(*given, *bound)
        shape = points[0].shape if points else ()
        loop = self._loop
        n = math.prod(shape)
        outputs = [np.empty(s + shape, d) for s, d in zip(loop.shapes, loop.dtypes, strict=True)]
        arrays = [data, *map(np.ascontiguousarray, points), *outputs]
        if numba.config.DISABLE_JIT:
            with np.errstate(all="ignore"):
                loop.cfunc(0, n, n, arrays)
        else:
            self._run(n, arrays)
        return [output[()] for output in outputs]

    def _run(self, n: int, arrays: list[Array]) -> None:
        pointers = (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))
        run = self._loop.cfunc.ctypes  # releases the GIL
        threads = min(numba.get_num_threads(), n // _POINTS_PER_THREAD) if self._parallel else 1
        if threads > 1:
            shares = pairwise(n * k // threads for k in range(threads + 1))
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(lambda share: run(*share, n, pointers), shares))
        else:
            run(0, n, n, pointers)

    @cached_property
    def _numba_type_(self) -> FieldType:
        shape = self._loop.shapes[0]
        dtype = numba.from_dtype(self._loop.dtypes[0])
        return FieldType(self.variables, shape, dtype, numba.typeof(self._numba_value_))

    @cached_property
    def _numba_value_(self) -> tuple[Any, ...]:
        return self._loop.cfunc.address, self._held


def _real(name: str, value: Any) -> Array:
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number or an array of them, got {value!r}")
    return array.astype(float, copy=False)
