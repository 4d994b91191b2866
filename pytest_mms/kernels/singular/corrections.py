"""At which of a call's points round-off spoils the results, and what to put in their place."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..formulas import Formulas
from ..kernel import Array
from . import limits, rounding
from .circles import Circle
from .denominators import Denominator

__tracebackhide__ = True

_SAMPLES = 5  # points at which a circle's mean is checked against mpmath
_GENERIC = 0.43  # stands in for a variable that is not known
_EARLY = 1e-6  # a second look at this share of the time, before anything has decayed

# From a call's variables, new values for some components; None if it cannot give them.
Patch = Callable[[Sequence[Any]], Mapping[int, Array] | None]


class NoLimit(ValueError):
    """Its message names the point."""


class Correction:
    """New values for spoilt points, in all calls in which the `known` variables are the same.

    For the axis, only r need be known. Generic values stand in for the other variables, so a time
    loop prepares it once. One that knows all the variables always works, or raises NoLimit.
    """

    def __init__(
        self,
        formulas: Formulas,
        values: Sequence[complex],
        known: Collection[int],
        fixed: Collection[int],
        time: float,
    ) -> None:
        """`time` stands in for t, unless that is known."""
        self._formulas = formulas
        self._values = values
        self._known = known
        self._time = time
        self._constant = sorted({*known, *fixed})
        self._knows_all = len(known) == len(formulas.names)
        self._patches: list[tuple[Array, Patch]] = []

    def prepare(
        self, points: Sequence[Any], results: Sequence[Any], small: Sequence[Denominator]
    ) -> None:
        """From one call, and the denominators that come near zero in it."""
        self._shape = np.broadcast_shapes(*map(np.shape, points))
        groups = self._groups(points, results, small)
        for group in np.unique(groups[groups > 0]):
            # The circle moves the group's variables, each by a different amount.
            direction = np.array([0.7**i * (group >> i + 1 & 1) for i in range(len(points))])
            self._prepare_group(np.array(groups == group), direction, points, results)

    def applied(self, results: Sequence[Any], points: Sequence[Any]) -> list[Any] | None:
        """The results with the spoilt values replaced, or None if it fails for this call."""
        results = list(results)
        for places, patch in self._patches:
            if (found := patch(points)) is None:
                return None
            for row, values in found.items():
                old = results[row]
                whole = type(old) is np.ndarray and old.shape == self._shape
                results[row] = new = old.copy() if whole else np.full(self._shape, old)
                new.put(places, values if new.dtype.kind == "c" else values.real)
        return results

    def _groups(
        self, points: Sequence[Any], results: Sequence[Any], small: Sequence[Denominator]
    ) -> Array:
        """A number for each point, which is zero if nothing is in doubt there.

        Otherwise bit 0 is set, and bit i + 1 if a denominator that holds variable i is small.
        """
        groups = np.zeros(np.broadcast_shapes(*(np.shape(points[i]) for i in self._known)), int)
        for denominator in small:
            groups |= denominator.small(results) * (1 + sum(2 << i for i in denominator.variables))
        if self._knows_all:
            for result in results[: self._formulas.count]:
                groups |= ~np.isfinite(result)
        for i in self._known:  # a NaN that the caller passed in stays one
            groups *= np.isfinite(points[i])
        return groups

    def _prepare_group(
        self, mask: Array, direction: Array, points: Sequence[Any], results: Sequence[Any]
    ) -> None:
        """A patch for the spoilt points of one group."""
        at = np.array([_where(self._stand_in(i, x), mask) for i, x in enumerate(points)])
        at = at.reshape(len(points), np.count_nonzero(mask))
        bad, usual = self._spoilt(at, direction, points)
        if self._knows_all:
            given = np.array([_where(result, mask) for result in results[: len(bad)]])
            bad |= ~np.isfinite(given)
        keep = bad.any(0)
        if not keep.any():
            return
        mask[mask] = keep
        places = np.flatnonzero(np.broadcast_to(mask, self._shape))
        at, bad = at[:, keep], bad[:, keep]
        held = [i for i in self._formulas.kinked if not direction[i]]

        circle = self._circle(at, bad, direction, held, usual) if direction.any() else None
        patch = self._by_circle(circle, places, points) if circle else lambda _: None
        if self._knows_all:
            found = patch(points) or self._by_limits(at, given[:, keep], bad, held)
            self._patches.append((places, lambda _: found))
        else:
            self._patches.append((places, patch))

    def _circle(
        self, at: Array, bad: Array, direction: Array, held: list[int], usual: Array
    ) -> Circle | None:
        """A circle that agrees with mpmath at some of the points. None if it is not needed."""
        rows = np.flatnonzero(bad.any(1)).tolist()
        some = np.unique(at, axis=1)
        some = some[:, np.linspace(0, len(some.T) - 1, min(len(some.T), _SAMPLES), dtype=int)]
        found = [limits.beside(self._formulas, self._values, point, held) for point in some.T]
        true, doubt = (np.array(each).T[rows] for each in zip(*found, strict=True))
        doubt[doubt <= rounding.TOLERANCE * np.abs(true)] = 0
        if self._knows_all and len(at.T) <= _SAMPLES and not doubt.any():
            return None
        circle = Circle(self._formulas, self._values, rows, some, direction)
        return circle if circle.fit(true, doubt, usual[rows].max(1)) else None

    def _stand_in(self, i: int, x: Any) -> Any:
        if i in self._known:
            return x
        return self._time if self._formulas.names[i] == "t" else _GENERIC + i / 9

    def _spoilt(self, at: Array, direction: Array, points: Sequence[Any]) -> tuple[Array, Array]:
        formulas = self._formulas
        names = enumerate(formulas.names)
        steps = direction * [np.max(np.abs(x), initial=1, where=np.isfinite(x)) for x in points]
        bad, usual = rounding.spoilt(formulas, self._values, at, steps)
        early = [_EARLY if name == "t" and i not in self._known else 1 for i, name in names]
        if _EARLY in early:
            bad |= rounding.spoilt(formulas, self._values, (at.T * early).T, steps)[0]
        return bad, usual

    def _by_circle(self, circle: Circle, places: Array, points: Sequence[Any]) -> Patch:
        """All that depends on the known and the fixed variables alone is computed now."""
        indices = {
            i: np.broadcast_to(np.arange(x.size).reshape(x.shape), self._shape).flat[
                places[:, None]
            ]
            for i, x in enumerate(points)
            if type(x) is np.ndarray
        }
        centres = [x.take(indices[i]) if i in indices else x for i, x in enumerate(points)]
        fixed = {i: circle.about(i, centres[i], len(places)) for i in self._constant}
        kernel = self._formulas.kernel(fixed).bind("circle", [*self._values, *fixed.values()])
        free = [(i, indices.get(i)) for i in range(len(points)) if i not in fixed]
        return lambda now: circle.means(
            kernel(*[now[i] if index is None else now[i].take(index) for i, index in free])
        )

    def _by_limits(self, at: Array, given: Array, bad: Array, held: list[int]) -> dict[int, Array]:
        """A finite value stays where there is no limit, as that of 1/sin(x) at the double pi."""
        values = given.astype(complex)
        for column in np.argsort(np.isfinite(given).all(0), kind="stable"):
            true = np.array(limits.limit(self._formulas, self._values, at[:, column], held))
            np.copyto(values[:, column], true, where=bad[:, column] & np.isfinite(true))
            if not np.isfinite(values[:, column]).all():
                pairs = zip(self._formulas.names, at[:, column], strict=True)
                raise NoLimit(", ".join(f"{name} = {x:g}" for name, x in pairs))
        return {row: values[row] for row in np.flatnonzero(bad.any(1)).tolist()}


def _where(x: Any, mask: Array) -> Array:
    return np.broadcast_to(x, mask.shape)[mask]
