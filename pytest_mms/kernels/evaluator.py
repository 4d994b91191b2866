"""Evaluating formulas at given parameters: on plain numbers, on arrays, or block by block."""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from . import grids
from .bound import BoundKernel
from .formulas import Formulas
from .kernel import Array

__tracebackhide__ = True

Shape = tuple[int, ...]
# Checks a call's arguments, given by name and by position, and makes an array of each.
Convert = Callable[[Mapping[str, Any], Sequence[Any]], Sequence[Array]]

_REAL_TYPES = frozenset({float, int, bool, np.float64, np.float32, np.int64, np.int32})
_DOUBLE = np.dtype(float)
_WORTH_COMPRESSING = 1024  # points; for fewer, the search for repeats costs what it saves
_MAX_KEPT = 2**28  # bytes computed ahead from fixed points; the rest is computed in each call


class _Entry(NamedTuple):
    """One tensor of the result."""

    name: str
    shape: Shape
    rows: slice  # of a kernel's results


class Evaluator:
    def __init__(
        self,
        formulas: Formulas,
        values: Sequence[complex],
        fixed: Mapping[int, Array],
        shapes: Mapping[str, Shape],
        convert: Convert,
        label: str,
    ) -> None:
        """`fixed` is keyed by the variable's number. The formulas fill tensors of the `shapes`."""
        self._formulas = formulas
        self._values = values
        self._convert = convert
        self._label = label
        self._free = [name for i, name in enumerate(formulas.names) if i not in fixed]
        self._fixed = {i: grids.compress(_as_point(fixed[i])) for i in sorted(fixed)}
        self._fixed_shapes = {formulas.names[i]: x.shape for i, x in fixed.items() if x.ndim}
        self._fixed_extent = np.broadcast_to(0, common_shape(self._fixed_shapes))
        self._entries: list[_Entry] = []
        for name, shape in shapes.items():
            start = self._entries[-1].rows.stop if self._entries else 0
            self._entries.append(_Entry(name, shape, slice(start, start + math.prod(shape))))
        self._block_kernels: dict[tuple[Shape, int], BoundKernel] = {}
        self._kept = 0

    def evaluate(self, args: Sequence[Any], named: Mapping[str, Any]) -> Any:
        """The only entry's value or, in a system, a dict."""
        given = (*args, *map(named.get, self._free[len(args) :])) if named else args
        complete = len(args) + len(named) == len(self._free)
        if complete and _REAL_TYPES.issuperset(map(type, given)) and self._on_numbers:
            result = self._on_numbers(given)
            if result is not None:
                return result
        # The usual arguments need no checks, which would cost as much as a small evaluation.
        points: list[Any] = []
        for x in given:
            if type(x) is np.ndarray and x.dtype == _DOUBLE:
                points.append(x)
            elif type(x) in _REAL_TYPES:
                points.append(np.float64(x))
        if not complete or len(points) != len(given):
            points = [_as_point(x) for x in self._convert(named, args)]
        return self._on_arrays(points)

    @cached_property
    def _on_numbers(self) -> Callable[[Sequence[Any]], Any] | None:
        """A function that computes with `math`, which is several times quicker at one point.

        It gives None wherever there is doubt, and leaves that call to NumPy.
        """
        failures = (ArithmeticError, ValueError, TypeError)
        if any(type(x) is np.ndarray for x in self._fixed.values()):
            return None
        kernel = self._formulas.kernel(self._fixed)
        try:
            function = kernel.bind("math", [*self._values, *self._fixed.values()])
        except failures:  # as where r is fixed to zero
            return None
        denominators, count = self._formulas.denominators, self._formulas.count
        dtypes = {}
        for entry in self._entries:
            is_complex = any(node.kind == "complex" for node in kernel.program.outputs[entry.rows])
            dtypes[entry.name] = np.complex128 if is_complex else np.float64

        def on_numbers(point: Sequence[Any]) -> Any:
            try:
                results = function(*map(float, point))
            except failures:
                return None
            for denominator in denominators:
                if denominator.is_small(results):
                    return None
            if not cmath.isfinite(sum(results[:count])):
                return None
            tensors: dict[str, Any] = {}
            for name, shape, rows in self._entries:
                if shape:
                    tensors[name] = np.array(results[rows], dtypes[name]).reshape(shape)
                else:
                    tensors[name] = dtypes[name](results[rows.start])
            return tensors if len(tensors) > 1 else tensors[name]

        return on_numbers

    def _on_arrays(self, points: list[Any]) -> Any:
        try:
            extent = np.broadcast(self._fixed_extent, *points)
        except ValueError:
            shapes = dict(zip(self._free, map(np.shape, points), strict=True))
            common_shape(shapes | self._fixed_shapes)  # raises with the variables' names
            raise
        if extent.size >= _WORTH_COMPRESSING:
            points = [grids.compress(x) if x.size >= _WORTH_COMPRESSING else x for x in points]
        if extent.size > grids.BLOCK:
            tensors = self._in_blocks(points, extent.shape)
        else:
            results = self._kernel.evaluate(points)
            tensors = {}
            for entry in self._entries:
                tensors[entry.name] = _tensor(entry, results, extent.shape)
        return tensors if len(tensors) > 1 else tensors.popitem()[1]

    @cached_property
    def _kernel(self) -> BoundKernel:
        return BoundKernel(self._formulas, self._values, self._fixed, self._label)

    def _block_kernel(self, block: grids.Block, key: tuple[Shape, int]) -> BoundKernel:
        """A kernel bound to the fixed points of one block."""
        if not self._fixed_shapes:
            return self._kernel
        if key in self._block_kernels:
            return self._block_kernels[key]
        fixed = {i: grids.part(x, block) for i, x in self._fixed.items()}
        kernel = BoundKernel(self._formulas, self._values, fixed, self._label)
        if self._kept < _MAX_KEPT:
            self._block_kernels[key] = kernel
            self._kept += kernel.nbytes
        return kernel

    def _in_blocks(self, points: list[Any], shape: Shape) -> dict[str, Array]:
        outputs: list[Array] = []

        def store(index: Any, results: Sequence[Any]) -> None:
            if not outputs:
                outputs.extend(_empty(results[entry.rows], shape) for entry in self._entries)
            for output, entry in zip(outputs, self._entries, strict=True):
                for component, result in zip(output, results[entry.rows], strict=True):
                    component[index] = result

        # A correction has a high fixed cost, and scattered points may need one in every block. So
        # their doubtful points are gathered, and evaluated again together. On a grid such points
        # lie in a few blocks, whose corrections are remembered.
        scattered = not self._fixed_shapes and all(x.shape in (shape, ()) for x in points)
        if scattered and self._formulas.denominators:
            doubtful = np.zeros(shape, bool)
            for block in grids.blocks(shape):
                part = [grids.part(x, block) for x in points]
                store(block, self._kernel.evaluate_and_mark(part, doubtful[block]))
            for index in grids.marked(doubtful):
                part = [grids.inexact(x[index]) if x.ndim else x for x in points]
                store(index, self._kernel.evaluate(part))
        else:
            for number, block in enumerate(grids.blocks(shape)):
                kernel = self._block_kernel(block, (shape, number))
                store(block, kernel.evaluate([grids.part(x, block) for x in points]))
        pairs = zip(self._entries, outputs, strict=True)
        return {entry.name: output.reshape(entry.shape + shape) for entry, output in pairs}


def common_shape(shapes: Mapping[str, Shape]) -> Shape:
    """The shape to which the variables broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        each = ", ".join(f"{name} has {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"the shapes of the points do not broadcast: {each}") from None


def _as_point(x: Array) -> Any:
    """A double, or else an array that kernels take. A large one is converted block by block."""
    if x.size > grids.BLOCK:
        return x
    x = grids.inexact(x)
    return x[()] if x.dtype == _DOUBLE and not x.ndim else x


def _empty(components: Sequence[Any], shape: Shape) -> Array:
    return np.empty((len(components), *shape), np.result_type(float, *components))


def _tensor(entry: _Entry, results: Sequence[Any], shape: Shape) -> Any:
    """One entry as a new array, since a result may be an argument or belong to the kernel."""
    first = results[entry.rows.start]
    if shape and not entry.shape and first.shape == shape:
        return first.copy()
    output = _empty(results[entry.rows], shape)
    for k, component in enumerate(results[entry.rows]):
        output[k] = component
    return output.reshape(entry.shape + shape)[()]
