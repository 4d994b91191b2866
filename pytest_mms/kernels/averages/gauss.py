"""Cell means by Gauss rules that are refined until only round-off is left.

An axis is cut into panels, at first its cells. Where the Legendre coefficients of the samples
fall too slowly, it gets more nodes, and then smaller panels.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from .cells import Array, Axis, Density, Sampler

_COUNTS = (4, 6, 10)  # of Gauss nodes in a panel
_PROBE = 1 - 2**-12  # two more samples near a panel's ends see the thin layers that nodes miss
_NUDGE = 1e-7  # of a panel's width: a shift that changes round-off, and nothing else
_TOLERANCE, _WARN_ABOVE = 1e-15, 1e-12  # relative to the largest value
_TINY = 1e-300
_MAX_ROUNDS = 30
_CHEAP = 2**11  # samples: up to so many, a higher rule costs no more than a lower one
_CHUNK = 2**18  # samples that are held at once
_BUDGET = 2**23  # samples, beyond which panels are not split further


def means(sample: Sampler, axes: Sequence[Axis]) -> Array:
    cells = math.prod(len(axis.edges) - 1 for axis in axes)
    count = max((n for n in _COUNTS if cells * (n + 2) ** len(axes) <= _CHEAP), default=_COUNTS[0])
    return _adapt(sample, [_Panels(axis.edges, axis.edges, count, axis.density) for axis in axes])


@cache
def _rule(count: int) -> tuple[Array, Array]:
    """Places in the unit panel, and rows that give the mean and the last four coefficients."""
    nodes, weights = legendre.leggauss(count)
    places = np.r_[-_PROBE, nodes, _PROBE]
    coefficients = np.linalg.inv(legendre.legvander(places, count + 1))
    return (places[:, None] + 1) / 2, np.vstack([np.r_[0, weights / 2, 0], coefficients[-4:]])


@dataclass(frozen=True)
class _Panels:
    edges: Array
    cuts: Array  # the ends of the panels
    count: int
    density: Density | None

    def nodes(self, shift: float = 0.0) -> Array:
        """Of the shape (places, panels)."""
        start = self.cuts[:-1]
        return np.asarray(start + (_rule(self.count)[0] + shift) * (self.cuts[1:] - start))

    @cached_property
    def firsts(self) -> Array:
        """The first panel of each cell."""
        return np.flatnonzero(np.isin(self.cuts, self.edges))[:-1]

    @cached_property
    def weights(self) -> Array | None:
        """For each node, a factor that makes a panel's mean its share of its cell's mean."""
        if self.density is None and self.cuts is self.edges:
            return None
        weights: Array = np.abs(np.diff(self.cuts)) * (self.density or np.ones_like)(self.nodes())
        sizes = np.add.reduceat(_rule(self.count)[1][0] @ weights, self.firsts)
        weights /= np.repeat(sizes, np.diff(self.firsts, append=len(self.cuts) - 1))
        return weights

    def refined(self, rough: Array) -> "_Panels":
        if not rough.any():
            return self
        if self.count != _COUNTS[-1]:
            return replace(self, count=_COUNTS[_COUNTS.index(self.count) + 1])
        quarters = self.cuts[:-1][rough] + np.outer([0.25, 0.5, 0.75], np.diff(self.cuts)[rough])
        cuts = np.union1d(self.cuts, quarters)
        return replace(self, cuts=cuts if self.edges[0] < self.edges[1] else cuts[::-1])


def _adapt(sample: Sampler, axes: list[_Panels]) -> Array:
    means, tails, scale = _integrate(sample, axes)
    for rounds in range(1, _MAX_ROUNDS + 1):
        errors = [_error(axis, tail) / scale for axis, tail in zip(axes, tails, strict=True)]
        if not any((error > _TOLERANCE).any() for error in errors):
            break
        # Round-off in the samples looks like roughness, but it changes when they move by a hair.
        nudged = _integrate(sample, axes, _NUDGE)[1]
        for error, tail, other in zip(errors, tails, nudged, strict=True):
            error[np.abs(tail[2:]).max((0, 3)) < 8 * np.abs(tail - other).max((0, 3))] = 0
        rough = [np.max(error > _TOLERANCE, axis=0) for error in errors]
        if not any(map(np.any, rough)):
            break
        finer = [*map(_Panels.refined, axes, rough)]
        split = any(a.cuts is not b.cuts for a, b in zip(axes, finer, strict=True))
        if rounds == _MAX_ROUNDS or (split and math.prod(a.nodes().size for a in finer) > _BUDGET):
            _unsettled(max(np.nanmax(error) for error in errors))
            break
        axes = finer
        means, tails, _ = _integrate(sample, axes)
    for i, axis in enumerate(axes, 1):
        if axis.cuts is not axis.edges:
            means = np.add.reduceat(means, axis.firsts, axis=i)
    return means


def _integrate(
    sample: Sampler, axes: Sequence[_Panels], shift: float = 0.0
) -> tuple[Array, list[Array], Array]:
    """The panels' means, their coefficients along each axis, and each component's largest value.

    Coefficients have the shape (4, components, this axis's panels, all other panels).
    """
    nodes = [axis.nodes(shift) for axis in axes]
    panels = nodes[0].shape[1]
    step = max(1, _CHUNK * panels // math.prod(x.size for x in nodes))
    slabs = []
    scale = np.asarray(_TINY)
    for start in range(0, panels, step):
        cuts = [slice(start, start + step), *[slice(None)] * (len(axes) - 1)]
        values = sample([x[:, cut].ravel() for x, cut in zip(nodes, cuts, strict=True)])
        scale = np.fmax(scale, np.abs(values).reshape(len(values), -1).max(1, keepdims=True))
        for i, (axis, cut) in enumerate(zip(axes, cuts, strict=True), 1):
            if axis.weights is not None:
                values = values * axis.weights[:, cut].reshape(-1, *[1] * (len(axes) - i))
        slabs.append([_moments(values, axes, i) for i in range(len(axes))])
    moments = [np.concatenate(parts, axis=2) for parts in zip(*slabs, strict=True)]
    tails = [
        m[1:].swapaxes(2, i).reshape(4, m.shape[1], m.shape[i], -1)
        for i, m in enumerate(moments, 2)
    ]
    return moments[0][0].copy(), tails, scale


def _moments(values: Array, axes: Sequence[_Panels], along: int) -> Array:
    """All rows of the rule along one axis, of the means over the others. Rows come first."""
    for i in sorted(range(len(axes)), key=lambda i: i == along):
        rows = _rule(axes[i].count)[1][: None if i == along else 1]
        before, after = values.shape[: i + 1], values.shape[i + 2 :]
        result = rows @ values.reshape(math.prod(before), rows.shape[1], -1)
        values = result.swapaxes(0, 1).reshape(len(rows), *before, -1, *after)
        if i != along:
            values = values[0]
    return values


def _error(axis: _Panels, tail: Array) -> Array:
    """Each panel's error, by extrapolating the decay of its coefficients to the rule's degree."""
    earlier, last = np.abs(tail).reshape(2, 2, *tail.shape[1:]).max((1, 4))
    return np.asarray(last * (last / (np.maximum(earlier, last) + _TINY)) ** (axis.count / 2 - 1))


def _unsettled(error: float) -> None:
    if error > _WARN_ABOVE:
        warnings.warn(
            f"the cell means did not settle, and may be off by 1e{math.ceil(math.log10(error))} of "
            "the largest value: the function has a kink, a jump or a singularity inside a cell",
            RuntimeWarning,
            stacklevel=6,
        )
