"""A quantity at the solver's points, beside its exact values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...analysis.fit import Array
from . import points
from .outputs import Solution
from .reference import Reference

__tracebackhide__ = True


@dataclass(frozen=True)
class Sample:
    at: list[Array]  # for cell means, the centres
    values: Array
    exact: Array
    weights: Array
    averaged: bool = False
    edges: tuple[Array, ...] = ()  # of the cells, if the values are their means on one rank

    @property
    def error(self) -> Array:
        return np.asarray(self.values - self.exact)

    def copy(self) -> "Sample":
        """One that is safe to keep, since a solver may use its arrays again."""
        return replace(self, at=[x.copy() for x in self.at], values=self.values.copy())

    def weighed(self, total: float) -> "Sample":
        """With its weights as shares of `total`. Equal ones stay a single number in memory."""
        weights = self.weights
        distinct = weights if any(weights.strides) else weights.flat[0]
        return replace(self, weights=np.broadcast_to(distinct / total, weights.shape))


def sampled(name: str, solution: Solution, reference: Reference) -> Sample | None:
    """None if there are no points, as on an idle rank. The weights are as the solver gave them."""
    exact_at, components = reference.exact(name)
    variables = reference.variables
    given = points.coordinates(solution.at, len(variables or ()))
    if variables is not None and len(given) != len(variables):
        raise ValueError(
            f"the solver returned {len(given)} coordinate(s) for {name}, but the problem's "
            f"variables are ({', '.join(variables)}): return ({', '.join([*variables, name])})"
        )
    values = points.numeric("values", solution.values)
    at = [points.numeric("coordinates", x) for x in given]
    if not values.size and any(x.ndim and x.size <= solution.averages for x in at):
        return None
    if solution.averages:
        return _cell_means(at, values, solution.weights, exact_at, reference)
    at = points.aligned(at, values, components)
    shape = np.broadcast_shapes(*(x.shape for x in at))
    weights = points.weights(solution.weights, shape)
    exact = exact_at(*at)
    if exact.shape != values.shape:
        raise ValueError(
            f"the solver's values have shape {values.shape}, but at its points, of shape "
            f"{shape}, the exact solution has shape {exact.shape}"
        )
    return Sample(at, values, exact.astype(np.result_type(exact, float), copy=False), weights)


def _cell_means(
    edges: list[Array],
    values: Array,
    weights: Any,
    exact_at: Callable[..., Array],
    reference: Reference,
) -> Sample:
    from ...kernels.averages.quadrature import averages, volumes

    axes = dict(zip(reference.axes(len(edges)), edges, strict=True))
    exact = np.asarray(averages(exact_at, axes, reference.coordinates))
    if exact.shape != values.shape:
        raise ValueError(
            f"the solver's values have shape {values.shape}, but the means over its cells have "
            f"shape {exact.shape}: with averages=True an axis is given by its edges, which are one "
            "more than its cells"
        )
    sizes = volumes(axes, reference.coordinates)
    centres = iter(np.ix_(*((x[1:] + x[:-1]) / 2 for x in edges if x.ndim)))
    at = [next(centres) if x.ndim else x for x in edges]
    given = points.weights(sizes if weights is None else weights, sizes.shape)
    return Sample(at, values, exact, given, averaged=True, edges=tuple(x.copy() for x in edges))


def joined(parts: Sequence[Sample | None]) -> Sample:
    """The samples of all ranks as one, at scattered points."""
    present = [part for part in parts if part]
    if len(parts) == 1:
        return present[0]

    def flat(get: Callable[[Sample], Array]) -> Array:
        arrays = [(get(part), part.weights.ndim) for part in present]
        return np.concatenate([a.reshape(*a.shape[: a.ndim - n], -1) for a, n in arrays], axis=-1)

    def coordinate(k: int) -> Array:
        return flat(lambda part: np.broadcast_to(part.at[k], part.weights.shape))

    return Sample(
        [*map(coordinate, range(len(present[0].at)))],
        flat(lambda part: part.values),
        flat(lambda part: part.exact),
        flat(lambda part: part.weights),
        present[0].averaged,
    )


def mean(values: Array, weights: Array) -> Array:
    """Of each component, over the points."""
    return np.asarray(np.sum(values * weights, axis=tuple(range(-weights.ndim, 0))))


def lowered(values: Array, level: Array) -> Array:
    """The values less a constant for each component."""
    return np.asarray(values - level.reshape(level.shape + (1,) * (values.ndim - level.ndim)))
