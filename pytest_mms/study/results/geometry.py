"""What a solver's points show of its grid."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.fit import Array

_WINDOW = 64  # the points along an axis that are looked at
_FEWEST = 6  # along an axis; fewer show no pattern
_SMOOTH = 0.05  # of a gap; the third differences of a smoothly mapped grid are smaller
_JOINTS = 0.25  # the share of points that may be rough, where rows or blocks of a grid meet
_SLOW = 0.1  # of an error field; the second differences of a resolved one are smaller
_REPEATS = 4  # a gap that occurs this often on average belongs to a pattern that repeats
_SAME_POINT = 1e-6  # of the widest gap; a solver may compute one point in two ways
_PROBES = (31, 255)  # the fewest and the most points whose nearest neighbour is looked for
_DISTANCES = 10**7  # within that range, as many as take so many distances


def is_regular(at: Sequence[Array], error: Array) -> bool:
    """Whether the points form a uniform or smoothly mapped grid, or repeat in each of its cells.

    `error` has the shape of the points. If it is rough along points that are in order, they are
    only samples of a solution on some other mesh.
    """
    varying = [x.real for x in at if x.size > 1 and np.ptp(x.real)]
    if not varying:
        return False
    if all(_lines(x) and all(map(_is_smooth, _lines(x))) for x in varying):
        return any(map(_varies_slowly, _lines(error)))
    return all(map(_regular_when_sorted, varying))


def _lines(x: Array) -> list[Array]:
    """The middle of an array, once with each of its long axes first."""
    middle = x[tuple(slice(max((n - _WINDOW) // 2, 0), (n + _WINDOW) // 2) for n in x.shape)]
    return [np.moveaxis(middle, k, 0) for k, n in enumerate(middle.shape) if n >= _FEWEST]


def _varies_slowly(error: Array) -> bool:
    return bool(np.median(np.abs(np.diff(error, 2, axis=0))) < _SLOW * np.abs(error).mean())


def _regular_when_sorted(x: Array) -> bool:
    values = _distinct(x)
    if len(values) < _FEWEST:
        return False
    gaps = np.diff(values)
    return _is_smooth(values) or _REPEATS * len(_distinct(gaps, values)) <= len(gaps)


def _is_smooth(x: Array) -> bool:
    """Along the first axis."""
    gaps = np.abs(np.diff(x, axis=0))[1:-1]
    rough = np.abs(np.diff(x, 3, axis=0)) > _SMOOTH * gaps + _rounding(x)
    return bool(rough.mean() <= _JOINTS)


def _distinct(x: Array, source: Array | None = None) -> Array:
    """Sorted, without those that differ only by the round-off of x, or of its `source`."""
    values = np.unique(x)
    margin = _rounding(x if source is None else source)
    return np.asarray(values[np.diff(values, prepend=-np.inf) > margin])


def _rounding(x: Array) -> float:
    return 16 * float(np.finfo(np.result_type(x, "float32")).eps * np.abs(x).max())


def spacing(at: Sequence[Array]) -> float:
    """The typical distance from a point to its nearest neighbour; 0 if there is only one point."""
    points = np.array([x.real.ravel() for x in np.broadcast_arrays(*at)], float)
    margin = max(map(_rounding, at))
    probes = np.clip(_DISTANCES // points.shape[1], *_PROBES)
    nearest = []
    for i in np.random.default_rng(0).integers(points.shape[1], size=probes):
        distances = np.linalg.norm(points - points[:, [i]], axis=0)
        nearest.append(distances.min(where=distances > margin, initial=np.inf))
    return float(np.nan_to_num(np.median(nearest), posinf=0))


def usual_gap(x: ArrayLike) -> float:
    """The median distance between neighbouring values; 0 if there is only one."""
    gaps = np.diff(np.unique(x))
    return float(np.median(gaps[gaps > _SAME_POINT * gaps.max()])) if len(gaps) else 0.0


def longest_step(times: Array) -> float:
    """The longest step of a returned history; 0 if there are too few times to show any."""
    distinct = np.unique(times.real)
    return float(np.diff(distinct).max()) if len(distinct) >= _FEWEST else 0.0
