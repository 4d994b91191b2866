"""The mesh size h on each level: as declared, as the solver measured it, or as the levels imply."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..analysis.thresholds import CLOSEST_RATIO, FEW_BOUNDARY_NODES, OTHER_DIMENSION
from .levels import declared_sizes, implied_sizes
from .results.measure import Measurement

__tracebackhide__ = True


class Sizes(NamedTuple):
    h: list[Any]
    note: str | None = None  # on a choice that the user might not expect


def mesh_sizes(measurements: Sequence[Measurement], declared: Any) -> Sizes:
    levels = [m.level for m in measurements]
    if declared is not None:
        return Sizes(declared_sizes(levels, declared))
    measured = [m.h for m in measurements if m.h is not None]
    counts = [m.count.number for m in measurements if m.count]
    if not (measured or counts):
        return Sizes(implied_sizes(levels))
    # A size that never changes is that of the mesh, in a study of the time step.
    if len({*measured, *counts}) == 1:
        note = "the solver gave the same h on every level, so h is taken from the levels"
        return Sizes(implied_sizes(levels), note)
    return Sizes(measured) if len(measured) == len(levels) else _from_counts(measurements)


def _from_counts(measurements: Sequence[Measurement]) -> Sizes:
    count = next(m.count for m in measurements if m.count)
    dimension, shown = count.dimension, _dimension_of_points(measurements)
    source = 'the number of space variables; on a curve or a surface, return the key "dim" too'
    if count.stated:
        source = 'the solver\'s "dim"'
    elif shown is not None and shown < dimension + OTHER_DIMENSION:
        source = "the spacing of the returned points"
        if shown < dimension - OTHER_DIMENSION:
            dimension = max(round(shown), 1)
    h = [m.count.number ** (-1 / dimension) if m.count else m.h for m in measurements]
    return Sizes(h, f"h is {count.name}^(-1/{dimension}), with the dimension from {source}")


def _dimension_of_points(measurements: Sequence[Measurement]) -> float | None:
    """In d dimensions the count grows as the spacing to the power -d.

    It is None if there are no points, or if they stay where they are.
    """
    counted = [(m.count.number, m.spacing) for m in measurements if m.count and m.spacing]
    if len(counted) < 2:
        return None
    coarse_count, coarse_spacing = next(
        (pair for pair in counted[:-1] if pair[0] >= FEW_BOUNDARY_NODES), counted[-2]
    )
    count, spacing = counted[-1]
    if coarse_spacing < CLOSEST_RATIO * spacing or count <= coarse_count:
        return None
    return math.log(count / coarse_count) / math.log(coarse_spacing / spacing)
