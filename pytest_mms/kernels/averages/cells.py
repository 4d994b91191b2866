"""The cells of a tensor grid: their edges, and the volume that a coordinate system gives them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

__tracebackhide__ = True

Array = NDArray[Any]
Density = Callable[[Array], Array]
# From the nodes along each axis, the values on their grid, after an axis of components.
Sampler = Callable[[Sequence[Array]], Array]

# Each system's volume element is a product of one factor for each axis, which runs from zero to
# the given end. Ghost cells lie beyond, hence the absolute values.
_DENSITIES: dict[tuple[str, str], tuple[Density, float]] = {
    ("polar", "r"): (np.abs, np.inf),
    ("cylindrical", "r"): (np.abs, np.inf),
    ("spherical", "r"): (np.square, np.inf),
    ("spherical", "theta"): (lambda theta: np.abs(np.sin(theta)), np.pi),
}


class Axis(NamedTuple):
    edges: Array
    density: Density | None = None  # its factor in the volume element, unless that is one
    regular: bool = True  # whether that factor has no kink between the edges


def axes_of(arguments: Mapping[str, Any], coordinates: str) -> dict[str, Axis]:
    """The arguments that are given as edges, checked. The others are numbers."""
    axes = {name: Axis(_edges(name, np.asarray(x))) for name, x in arguments.items() if np.ndim(x)}
    for name, (edges, *_) in axes.items():
        if (coordinates, name) in _DENSITIES:
            density, end = _DENSITIES[coordinates, name]
            axes[name] = Axis(edges, density, edges.min() >= 0 and edges.max() <= end)
    return axes


def _edges(name: str, x: Array) -> Array:
    if x.ndim != 1 or len(x) < 2:
        raise ValueError(
            f"{name} must be a number, or the n + 1 edges of n cells in a one-dimensional array; "
            f"got the shape {x.shape}"
        )
    if x.dtype.kind not in "iuf":
        raise TypeError(f"the edges of {name} must be real numbers, got the dtype {x.dtype}")
    x = x.astype(float, copy=False)
    if not (np.isfinite(x[0] - x[-1]) and ((x[1:] > x[:-1]).all() or (x[1:] < x[:-1]).all())):
        raise ValueError(f"the edges of {name} must be finite, and rise or fall strictly")
    return x
