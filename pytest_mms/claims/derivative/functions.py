"""The user's functions and derivatives, as maps between flat NumPy vectors."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analysis.fit import Array

__tracebackhide__ = True

Shape = tuple[int, ...]


def as_array(what: str, given: Any) -> Array:
    """A copy, since a function may return a buffer that its next call overwrites."""
    try:
        array = np.array(given.numpy(force=True) if _is_tensor(given) else given)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{what} must be a number or an array of numbers: {error}") from None
    if array.dtype.kind not in "iufc" or not array.size:
        raise TypeError(f"{what} must be a number or an array of numbers, got {given!r:.80}")
    return array.astype(float) if array.dtype.kind in "iu" else array


def finite_array(what: str, given: Any) -> Array:
    array = as_array(what, given)
    if not np.isfinite(array).all():
        first = int(np.argmin(np.isfinite(array)))
        raise ValueError(f"{what}{subscript(first, array.shape)} is {array.flat[first]}")
    return array


def subscript(index: int, shape: Shape) -> str:
    return str([int(i) for i in np.unravel_index(index, shape)]) if shape else ""


def flat(array: Array) -> Array:
    """In double precision at least, so that the test adds no round-off of its own."""
    return array.astype(np.result_type(array, float)).ravel()


def _is_tensor(given: Any) -> bool:
    return "torch" in sys.modules and isinstance(given, sys.modules["torch"].Tensor)


class Point:
    """The argument `at`, and the way from a flat vector back to its type."""

    def __init__(self, given: Any) -> None:
        array = finite_array("at", given)
        self.given = given
        self.shape, self.dtype = array.shape, array.dtype
        self.vector = flat(array)
        self.is_complex = array.dtype.kind == "c"
        self.is_jax = "jax" in sys.modules and isinstance(given, sys.modules["jax"].Array)

    def argument(self, vector: Array) -> Any:
        """A new array each time, since a function may change its argument."""
        array = vector.reshape(self.shape).astype(self.dtype)
        if _is_tensor(self.given):
            tensor = sys.modules["torch"].as_tensor(array, device=self.given.device)
            return tensor.requires_grad_(self.given.requires_grad)
        if isinstance(self.given, int | float | complex | np.generic):
            return array[()]
        if hasattr(self.given, "__array_namespace__"):
            return self.given.__array_namespace__().asarray(array)
        return array


class Function:
    """A function near a point. Making one evaluates it there."""

    def __init__(self, name: str, f: Callable[[Any], Any], at: Point) -> None:
        array = finite_array(f"{name}(at)", f(at.argument(at.vector)))
        self.name, self.f, self.at = name, f, at
        self.shape, self.dtype = array.shape, array.dtype
        self.value = flat(array)
        self.real_of_complex = at.is_complex and array.dtype.kind != "c"

    def changes(self, offset: Array) -> tuple[Array, Array]:
        """f(at + offset) - f(at), and f(at - offset) - f(at)."""
        return self._change(offset), self._change(-offset)

    def _change(self, offset: Array) -> Array:
        with np.errstate(all="ignore"):
            result = self.f(self.at.argument(self.at.vector + offset))
        array = as_array(f"the result of {self.name}", result)
        if array.shape != self.shape:
            raise ValueError(f"{self.name}(at) has shape {self.shape}, but {array.shape} near at")
        return np.asarray(flat(array) - self.value)

    def paired(self, gradients: Array, vector: Array) -> Array:
        """The change along `vector` that each row of gradients stands for."""
        if not self.real_of_complex:
            return np.asarray(gradients @ vector)
        # JAX's gradient of a real function is the conjugate of everybody else's.
        return np.asarray(gradients @ (vector if self.at.is_jax else vector.conj())).real


@dataclass(frozen=True)
class LinearMap:
    """A derivative, in whatever form it was given."""

    name: str
    apply: Callable[[Array], Array]
    adjoint: Callable[[Array], Array] | None = None
    is_operator: bool = False  # whether the adjoint is the user's own code
    dtype: Any = float


def linear_map(
    name: str, derivative: Callable[[Any], Any], f: Function, order: int = 1
) -> LinearMap:
    """Evaluate the first derivative of f, or the second as the derivative of the first."""
    at, what = f.at, f"{name}(at)"
    given = derivative(at.argument(at.vector))
    shape = f.shape if order == 1 else f.shape + at.shape
    rows, columns = math.prod(shape), at.vector.size

    if hasattr(given, "matvec"):
        _check_shape(what, tuple(getattr(given, "shape", (rows, columns))), shape, at.shape)
        return LinearMap(
            name,
            lambda v: _vector(f"{what}.matvec(v)", given.matvec(v.copy()), shape),
            lambda w: _vector(f"{what}.rmatvec(w)", given.rmatvec(w.copy()), at.shape),
            is_operator=hasattr(given, "rmatvec"),
        )
    if callable(given):
        return LinearMap(name, lambda v: _vector(f"{what}(v)", given(at.argument(v)), shape))

    matrix = _sparse(what, given) if hasattr(given, "tocoo") else finite_array(what, given)
    _check_shape(what, matrix.shape, shape, at.shape)
    matrix = matrix.reshape(rows, columns)
    return LinearMap(
        name,
        lambda v: f.paired(matrix, v) if order == 1 else matrix @ v,
        lambda w: matrix.conj().T @ w,
        dtype=matrix.dtype if matrix.dtype.kind in "fc" else float,
    )


def _sparse(what: str, given: Any) -> Any:
    matrix = given.tocoo(copy=True)
    if not np.isfinite(matrix.data).all():
        k = np.argmin(np.isfinite(matrix.data))
        raise ValueError(f"{what}[{matrix.row[k]}, {matrix.col[k]}] is {matrix.data[k]}")
    return matrix


def _vector(what: str, given: Any, shape: Shape) -> Array:
    array = finite_array(what, given)
    if _squeezed(array.shape) not in (_squeezed(shape), (math.prod(shape),)):
        raise ValueError(f"{what} has shape {array.shape}, but must have shape {shape}")
    return flat(array)


def _check_shape(what: str, found: Shape, result: Shape, argument: Shape) -> None:
    rows, columns = math.prod(result), math.prod(argument)
    if _squeezed(found) in (_squeezed(result + argument), _squeezed((rows, columns))):
        return
    hint = ""
    if found in (argument + result, (columns, rows)):
        hint = " It seems to be transposed."
    elif found == result == argument:
        hint = " If it is a diagonal, return `lambda v: diagonal * v`."
    raise ValueError(
        f"{what} has shape {found}, but must have shape {result + argument}: the axes of what is "
        f"differentiated, {result}, and then those of at, {argument}.{hint}"
    )


def _squeezed(shape: Shape) -> Shape:
    return tuple(length for length in shape if length != 1)
