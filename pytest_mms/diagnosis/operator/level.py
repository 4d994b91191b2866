"""One level's error field as flat arrays, with the spacing and the boundary rows of its points."""

import math
from dataclasses import dataclass

import numpy as np

from ...analysis.fit import Array
from ...problem.field import Field
from ...study.results.sample import Sample

_MOST_POINTS = 20_000  # of more, a random choice is fitted
_DIGITS = 9  # coordinates that agree to so many digits of their extent are the same
_REFINED = 0.7  # the finest spacing along a refined axis is below this share of the coarsest
_FILLED = 0.25  # points that fill this share of a tensor grid are taken to lie on it


@dataclass(frozen=True)
class Axis:
    ends: tuple[float, float]
    spacing: Array  # at each point
    rows: tuple[Array, Array]  # how many rows lie between each point and either end
    on_grid: bool


def axes_of(sample: Sample, variables: tuple[str, ...]) -> dict[str, Axis]:
    """Those along which the points vary. Scattered points get their mean spacing."""
    pairs = zip(variables, sample.at, strict=True)
    at = {
        name: np.broadcast_to(x.real, sample.weights.shape).ravel()
        for name, x in pairs
        if np.ptp(x.real)
    }
    distinct = {
        name: np.unique(np.round(x / np.ptp(x), _DIGITS), return_index=True, return_inverse=True)
        for name, x in at.items()
    }
    count = sample.weights.size
    on_grid = count >= _FILLED * math.prod(len(values) for values, _, _ in distinct.values())
    axes = {}
    for name, x in at.items():
        if on_grid:
            _, first, row = distinct[name]
            spacing = np.gradient(x[first])[row]
        else:
            spacing = np.full(count, np.ptp(x) / count ** (1 / len(at)))
            row = (x - x.min()) / spacing
        axes[name] = Axis((x.min(), x.max()), spacing, (row, row.max() - row), on_grid)
    return axes


def values_on(field: Field, sample: Sample) -> Array:
    """At the sample's points, or as means over its cells."""
    return np.asarray(field.average(*sample.edges) if sample.edges else field(*sample.at))


class Level:
    """Its arrays have a last axis for the points that are fitted."""

    def __init__(self, sample: Sample, variables: tuple[str, ...], h: float) -> None:
        self.sample = sample
        self.h = h
        count = sample.weights.size
        self._chosen = np.random.default_rng(0).permutation(count)[:_MOST_POINTS]
        self.error = self.flat(sample.error)
        self.weights = self.flat(sample.weights)
        self.axes = {
            name: Axis(
                axis.ends,
                axis.spacing[self._chosen],
                (axis.rows[0][self._chosen], axis.rows[1][self._chosen]),
                axis.on_grid,
            )
            for name, axis in axes_of(sample, variables).items()
        }

    def flat(self, values: Array) -> Array:
        components = values.shape[: values.ndim - self.sample.weights.ndim]
        return values.reshape(*components, -1)[..., self._chosen]

    def values(self, field: Field) -> Array:
        if self.sample.edges:
            return self.flat(values_on(field, self.sample))
        shape = self.sample.weights.shape
        return np.asarray(field(*(self.flat(np.broadcast_to(x, shape)) for x in self.sample.at)))

    def interior(self, margin: int, but: str = "") -> Array:
        """The points that remain without so many rows at the ends of every axis but one."""
        inside = np.ones(len(self._chosen), dtype=bool)
        for name, axis in self.axes.items():
            if name != but:
                inside &= np.minimum(*axis.rows) >= margin
        return inside

    def boundary(self, name: str, end: int, margin: int) -> Array:
        """The rows at one end of an axis, without the corners."""
        return np.asarray((self.axes[name].rows[end] < margin) & self.interior(margin, but=name))


def levels_of(samples: list[tuple[float, Sample]], variables: tuple[str, ...]) -> list[Level]:
    """From coarse to fine, given each sample's h. They keep only the axes that are refined."""
    levels = sorted((Level(sample, variables, h) for h, sample in samples), key=lambda x: -x.h)
    refined = []
    for name in variables:
        spacings = [np.median(x.axes[name].spacing) for x in levels if name in x.axes]
        if 0 < len(spacings) == len(levels) and spacings[-1] < _REFINED * spacings[0]:
            refined.append(name)
    for level in levels:
        level.axes = {name: level.axes[name] for name in refined}
    return levels
