"""Evaluating formulas at given parameters: on plain numbers, on arrays, or block by block."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy

from . import grids
from .bound import BoundKernel
from .formulas import Formulas
from .kernel import Array, Kernel

__tracebackhide__ = True

Shape = tuple[int, ...]

# How the functions of `math` say that a value needs NumPy's NaN or its complex numbers.
FAILURES = (ArithmeticError, ValueError, TypeError)

_DOUBLE = np.dtype(float)
_WORTH_COMPRESSING = 1024  # points; for fewer, the search for repeats costs what it saves
_MAX_KEPT = 2**28  # bytes computed ahead from fixed points; the rest is computed in each call


class Entry(NamedTuple):
    """One tensor of the result."""

    name: str
    shape: Shape
    rows: slice  # of a kernel's results
    is_complex: bool  # even at real points
    is_new: bool  # whether it is a scalar whose array the caller may keep


class Evaluator:
    def __init__(
        self,
        formulas: Formulas,
        values: Sequence[complex],
        fixed: Mapping[int, Array],
        shapes: Mapping[str, Shape],
        label: str,
    ) -> None:
        """`fixed` is keyed by the variable's number. The formulas fill tensors of the `shapes`."""
        self.formulas = formulas
        self._values = values
        self._label = label
        self._variables = [x for i, x in enumerate(formulas.variables) if i not in fixed]
        self.free = [variable.name for variable in self._variables]
        self._fixed = {i: grids.compress(as_point(fixed[i])) for i in sorted(fixed)}
        self._fixed_shapes = {formulas.names[i]: x.shape for i, x in fixed.items() if x.ndim}
        self.entries = _entries(shapes, formulas.kernel(self._fixed))
        self._kernels: dict[tuple[sympy.Symbol, ...], BoundKernel] = {}
        self._block_kernels: dict[tuple[Shape, int], BoundKernel] = {}
        self._kept = 0

    def on_numbers(self) -> Callable[..., tuple[Any, ...]] | None:
        """The kernel with `math`, if that can serve. It is quicker at one point, but may raise."""
        if any(type(x) is np.ndarray for x in self._fixed.values()):
            return None
        kernel = self.formulas.kernel(self._fixed)
        try:
            return kernel.bind("math", [*self._values, *self._fixed.values()])
        except FAILURES:  # as where r is fixed to zero
            return None

    def route(self, *shapes: Shape) -> Callable[..., Any]:
        """The function of points of these shapes. It gives the only entry or, in a system, a dict.

        All that follows from the shapes is decided here, so that a time loop does it once.
        """
        shape = common_shape(dict(zip(self.free, shapes, strict=True)) | self._fixed_shapes)
        if math.prod(shape) > grids.BLOCK:
            return partial(self._in_blocks, shape)
        arrays = tuple(x for x, own in zip(self._variables, shapes, strict=True) if own)
        evaluate = self._kernel(arrays).evaluate
        may_repeat = any(len(own) > 1 and math.prod(own) >= _WORTH_COMPRESSING for own in shapes)

        def on_arrays(*points: Any) -> Any:
            results = evaluate([*map(grids.compress, points)] if may_repeat else points)
            if len(self.entries) == 1:
                return _tensor(self.entries[0], results, shape)
            return {entry.name: _tensor(entry, results, shape) for entry in self.entries}

        def one_scalar(*points: Any) -> Any:
            results = evaluate(points)
            if results[0].shape == shape:
                return np.ascontiguousarray(results[0])
            return _tensor(self.entries[0], results, shape)

        if len(self.entries) == 1 and self.entries[0].is_new and shape and not may_repeat:
            return one_scalar
        return on_arrays

    def _kernel(self, arrays: tuple[sympy.Symbol, ...] = ()) -> BoundKernel:
        if arrays not in self._kernels:
            self._kernels[arrays] = BoundKernel(
                self.formulas, self._values, self._fixed, self._label, arrays
            )
        return self._kernels[arrays]

    def _block_kernel(self, block: grids.Block, key: tuple[Shape, int]) -> BoundKernel:
        """A kernel bound to the fixed points of one block."""
        if not self._fixed_shapes:
            return self._kernel()
        if key in self._block_kernels:
            return self._block_kernels[key]
        fixed = {i: grids.part(x, block) for i, x in self._fixed.items()}
        kernel = BoundKernel(self.formulas, self._values, fixed, self._label)
        if self._kept < _MAX_KEPT:
            self._block_kernels[key] = kernel
            self._kept += kernel.nbytes
        return kernel

    def _in_blocks(self, shape: Shape, *given: Any) -> Any:
        points = [grids.compress(x) if x.size >= _WORTH_COMPRESSING else x for x in given]
        outputs: list[Array] = []

        def store(index: Any, results: Sequence[Any]) -> None:
            if not outputs:
                outputs.extend(_empty(results[entry.rows], shape) for entry in self.entries)
            for output, entry in zip(outputs, self.entries, strict=True):
                for component, result in zip(output, results[entry.rows], strict=True):
                    component[index] = result

        # A correction has a high fixed cost, and scattered points may need one in every block. So
        # their doubtful points are gathered, and evaluated again together. On a grid such points
        # lie in a few blocks, whose corrections are remembered.
        scattered = not self._fixed_shapes and all(x.shape in (shape, ()) for x in points)
        if scattered and self.formulas.denominators:
            doubtful = np.zeros(shape, bool)
            for block in grids.blocks(shape):
                part = [grids.part(x, block) for x in points]
                store(block, self._kernel().evaluate_and_mark(part, doubtful[block]))
            for index in grids.marked(doubtful):
                part = [grids.inexact(x[index]) if x.ndim else x for x in points]
                store(index, self._kernel().evaluate(part))
        else:
            for number, block in enumerate(grids.blocks(shape)):
                kernel = self._block_kernel(block, (shape, number))
                store(block, kernel.evaluate([grids.part(x, block) for x in points]))
        pairs = zip(self.entries, outputs, strict=True)
        tensors = {entry.name: output.reshape(entry.shape + shape) for entry, output in pairs}
        return tensors if len(tensors) > 1 else tensors.popitem()[1]


def common_shape(shapes: Mapping[str, Shape]) -> Shape:
    """The shape to which the variables broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        each = ", ".join(f"{name} has {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"the shapes of the points do not broadcast: {each}") from None


def as_point(x: Array) -> Any:
    """A double, or else an array that kernels take. A large one is converted block by block."""
    if x.size > grids.BLOCK:
        return x
    x = grids.inexact(x)
    return x[()] if x.dtype == _DOUBLE and not x.ndim else x


def _entries(shapes: Mapping[str, Shape], kernel: Kernel) -> list[Entry]:
    entries = []
    start = 0
    for name, shape in shapes.items():
        rows = slice(start, start + math.prod(shape))
        is_complex = any(node.kind == "complex" for node in kernel.program.outputs[rows])
        entries.append(Entry(name, shape, rows, is_complex, not shape and kernel.is_new[start]))
        start = rows.stop
    return entries


def _empty(components: Sequence[Any], shape: Shape) -> Array:
    return np.empty((len(components), *shape), np.result_type(float, *components))


def _tensor(entry: Entry, results: Sequence[Any], shape: Shape) -> Any:
    """One entry as a new array, since a result may be an argument or belong to the kernel."""
    first = results[entry.rows.start]
    if shape and not entry.shape and first.shape == shape:
        return np.ascontiguousarray(first) if entry.is_new else first.copy()
    output = _empty(results[entry.rows], shape)
    for k, component in enumerate(results[entry.rows]):
        output[k] = component
    return output.reshape(entry.shape + shape)[()]
