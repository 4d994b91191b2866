"""The mean of a function over each cell, and the volume of each cell."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from . import chebyshev, gauss
from .cells import Array, axes_of

__tracebackhide__ = True


def averages(
    function: Callable[..., Any], axes: Mapping[str, Any], coordinates: str = "cartesian"
) -> Any:
    """The mean of `function` over each cell, with the shape (*components, *cells).

    `axes` holds its arguments in order, each as a number or as cell edges. It is called with
    arrays that broadcast, and gives one array with the components first, or a dict of them.
    """
    grid = axes_of(axes, coordinates)
    if not grid:
        return function(*axes.values())
    layout: dict[Any, tuple[tuple[int, ...], bool]] = {}  # each entry's shape, and if complex

    def sample(nodes: Sequence[Array]) -> Array:
        arguments = {**axes, **dict(zip(grid, np.ix_(*nodes), strict=True))}
        result = function(*arguments.values())
        shape = tuple(map(len, nodes))
        rows = []
        for name, entry in result.items() if isinstance(result, dict) else [(None, result)]:
            layout[name] = np.shape(entry)[: -len(shape)], np.iscomplexobj(entry)
            full = layout[name][0] + shape
            if np.shape(entry) != full:
                entry = np.broadcast_to(entry, full)
            rows.append(entry.reshape(-1, *shape))
        return rows[0] if len(rows) == 1 else np.concatenate(rows)

    means = chebyshev.means(sample, [*grid.values()]) if len(grid) > 1 else None
    if means is None:
        means = gauss.means(sample, [*grid.values()])
    results = {}
    for name, (shape, is_complex) in layout.items():
        own, means = means[: math.prod(shape)], means[math.prod(shape) :]
        results[name] = (own if is_complex else own.real).reshape(shape + own.shape[1:])
    return results.get(None, results)


def volumes(axes: Mapping[str, Any], coordinates: str = "cartesian") -> Array:
    """The volume of each cell. An axis that is given as a number does not count."""
    sizes = []
    for name, (x, weight, _) in axes_of(axes, coordinates).items():
        sizes.append(np.abs(np.diff(x)) * (averages(weight, {name: x}) if weight else 1))
    return reduce(np.multiply.outer, sizes, np.ones(()))
