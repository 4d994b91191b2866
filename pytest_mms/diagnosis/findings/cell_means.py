"""The cell means that a solver's values would be, had it given the centres of cells as points."""

import numpy as np

from ...analysis.fit import Array
from ...kernels.averages.quadrature import averages
from ...study.results.reference import Reference
from ...study.results.sample import Sample

_SMOOTH = 4  # on a smoothly stretched grid, differences of this order of the widths nearly vanish


def means_around(reference: Reference, name: str, sample: Sample, space: list[int]) -> Array:
    """The exact means; or the point values, if the points are no tensor grid at one time."""
    found = [np.unique(x, return_inverse=True) for x in sample.at]
    centres = [x for x, _ in found]
    places = [place for _, place in found]
    edges = [_edges(x) if k in space else x[0] for k, x in enumerate(centres)]
    on_grid = np.prod([len(centres[k]) for k in space]) == sample.weights.size
    if not on_grid or any(np.any(np.diff(edges[k]) <= 0) for k in space):
        return sample.exact
    axes = dict(zip(reference.axes(len(edges)), edges, strict=True))
    means = averages(reference.exact(name)[0], axes, reference.coordinates)
    return np.asarray(means[(..., *(places[k].reshape(sample.at[k].shape) for k in space))])


def _edges(centres: Array) -> Array:
    """The edges of cells with these centres.

    Any first edge fixes the rest, but a wrong one makes the widths alternate. So the first edge is
    chosen to make them smooth.
    """
    signs = (-1.0) ** np.arange(len(centres) + 1)
    edges = signs * np.r_[0, np.cumsum(2 * centres * signs[1:])]
    order = min(_SMOOTH + 1, len(centres))
    zigzag = np.diff(signs, order)
    return np.asarray(edges - signs * (np.diff(edges, order) @ zigzag) / (zigzag @ zigzag))
