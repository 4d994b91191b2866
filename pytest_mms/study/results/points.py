"""Matching a solver's coordinates, values and weights, without ever guessing a shape."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...analysis.fit import Array

__tracebackhide__ = True


def numeric(what: str, given: Any) -> Array:
    try:
        array = np.asarray(given)
        if array.dtype.kind == "O" and given is not None:  # fractions, decimals, mpmath
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
    except (TypeError, ValueError) as error:
        raise TypeError(f"the solver's {what} are not an array of numbers: {error}") from None
    if array.dtype.kind not in "iufc":
        raise TypeError(f"the solver's {what} are not an array of numbers: got {given!r:.80}")
    return array


def precision(values: Array) -> np.dtype[Any]:
    """The dtype that sets the round-off of these values."""
    return values.dtype if values.dtype.kind in "fc" else np.dtype(float)


def coordinates(at: Any, count: int) -> tuple[Any, ...]:
    """So many coordinates. Besides a tuple, `at` may be the only one, or hold a row for each."""
    if isinstance(at, tuple):
        return at
    rows = hasattr(at, "__len__") and getattr(at, "shape", None) != () and len(at) == count
    return tuple(at) if rows and (count > 1 or np.ndim(at[0])) else (at,)


def aligned(
    coordinates: Sequence[Array], values: Array, components: tuple[int, ...] | None
) -> list[Array]:
    """The coordinates, shaped to broadcast to the points. `components` is None if not known."""
    axes = [x for x in coordinates if x.ndim]
    shapes = [x.shape for x in coordinates]
    if len(axes) > 1 and all(x.ndim == 1 for x in axes):
        grid = tuple(len(x) for x in axes)
        leading = values.shape[: -len(grid)] if components is None else components
        if values.shape == leading + grid:
            opened = iter(np.ix_(*axes))
            return [next(opened) if x.ndim else x for x in coordinates]
    try:
        points = np.broadcast_shapes(*shapes)
    except ValueError:
        grid_too = all(x.ndim == 1 for x in axes)
        raise shape_error(
            values, tuple(map(len, axes)) if grid_too else None, shapes, components
        ) from None
    if components is not None and values.shape != components + points:
        raise shape_error(values, points, shapes, components)
    return list(coordinates)


def shape_error(
    values: Array,
    points: tuple[int, ...] | None,
    shapes: Sequence[tuple[int, ...]],
    components: tuple[int, ...] | None,
) -> ValueError:
    given = (
        f"the solver's values have shape {values.shape}, and its coordinates have shapes "
        f"{list(shapes)}"
    )
    if points is None:
        return ValueError(f"{given}, which are neither one set of points nor the axes of a grid")
    layout = ", components first" if components else ""
    return ValueError(
        f"{given}: the values should have shape {(components or ()) + points}{layout}"
    )


def weights(given: Any, points: tuple[int, ...]) -> Array:
    """A weight for each point; equal ones if none are given."""
    array = numeric("weights", 1.0 if given is None else given)
    if array.ndim and array.shape != points:
        raise ValueError(
            f"the weights have shape {array.shape}, but the points have shape {points}"
        )
    if array.dtype.kind == "c" or not np.all(np.isfinite(array) & (array >= 0)):
        raise ValueError(
            "the weights must be real, finite and not negative; for a quadrature rule with "
            "negative weights, pass their absolute values"
        )
    return np.broadcast_to(array.astype(float), points)
