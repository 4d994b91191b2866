"""An error field, thinned until it is small enough to travel in a record."""

import math

import numpy as np

from ...analysis.fit import Array
from ...analysis.norms import magnitude
from ...report.records import Sketch, finite
from .reference import Reference
from .sample import Sample

# Points are moved to a lattice with this many intervals an axis, by the number of axes.
_INTERVALS = {1: 1024, 2: 64}
_FLAT = 1e-12  # a coordinate that varies by less than this share of its size is fixed


def sketch(name: str, level: str, sample: Sample, reference: Reference) -> Sketch | None:
    """None unless the points fill a line or a plane, if need be at the last time only."""
    shape = sample.weights.shape
    with np.errstate(all="ignore"):
        error = sample.error
        signed = error.shape == shape and error.dtype.kind != "c"
        values = (error if signed else magnitude(error, len(shape))).ravel()
    at = np.array([np.broadcast_to(x.real, shape).ravel() for x in sample.at], dtype=float)
    if not at.size or not np.isfinite(at).all():
        return None
    if reference.time is not None and _varying(at).sum() > 2:
        last = at[reference.time] == at[reference.time].max()
        at, values = at[:, last], values[last]
    varying, names = _varying(at), np.array(reference.axes(len(at)))
    if varying.sum() not in _INTERVALS:
        return None
    fixed = [
        f"{x} = {value:.4g}" for x, value in zip(names[~varying], at[~varying, 0], strict=True)
    ]
    points, values = _thinned(at[varying], values)
    return Sketch(
        quantity=name,
        where=", ".join([f"level {level}", *fixed]),
        signed=signed,
        points=dict(zip(names[varying].tolist(), points.tolist(), strict=True)),
        values=[finite(float(f"{value:.4g}")) for value in values],
    )


def _varying(at: Array) -> Array:
    return np.asarray(np.ptp(at, axis=1) > _FLAT * np.abs(at).max(axis=1))


def _thinned(at: Array, values: Array) -> tuple[Array, Array]:
    """The largest error near each lattice point, so that a spike or a wall layer survives."""
    count, low = _INTERVALS[len(at)], at.min(axis=1, keepdims=True)
    step = np.ptp(at, axis=1, keepdims=True) / count
    cells = np.rint((at - low) / step).astype(int)
    # A line has room for the largest of each sign, which keeps a sawtooth from looking smooth.
    side = (values < 0) * (len(at) == 1)
    groups = 2 * np.ravel_multi_index(tuple(cells), (count + 1,) * len(at)) + side
    largest_first = np.argsort(-np.nan_to_num(np.abs(values), nan=math.inf), kind="stable")
    chosen = largest_first[np.unique(groups[largest_first], return_index=True)[1]]
    return low + step * cells[:, chosen], values[chosen]
