"""Norms of an error field."""

from collections.abc import Callable, Sequence

import numpy as np

from .._names import unknown
from .fit import Array

__tracebackhide__ = True

# A norm takes the signed error, shaped (*components, *points), and weights that sum to one.
Norm = Callable[[Array, Array], float]
NormChoice = str | Norm | Sequence[str | Norm]


def magnitude(values: Array, point_axes: int) -> Array:
    """The size at each point: the absolute value, or the Euclidean length of the components."""
    size = np.abs(values)
    for _ in range(values.ndim - point_axes):
        size = np.hypot.reduce(size, axis=0)
    return np.asarray(size)


def l1(error: Array, weights: Array) -> float:
    return float(np.sum(weights * magnitude(error, weights.ndim)))


def l2(error: Array, weights: Array) -> float:
    size = magnitude(error, weights.ndim)
    peak = float(size.max())
    if not 0 < peak < np.inf:
        return peak
    # Scaled by the peak, so that squaring neither overflows nor underflows.
    return peak * float(np.sqrt(np.sum(weights * (size / peak) ** 2)))


def linf(error: Array, weights: Array) -> float:
    return float(magnitude(error, weights.ndim).max())


NORMS: dict[str, Norm] = {"L1": l1, "L2": l2, "Linf": linf}


def named_norms(choice: NormChoice | None) -> dict[str, Norm]:
    """The norms that a `norm=` argument asks for, by the name they are reported under."""
    if choice is None:
        choice = "L2"
    norms: dict[str, Norm] = {}
    for item in choice if isinstance(choice, list | tuple) else [choice]:
        if isinstance(item, str):
            if item.upper().startswith("H1"):
                raise ValueError(
                    f"norm={item!r} needs the gradient of the numerical solution, which only the "
                    'solver has. Return it beside the values, as in {"u": u, "grad(u)": gradient}: '
                    "the L2 norm of that is the H1 seminorm. Give each its order, as in "
                    'order={"u": 2, "grad(u)": 1}'
                )
            if item not in NORMS:
                raise ValueError(unknown("norm", item, NORMS))
            norms[item] = NORMS[item]
        elif callable(item):
            name = getattr(item, "__name__", "")
            if name in norms or not name.isidentifier():
                name = f"norm{len(norms) + 1}"
            norms[name] = item
        else:
            raise TypeError(f"a norm is a name or a function of (error, weights), got {item!r}")
    if not norms:
        raise ValueError("norm is an empty list")
    return norms
