"""Scalars, vectors and tensors, held as NumPy arrays of SymPy expressions, and their algebra."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from .functions import FUNCTIONS, bounded, built, is_complex
from .limits import check_shape
from .syntax import split_entry

Tensor = NDArray[Any]

_MAX_MATRIX = 6  # for det and inv, whose expansions grow as the factorial


def build(shape: tuple[int, ...], entry: Callable[..., sympy.Expr]) -> Tensor:
    """The tensor whose entry at (i, j, ...) is entry(i, j, ...)."""
    check_shape(shape)
    result = np.empty(shape, dtype=object)
    for index in np.ndindex(shape):
        result[index] = entry(*index)
    return result


def scalar(value: sympy.Expr) -> Tensor:
    return build((), lambda: value)


def each(function: Callable[[sympy.Expr], sympy.Expr], a: Tensor) -> Tensor:
    return build(a.shape, lambda *index: function(a[index]))


def gathered(entries: Mapping[str, Any]) -> dict[str, Tensor]:
    """The values of entries such as `K[0, 1]`, put together under the names of their parameters."""
    groups: dict[str, dict[tuple[int, ...], Any]] = {}
    for entry, value in entries.items():
        name, index = split_entry(entry) if "[" in entry else (entry, ())
        groups.setdefault(name, {})[index] = value

    def tensor(group: Mapping[tuple[int, ...], Any]) -> Tensor:
        return build(tuple(last + 1 for last in max(group)), lambda *index: group[index])

    return {name: tensor(group) for name, group in groups.items()}


def describe(a: Tensor) -> str:
    if a.ndim == 0:
        return "a scalar (rank 0)"
    size = "x".join(map(str, a.shape))
    return f"a {'vector' if a.ndim == 1 else 'tensor'} (rank {a.ndim}, size {size})"


def mismatch(operator: str, needs: str, *operands: Tensor) -> ValueError:
    got = " and ".join(map(describe, operands))
    return ValueError(f"rank mismatch: {operator} needs {needs}, got {got}")


def as_scalar(operator: str, a: Tensor) -> sympy.Expr:
    if a.ndim:
        raise mismatch(operator, "a scalar (rank 0)", a)
    return a[()]


def stack(items: Sequence[Tensor]) -> Tensor:
    if not items:
        raise ValueError("a vector needs at least one component")
    for item in items:
        if item.shape != items[0].shape:
            raise mismatch("a list", "entries of one shape", items[0], item)
    check_shape((len(items), *items[0].shape))
    return np.stack(items)


def add(terms: Sequence[Tensor], operator: str = "+") -> Tensor:
    """The sum. A plain 0 fits any rank, as in `div(tau) = 0`."""
    terms = [term for term in terms if term.ndim or term[()] != 0] or terms
    for term in terms:
        if term.shape != terms[0].shape:
            raise mismatch(f"'{operator}'", "operands of one shape", terms[0], term)
    return build(terms[0].shape, lambda *index: sympy.Add(*(term[index] for term in terms)))


def multiply(a: Tensor, b: Tensor) -> Tensor:
    if a.ndim and b.ndim:
        raise mismatch("'*'", "a scalar on one side (see dot and outer)", a, b)
    return outer(a, b)


def negate(a: Tensor) -> Tensor:
    return each(lambda entry: -entry, a)


def outer(a: Tensor, b: Tensor) -> Tensor:
    return build(a.shape + b.shape, lambda *i: a[i[: a.ndim]] * b[i[a.ndim :]])


def dot(a: Tensor, b: Tensor) -> Tensor:
    if not a.ndim or not b.ndim or a.shape[-1] != b.shape[0]:
        raise mismatch("dot", "vectors or tensors of matching size", a, b)

    def entry(*index: int) -> sympy.Expr:
        left, right = index[: a.ndim - 1], index[a.ndim - 1 :]
        return sympy.Add(*(a[(*left, k)] * b[(k, *right)] for k in range(len(b))))

    return build(a.shape[:-1] + b.shape[1:], entry)


def inner(a: Tensor, b: Tensor) -> Tensor:
    """The second argument is conjugated, so that inner(a, a) is a square of a length."""
    if a.shape != b.shape:
        raise mismatch("inner", "operands of one shape", a, b)
    b = each(lambda entry: built(sympy.conjugate, entry) if is_complex(entry) else entry, b)
    return scalar(sympy.Add(*(p * q for p, q in zip(a.flat, b.flat, strict=True))))


def norm(a: Tensor) -> Tensor:
    square = inner(a, a)[()]
    real = sympy.re(square, evaluate=False) if is_complex(square) else square
    return scalar(FUNCTIONS["sqrt"](real))


def axial(entry: Callable[[int, int], sympy.Expr], size: int) -> Tensor:
    """The vector of entry(j, k) - entry(k, j) over cyclic (i, j, k); in 2-D, its z component."""
    if size == 2:
        return scalar(entry(0, 1) - entry(1, 0))
    return build((3,), lambda i: entry((i + 1) % 3, (i + 2) % 3) - entry((i + 2) % 3, (i + 1) % 3))


def cross(a: Tensor, b: Tensor) -> Tensor:
    if a.shape != b.shape or a.shape not in ((2,), (3,)):
        raise mismatch("cross", "two vectors (rank 1) of size 2 or 3", a, b)
    return axial(lambda j, k: a[j] * b[k], len(a))


def transpose(a: Tensor) -> Tensor:
    if a.ndim != 2:
        raise mismatch("transpose", "a tensor of rank 2", a)
    return a.T


def sym(a: Tensor) -> Tensor:
    _check_square("sym", a)
    return build(a.shape, lambda i, j: (a[i, j] + a[j, i]) / 2)


def trace(a: Tensor) -> Tensor:
    _check_square("trace", a)
    return scalar(sympy.Add(*a.diagonal()))


def det(a: Tensor) -> Tensor:
    minor = _minors("det", a)
    indices = tuple(range(len(a)))
    return scalar(minor(indices, indices))


def inv(a: Tensor) -> Tensor:
    minor = _minors("inv", a)
    indices = tuple(range(len(a)))
    determinant = minor(indices, indices)
    if determinant.is_Number and determinant.is_zero:
        raise ValueError("the tensor has no inverse: its determinant is 0")
    scale = bounded(1 / determinant)
    return build(
        a.shape,
        lambda i, j: (-1) ** (i + j) * scale * minor(_without(indices, j), _without(indices, i)),
    )


def _minors(operator: str, a: Tensor) -> Callable[[tuple[int, ...], tuple[int, ...]], sympy.Expr]:
    """The determinant of some rows and columns. Elimination would divide by what may be 0."""
    _check_square(operator, a)
    if len(a) > _MAX_MATRIX:
        raise mismatch(operator, f"a tensor within the limit of {_MAX_MATRIX} rows", a)

    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> sympy.Expr:
        terms = [
            (-1) ** n * a[rows[0], j] * minor(rows[1:], _without(columns, j))
            for n, j in enumerate(columns)
        ]
        return sympy.Add(*terms) if rows else sympy.S.One

    return minor


def _without(indices: tuple[int, ...], i: int) -> tuple[int, ...]:
    return tuple(index for index in indices if index != i)


def _check_square(operator: str, a: Tensor) -> None:
    if a.ndim != 2 or a.shape[0] != a.shape[1]:
        raise mismatch(operator, "a square tensor of rank 2", a)


def to_sympy(a: Tensor) -> Any:
    """An expression, a matrix (a column for a vector) or, above rank 2, an array."""
    if a.ndim == 0:
        return a[()]
    return (sympy.ImmutableMatrix if a.ndim <= 2 else sympy.ImmutableDenseNDimArray)(a.tolist())
