"""The fewest candidates that account for an error field on every level.

A set of candidates is fitted to each level by least squares. It is accepted if what is left
converges at the claimed order, and each coefficient depends on h in one of a few simple ways.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from ...analysis.fit import Array
from ...problem.problem import Problem
from .candidates import Candidate
from .level import Level

MARGINS = range(5)  # how many rows at the boundary may be left out
LEAST_LEVELS = 3
EXPLAINED = 0.25  # a finding needs a fit that leaves at most this share of the finest error
_RIVAL = 0.7  # others that leave at most this share are named beside it
_WORST_CONDITION = 1e3
_NEGLIGIBLE = 1e-5  # what is left need not converge below this share of the error
_COARSE_ORDER = 0.7  # the share of the order that coarse levels must show
_SLACK = 0.15  # on the order of the finest levels
_STEADY = 0.1  # a constant changes by at most this share from one level to the next
_ROUND_OFF = 1e-13  # of a factor
_MISSING = 0.01  # a smaller factor that does not settle is taken for zero


class Law(NamedTuple):
    """How a candidate enters the operator: times `value`, or as `value` on the finest level."""

    kind: Literal["factor", "power", "drift", "stencil"]  # f, c*h^k, 1 + c*h^k, or added
    value: float
    power: int = 0


@dataclass(frozen=True)
class Fit:
    laws: dict[Candidate, Law]  # of those candidates that follow one
    margin: int
    residuals: dict[Level, Array]  # at all points, those of the margin too
    left: float = 1.0  # the share of the finest error that remains


def orders(levels: Sequence[Level], sizes: Sequence[float] | Array) -> Array:
    """From each level to the next."""
    return np.asarray(np.diff(np.log(np.abs(sizes))) / np.diff(np.log([x.h for x in levels])))


def with_interior(levels: Sequence[Level], margin: int) -> list[Level]:
    """The levels that have enough points left for a fit to mean something."""
    enough = [x for x in levels if x.interior(margin).sum() >= max(12, 5 ** len(x.axes))]
    return enough if len(enough) >= LEAST_LEVELS else []


def weighted(level: Level, margin: int, values: Array) -> Array:
    """The interior values as a real vector, whose length is their root mean square."""
    inside = level.interior(margin)
    weights = level.weights[inside]
    scaled = np.ravel(values[..., inside] * np.sqrt(weights / weights.sum()))
    return np.concatenate([scaled.real, scaled.imag]) if np.iscomplexobj(level.error) else scaled


def interior_sizes(levels: Sequence[Level], margin: int) -> Array:
    return np.array([np.linalg.norm(weighted(x, margin, x.error)) for x in levels])


def converges(levels: Sequence[Level], left: Array, errors: Array, order: float) -> bool:
    """Whether what is left of the errors has the order, or is negligible, on every level."""
    needed = np.full(len(levels) - 1, _COARSE_ORDER * order)
    needed[-1] = order - _SLACK
    negligible = left[1:] <= _NEGLIGIBLE * errors[1:]
    return bool(np.all(negligible | (orders(levels, left) >= needed)))


class Regression:
    def __init__(
        self, problem: Problem, candidates: list[Candidate], levels: list[Level], order: float
    ) -> None:
        self._levels = levels
        self._order = order
        self._everything = frozenset().union(*(c.summands for c in candidates))
        self._reduced = cache(self._reduce)
        terms = [(c, n, entries) for c in candidates for n, entries in enumerate(c.series, c.power)]
        self._places = {c: [k for k, t in enumerate(terms) if t[0] is c] for c in candidates}
        exprs = list(dict.fromkeys(e for _, _, entries in terms for e in entries.values()))
        field = problem.field(exprs)
        self._columns = {}
        for level in levels:
            # A summand may be infinite on an axis of the coordinates, where the sum is not.
            values = dict(
                zip(exprs, np.nan_to_num(level.values(field), posinf=0, neginf=0), strict=True)
            )
            columns = np.zeros((len(terms), *level.error.shape), level.error.dtype)
            for column, (candidate, power, entries) in zip(columns, terms, strict=True):
                for index, expr in entries.items():
                    column[index] = values[expr]
                if candidate.axis:
                    column *= level.axes[candidate.axis].spacing ** power
            self._columns[level] = columns

    def best_fits(self, most: int) -> list[Fit]:
        """The accepted sets of the fewest candidates, with the narrowest margin that has one."""
        for count in range(1, most + 1):
            sets = [s for s in itertools.combinations(self._places, count) if not _overlap(s)]
            spanned = False
            for margin in MARGINS:
                levels = with_interior(self._levels, margin)
                fits = [fit for s in sets if levels and (fit := self._fit(s, levels, margin))]
                lawful = [fit for fit in fits if len(fit.laws) == count]
                if any(fit.left <= EXPLAINED for fit in lawful):
                    return lawful
                spanned = spanned or bool(fits)
            if spanned:
                break  # a larger set would only say the same in a roundabout way
        return []

    def _reduce(self, level: Level, margin: int) -> Array:
        """The columns, then the error, as a small matrix that has the same least-squares fits."""
        vectors = [weighted(level, margin, x) for x in (*self._columns[level], level.error)]
        return np.asarray(np.linalg.qr(np.transpose(vectors), mode="r"))

    def _fit(self, chosen: Sequence[Candidate], levels: list[Level], margin: int) -> Fit | None:
        places = [k for candidate in chosen for k in self._places[candidate]]
        solutions = np.zeros((len(levels), len(places)))
        left = np.zeros(len(levels))
        errors = np.zeros(len(levels))
        for i, level in reversed(list(enumerate(levels))):
            matrix = self._reduced(level, margin)
            solutions[i] = np.linalg.lstsq(matrix[:, places], matrix[:, -1], rcond=1e-10)[0]
            left[i] = np.linalg.norm(matrix[:, -1] - matrix[:, places] @ solutions[i])
            errors[i] = np.linalg.norm(matrix[:, -1])
            if left[-1] > _RIVAL * errors[-1]:
                return None
        # The later terms of a series could fit much else, so the leading ones must do most of it.
        leading = [places.index(self._places[candidate][0]) for candidate in chosen]
        finest = self._reduced(levels[-1], margin)
        columns = finest[:, places][:, leading]
        if np.linalg.norm(finest[:, -1] - columns @ solutions[-1, leading]) > _RIVAL * errors[-1]:
            return None
        # Candidates that look alike could share the error between them in any way.
        lengths = np.linalg.norm(columns, axis=0)
        if not lengths.all() or np.linalg.cond(columns / lengths) > _WORST_CONDITION:
            return None
        gone = [
            c.summands
            for c, k in zip(chosen, leading, strict=True)
            if abs(1 + solutions[-1, k]) < _MISSING
        ]
        vanishing = frozenset().union(*gone) == self._everything
        laws = {}
        for candidate, coefficients in zip(chosen, solutions.T[leading], strict=True):
            law = self._law(
                candidate, levels[-LEAST_LEVELS:], coefficients[-LEAST_LEVELS:], vanishing
            )
            if law:
                laws[candidate] = law
        # A factor that grows on finer levels makes the part's own truncation error grow too.
        growth = min([0, *(law.power for law in laws.values() if law.kind == "power")])
        if not converges(levels, left, errors, self._order + growth):
            return None
        residuals = {
            level: level.error - np.tensordot(solution, self._columns[level][places], 1)
            for level, solution in zip(levels, solutions, strict=True)
        }
        return Fit(laws, margin, residuals, left[-1] / errors[-1])

    def _law(
        self, candidate: Candidate, levels: list[Level], coefficients: Array, vanishing: bool
    ) -> Law | None:
        limit, change = _limit(levels, coefficients, self._order - candidate.power)
        if candidate.axis:
            return Law("stencil", limit, candidate.power) if change < _STEADY * abs(limit) else None
        factor = 1 + coefficients[-1]
        power = _whole_power(levels, 1 + coefficients, self._order)
        # The factor of a missing part falls with the claimed order too, as the error of the other
        # parts does. So a power that high shows only if no other part is left.
        if power and (power < self._order or vanishing):
            return Law("power", factor, power)
        if change < _STEADY * min(abs(limit), abs(1 + limit) - _NEGLIGIBLE):
            return Law("factor", 1 + limit)
        if abs(1 + limit) < _MISSING:
            return Law("factor", 0.0)
        power = _whole_power(levels, coefficients, self._order)
        return Law("drift", factor, power) if 0 < power < self._order else None


def _limit(levels: list[Level], values: Array, order: float) -> tuple[float, float]:
    """By Richardson extrapolation from three levels, and how far the finest one moved it."""
    gains = np.array([a.h / b.h for a, b in itertools.pairwise(levels)]) ** order
    before, limit = values[1:] + np.diff(values) / (gains - 1)
    return limit, abs(limit - before)


def _whole_power(levels: list[Level], values: Array, order: float) -> int:
    """The whole power of h that the values go with, beside an error of this order; or else 0."""
    if np.abs(values).min() < _ROUND_OFF:
        return 0
    power = round(orders(levels, values)[-1])
    scaled = values / np.array([level.h for level in levels]) ** power
    limit, change = _limit(levels, scaled, max(order - power, 1))
    return int(power) if change < _STEADY * abs(limit) else 0


def _overlap(chosen: Sequence[Candidate]) -> bool:
    """Two factors on one summand say nothing that disjoint parts cannot."""
    summands = [s for candidate in chosen if not candidate.axis for s in candidate.summands]
    return len(summands) > len(set(summands))
