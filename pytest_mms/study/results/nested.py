"""Whole fields on nested grids, brought to the points or cells that all the grids share."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ...analysis.fit import Array
from . import points
from .outputs import Solution

__tracebackhide__ = True

# Both ends, where boundary data would make any solver look exact, and a point between them.
_LEAST = 3
_MOST_COORDINATES = 4  # three in space, and the time
_APART = 0.55  # of the extent; the nodes of a cell lie closer, on a line of two cells or more


class TooFewSharedError(ValueError):
    def __init__(self, count: int) -> None:
        super().__init__(
            f"the grids share too few points to be compared ({count} along an axis, and {_LEAST} "
            "are needed). Refine so that each grid holds the coarsest: halve the spacing of nodes, "
            "or divide cells by three. Or return cell means with averages=True, or samples at "
            "fixed points"
        )


class Scattered(NamedTuple):
    at: Array  # a row for each coordinate
    values: Array  # the points last
    shape: tuple[int, ...]  # of the values as they were given


def scattered(solution: Solution) -> Scattered:
    values = points.numeric("values", solution.values)
    given = points.coordinates(solution.at, _count_of_rows(solution.at, values))
    at = points.aligned([points.numeric("coordinates", x) for x in given], values, None)
    at = list(np.broadcast_arrays(*at))
    components = values.shape[: values.ndim - at[0].ndim]
    if values.shape != components + at[0].shape:
        raise points.shape_error(values, at[0].shape, [np.shape(x) for x in given], None)
    flat = values.reshape(*components, at[0].size).copy()
    return Scattered(np.array([x.ravel() for x in at]), flat, values.shape)


def _count_of_rows(at: Any, values: Array) -> int:
    """How many coordinates `at` holds as rows, with no problem to say so; 0 if it is just one."""
    if isinstance(at, tuple):
        return 0
    rows = points.numeric("coordinates", at)
    if rows.ndim < 2 or len(rows) > _MOST_COORDINATES:
        return 0
    if values.shape[-rows.ndim :] != rows.shape:
        return len(rows)
    # The rows may also be the nodes within each cell of a line. Those lie close together.
    return len(rows) if np.ptp(rows, axis=0).max() > _APART * np.ptp(rows) else 0


def at_shared_points(fields: Sequence[Scattered]) -> Array:
    """The values of each field, in the order of the first one's points."""
    if len({(len(field.at), field.values.shape[:-1]) for field in fields}) > 1:
        raise ValueError("the solver must return the same coordinates and components on each level")
    axes = [_numbered([field.at[k] for field in fields]) for k in range(len(fields[0].at))]
    places = np.concatenate([np.array(level).T for level in zip(*axes, strict=True)])
    names = np.unique(places, axis=0, return_inverse=True)[1].ravel()
    by_level = np.split(names, np.cumsum([field.at.shape[1] for field in fields])[:-1])
    kept = np.isin(by_level[0], reduce(np.intersect1d, by_level))
    for numbers in axes:
        _check_enough(len(np.unique(numbers[0][kept])), len(np.unique(numbers[0])))
    values = np.array(
        [_means(f.values, own, by_level[0][kept]) for f, own in zip(fields, by_level, strict=True)]
    )
    return values.reshape(len(fields), *fields[0].shape) if kept.all() else values


def on_shared_cells(solutions: Sequence[Solution]) -> Array:
    """The means of each field between the edges that all grids have."""
    edges = [[x for x in s.at if np.ndim(x)] for s in solutions]
    sums, sizes = [], []
    for solution, own in zip(solutions, edges, strict=True):
        volumes = reduce(np.multiply, np.ix_(*map(np.diff, own)))
        if solution.values.shape[-volumes.ndim :] != volumes.shape:
            raise ValueError(
                f"the solver's values have shape {solution.values.shape}, but its edges bound "
                f"{volumes.shape} cells"
            )
        given = volumes if solution.weights is None else solution.weights
        sizes.append(points.weights(np.abs(given), volumes.shape))
        sums.append(solution.values * sizes[-1])
    for axis in range(-len(edges[0]), 0):
        numbers = _numbered([own[axis] for own in edges])
        common = reduce(np.intersect1d, numbers)
        _check_enough(len(common), _LEAST)
        for level, own_numbers in enumerate(numbers):
            cuts = np.flatnonzero(np.isin(own_numbers, common))
            for totals in (sums, sizes):
                inside = np.take(totals[level], range(cuts[-1]), axis)
                totals[level] = np.add.reduceat(inside, cuts[:-1], axis)
    return np.array([total / size for total, size in zip(sums, sizes, strict=True)])


def _check_enough(shared: int, available: int) -> None:
    if shared < min(_LEAST, available):
        raise TooFewSharedError(shared)


def _numbered(coordinates: Sequence[Array]) -> list[Array]:
    """Each coordinate as a whole number, which is the same for those that differ by round-off."""
    everything = np.concatenate(coordinates)
    distinct, places = np.unique(everything, return_inverse=True)
    eps = max(float(np.finfo(points.precision(x)).eps) for x in coordinates)
    # Coordinates may have been summed from thousands of steps.
    margin = max(4 * eps, 1e-11) * np.abs(distinct).max(initial=0)
    numbers = np.cumsum(np.diff(distinct, prepend=distinct[:1]) > margin)[places]
    return np.split(numbers, np.cumsum([len(x) for x in coordinates])[:-1])


def _means(values: Array, names: Array, wanted: Array) -> Array:
    """The values at the wanted points. Discontinuous elements give several for one point."""
    totals = np.zeros((names.max() + 1, *values.shape[:-1]), np.result_type(values, float))
    np.add.at(totals, names, np.moveaxis(values, -1, 0))
    return np.asarray(np.moveaxis(totals[wanted], 0, -1) / np.bincount(names)[wanted])
