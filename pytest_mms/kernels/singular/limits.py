"""Values that double precision cannot give, computed with many digits."""

import cmath
import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import mpmath
import numpy as np

from .. import precision
from ..formulas import Formulas
from ..kernel import Array

# In digits: the first precision tried, what cancellation must leave, and the highest precision.
_START, _SPARE, _MOST = 400, 120, 20_000
_NEAR, _NEARER = 1e-35, 1e-45  # the distances from which a point is approached
_NOISE = 1e-90  # what the spare digits leave of a value that is zero
_DOUBT = 32  # a safety factor on the effect of changing the constants' last bits once
_NONE = complex("nan")


def precise(
    formulas: Formulas, values: Sequence[complex], point: Sequence[Any], digits: int
) -> list[Any]:
    with precision.digits(digits) as mp:
        results = formulas.kernel().bind("mpmath", values)(*map(mp.convert, point))
        return [*map(mpmath.mpmathify, results[: formulas.count])]


def beside(
    formulas: Formulas, values: Sequence[complex], point: Array, held: Collection[int]
) -> tuple[Array, Array]:
    """Each component's value at the point, or else right beside it, and how doubtful that is.

    In sin(3*x - 0.9)/(x - 0.3) the constants miss each other by their round-off, which leaves a
    pole that nobody meant. So the doubt is what their last bits can change.
    """
    aside = [*_directions(point, formulas.one_sided, held)][1]
    directions = [[0] * len(point), aside]

    def value(probe: _Probe) -> Array:
        found = (probe.at(direction, _NEARER) or [_NONE] for direction in directions)
        return np.array(next((x for x in found if np.isfinite(x).all()), [_NONE] * formulas.count))

    true = value(_Probe(formulas, values, point))
    if not any(map(precision.is_rounded, [*values, *formulas.kernel().program.atoms("number")])):
        return true, np.zeros(len(true))
    perturbed = value(_Probe(formulas, values, point, "mpmath, perturbed"))
    return true, np.nan_to_num(_DOUBT * np.abs(perturbed - true))


def limit(
    formulas: Formulas, values: Sequence[complex], point: Array, held: Collection[int]
) -> list[complex]:
    """Each component's value at the point, or else its limit, or else NaN.

    A limit needs all approaches to agree that lie within the formula's domain. The variables in
    `held` stay put if they can: a jump in one of them has nothing to do with the singularity.
    """
    probe = _Probe(formulas, values, point)
    direct = probe.at([0] * len(point), 0) or [_NONE] * formulas.count
    if all(map(cmath.isfinite, direct)):
        return direct
    for still in [held, ()] if held else [()]:
        directions = [*_directions(point, formulas.one_sided, still)]
        approaches = [(d, probe.at(d, _NEARER)) for d in directions]
        seen = [(d, found) for d, found in approaches if found]
        limits = [_limit(probe, seen, component) for component in range(formulas.count)]
        if any(all(map(cmath.isfinite, found)) for _, found in seen):
            break
    return [a if cmath.isfinite(a) else b for a, b in zip(direct, limits, strict=True)]


def _directions(
    point: Array, one_sided: Collection[int], held: Collection[int]
) -> Iterator[tuple[float, ...]]:
    """At different slants, and with every pair of signs for every two variables."""
    for pattern in range((len(point) - 1).bit_length() + 1):
        for sign, slant in (-1, 0.6), (1, 1.9):
            steps = [sign * (-1) ** (2 * i >> pattern & 1) * slant**i for i in range(len(point))]
            yield tuple(
                0 if i in held else abs(step) if i in one_sided and not x else step
                for i, (x, step) in enumerate(zip(point, steps, strict=True))
            )


def _limit(probe: "_Probe", seen: list[tuple[Any, list[complex]]], component: int) -> complex:
    # A side on which the formula is not real, or beyond all doubles, is outside its domain.
    inside = [(d, found[component]) for d, found in seen if cmath.isfinite(found[component])]
    farther = probe.at(inside[0][0], _NEAR) if inside else None
    if not farther:
        return _NONE
    near, nearer = farther[component], [value for _, value in inside]
    if all(abs(value - nearer[0]) <= 1e-13 * abs(nearer[0]) for value in [near, *nearer]):
        return nearer[0]
    # The limit may be zero and approached slowly, as that of x*log(x) is.
    falls = abs(nearer[0]) <= max(1e-2 * abs(near), _NOISE)
    return 0j if falls and max(map(abs, nearer)) < min(1e-9, 1e3 * abs(near) + _NOISE) else _NONE


class _Probe:
    """The components near one point, with as many digits as cancellation there costs."""

    def __init__(
        self,
        formulas: Formulas,
        values: Sequence[complex],
        point: Array,
        backend: str = "mpmath on reals",
    ) -> None:
        self._formulas = formulas
        self._values = values
        self._backend = backend
        self._point = [complex(x) if x.imag else float(x.real) for x in point]
        self._kernels: dict[int, Any] = {}
        self._known: dict[Any, list[complex] | None] = {}

    def at(self, direction: Sequence[float], distance: float) -> list[complex] | None:
        key = *direction, distance
        if key not in self._known:
            self._known[key] = self._settled([distance * step for step in direction])
        return self._known[key]

    def _settled(self, offsets: list[float]) -> list[complex] | None:
        """Add digits until enough are left. None at a zero denominator, where none suffice."""
        digits = _START
        for _ in range(3 if any(offsets) else 2):
            try:
                results, lost = self._evaluate(offsets, digits)
            except ZeroDivisionError:
                if not any(offsets):
                    return None
                lost = 4 * digits
            except (ArithmeticError, ValueError, TypeError):
                return None
            if lost + _SPARE <= digits:
                return results
            digits = _START * math.ceil(min(lost + _SPARE, 2 * _MOST) / _START)
            if digits > _MOST:
                break
        return None

    def _evaluate(self, offsets: list[float], digits: int) -> tuple[list[complex], float]:
        formulas = self._formulas
        with precision.digits(digits) as mp:
            if digits not in self._kernels:
                self._kernels[digits] = formulas.kernel().bind(self._backend, self._values)
            pairs = zip(self._point, offsets, strict=True)
            results = self._kernels[digits](
                *(x + mp.mpf(min(abs(x), 1) or 1) * s for x, s in pairs)
            )
            sizes = [(d, results[d.row]) for d in formulas.denominators]
            # Twice over, since the terms that cancel may vanish faster than the denominator.
            bits = sum(2 * max(d.order, 1) * -mp.mag(x) for d, x in sizes if 0 < abs(x) < 1)
            return [*map(complex, results[: formulas.count])], bits * math.log10(2)
