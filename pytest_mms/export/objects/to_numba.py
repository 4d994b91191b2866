"""Numba: a loop over points that is compiled once for the expressions, and reads its data.

To Numba a field is a value, of a type that tells only how it is called, and the loop is reached
through a pointer. So a solver that takes it as an argument is compiled once, whatever the problem.
"""

import ctypes
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import count, pairwise
from typing import Any, NoReturn

import numba
import numpy as np

from ...kernels.backends import OPERATORS
from ...kernels.functions import column
from ...kernels.kernel import Array
from .numba_trig import sine
from .numba_type import LOOP, FieldType
from .request import Request, arguments
from .staging import REMEMBERED, StagedProgram, staged

# With fewer points than this, a thread costs more to start than it saves.
_POINTS_PER_THREAD = 16384
_TEMPLATES = {
    **{op: f"{{}} {op} {{}}" for op in OPERATORS},
    **column("numba"),
    "sin": "sine({}, 0)",
    "cos": "sine({}, 1)",
    "neg": "-{}",
    "where": "{1} if {0} else {2}",
    "And": "{} & {}",
    "Or": "{} | {}",
    "Not": "not {}",
}


@dataclass(eq=False)
class Loop:
    """The compiled code that all values of the parameters share, and the entries that it fills."""

    shapes: list[tuple[int, ...]]
    dtypes: list[np.dtype[Any]]
    compile: Callable[[], Any]

    @cached_property
    def cfunc(self) -> Any:
        """Compiled at first use, since a solver calls a whole system or its entries, not both."""
        return self.compile()


class CompiledField:
    """A loop with its data: a function of the variables, in Python and inside `njit`."""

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


class NumbaSystem(dict[str, CompiledField]):
    """The function of each entry. Called itself, it gives a dict, and shares work among them."""

    def __init__(self, whole: CompiledField, entries: dict[str, CompiledField]) -> None:
        super().__init__(entries)
        self._whole = whole

    def __call__(self, /, *args: Any, **named: Any) -> dict[str, Any]:
        return dict(zip(self, self._whole.evaluate(args, named), strict=True))

    @property
    def _numba_type_(self) -> NoReturn:
        first = next(iter(self))
        raise TypeError(f"a system is a dict: pass the entries one by one, such as [{first!r}]")


def convert(request: Request, _: None) -> Any:
    parallel = "parallel" not in request.open and bool(request.given.pop("parallel", False))
    request = request.numbers_fixed()
    whole = _field(request, parallel)
    parts = request.parts()
    if len(parts) == 1:
        return whole
    return NumbaSystem(whole, {name: _field(part, parallel) for name, part in parts.items()})


def _real(name: str, value: Any) -> Array:
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number or an array of them, got {value!r}")
    return array.astype(float, copy=False)


def _field(request: Request, parallel: bool) -> CompiledField:
    # The loop's data are numbers, so it reads fixed arrays as it does the caller's.
    bound = {name: x for name, x in request.fixed.items() if np.ndim(x)} | request.given
    program = staged(request.expressions, (*request.free, *bound))
    program.require(_TEMPLATES, "Numba")
    data = np.array(program.evaluate(request.known), complex)
    return CompiledField(_loop(program), data, request.free, bound, parallel)


@lru_cache(maxsize=REMEMBERED)
def _loop(program: StagedProgram) -> Loop:
    dtypes = [
        np.result_type(*(complex if node.kind == "complex" else float for node in nodes))
        for _, nodes in program.entries(program.outputs)
    ]
    return Loop(list(program.shapes.values()), dtypes, partial(_compile, program, dtypes))


def _compile(program: StagedProgram, dtypes: list[np.dtype[Any]]) -> Any:
    """Only generated names reach the source: no text of the user's is ever compiled."""
    slots = count()
    body: list[str] = []

    def array(name: str, shape: str, dtype: Any) -> str:
        return f"{name} = carray(arrays[{next(slots)}], {shape}, np.{np.dtype(dtype).name})"

    def step(template: str, *args: Any) -> str:
        name = f"t{len(body)}"
        if "{" in template:
            body.append(f"{name} = {template.format(*(f'({arg})' for arg in args))}")
        else:
            body.append(f"{name} = {template}({', '.join(map(str, args))})")
        return name

    data = range(len(program.data))
    axes = range(len(program.variables))
    operations = {op: partial(step, template) for op, template in _TEMPLATES.items()}
    outputs = program.walk(operations, (f"c{k}" for k in data), (f"v{k}[i]" for k in axes))
    head = [array("data", str(len(data)), complex), *(array(f"v{k}", "n", float) for k in axes)]
    for k, node in enumerate(program.data):
        head.append(f"c{k} = data[{k}].real" if node.kind == "real" else f"c{k} = data[{k}]")
    for k, (_, components) in enumerate(program.entries(outputs)):
        head.append(array(f"out{k}", f"({len(components)}, n)", dtypes[k]))
        body += [f"out{k}[{row}, i] = {text}" for row, text in enumerate(components)]
    source = [
        "def loop(start, stop, n, arrays):",
        *(f"  {line}" for line in head),
        "  for i in range(start, stop):",
        *(f"    {line}" for line in body),
    ]
    namespace = {"np": np, "math": math, "carray": numba.carray, "sine": sine}
    exec("\n".join(source), namespace)
    if numba.config.DISABLE_JIT:  # the loop stays Python, and is given arrays instead of pointers
        namespace["carray"] = lambda array, shape, _: array.reshape(shape)
        return namespace["loop"]
    return numba.cfunc(LOOP, error_model="numpy")(namespace["loop"])
