"""Correcting a call's results at singular points, and remembering how for the next call."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..formulas import Formulas
from .corrections import Correction, NoLimit
from .denominators import Denominator

__tracebackhide__ = True

_MAX_REMEMBERED = 8
_GENERIC_TIME = 0.043


class SingularityHandler:
    """In its methods, `small` are the denominators that come near zero at some of the points."""

    def __init__(
        self, formulas: Formulas, values: Sequence[complex], fixed: Mapping[int, Any], label: str
    ) -> None:
        self._formulas = formulas
        self._values = values
        self._fixed = fixed
        self._label = label
        self._corrections: dict[Any, Correction] = {}

    def correct(
        self, results: Sequence[Any], free: Sequence[Any], small: list[Denominator]
    ) -> list[Any]:
        """Use a correction that depends on few variables if one works, since it can be reused."""
        points, names = self._points(free), self._formulas.names
        known = self._formulas.kinked.union(*(denominator.variables for denominator in small))
        corrected = self._try(results, points, small, known, _GENERIC_TIME)
        if corrected is None and "t" in names and names.index("t") not in known:
            # A stiff decay is over by the generic time, so try one of the size of this call's.
            now = float(np.max(np.abs(points[names.index("t")])))
            if 0 < now < math.inf:
                time = 1.1 * 8.0 ** round(math.log(now, 8))
                corrected = self._try(results, points, small, known, time)
        return corrected or self.correct_this_call(results, free, small)

    def correct_this_call(
        self, results: Sequence[Any], free: Sequence[Any], small: list[Denominator]
    ) -> list[Any]:
        """Use a correction that depends on all the variables. It works, or raises ValueError."""
        points = self._points(free)
        corrected = self._try(results, points, small, frozenset(range(len(points))), _GENERIC_TIME)
        assert corrected
        return corrected

    def _points(self, free: Sequence[Any]) -> list[Any]:
        points = list(free)
        for i, x in self._fixed.items():
            points.insert(i, x)
        return points

    def _try(
        self,
        results: Sequence[Any],
        points: list[Any],
        small: list[Denominator],
        known: frozenset[int],
        time: float,
    ) -> list[Any] | None:
        # Values are keyed by their bytes, which tell 0.0 from -0.0.
        arguments = [
            (x.shape, x.dtype, x.tobytes() if i in known else None)
            for i, x in enumerate(points)
            if i not in self._fixed
        ]
        key = (*(denominator.row for denominator in small), known, time, *arguments)
        correction = self._corrections.get(key)
        if correction is None:
            correction = Correction(self._formulas, self._values, known, self._fixed, time)
            try:
                correction.prepare(points, results, small)
            except NoLimit as place:
                raise ValueError(
                    f"{self._label} is singular or undefined at {place}: it has no finite limit "
                    "there. Choose a solution that is regular at that point, or keep the points "
                    "away from it"
                ) from None
            if len(self._corrections) >= _MAX_REMEMBERED:
                self._corrections.clear()
            self._corrections[key] = correction
        return correction.applied(results, points)
