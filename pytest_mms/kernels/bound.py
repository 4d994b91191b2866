"""A kernel with its parameters and fixed points bound, whose results are checked."""

from cmath import isfinite
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from .errstate import quiet, strict
from .formulas import Formulas
from .kernel import Array
from .singular.handler import SingularityHandler

__tracebackhide__ = True


class BoundKernel:
    def __init__(
        self,
        formulas: Formulas,
        values: Sequence[complex],
        fixed: Mapping[int, Any],
        label: str,
        arrays: Sequence[sympy.Symbol] = (),
    ) -> None:
        self._formulas = formulas
        self._handler = SingularityHandler(formulas, values, fixed, label)
        kernel = formulas.kernel(fixed)
        args = "numpy", [*values, *fixed.values()], arrays
        # While this holds, we rely on NumPy to signal trouble, and do not search the results.
        self._untroubled = kernel.signals_errors and all(map(isfinite, values))
        try:
            self._function = strict().run(kernel.bind, *args)
        except FloatingPointError:
            self._function = quiet().run(kernel.bind, *args)
            self._untroubled = False

    @property
    def nbytes(self) -> int:
        """The memory that it holds for what depends on the fixed points alone."""
        cells = self._function.__closure__ or ()
        return sum(getattr(cell.cell_contents, "nbytes", 0) for cell in cells)

    def evaluate(self, free: Sequence[Any]) -> Sequence[Any]:
        """Each component, in some shape that broadcasts to that of the points."""
        if self._untroubled:
            try:
                results = strict().run(self._function, *free)
                for denominator in self._formulas.denominators:
                    if denominator.is_small(results):
                        raise FloatingPointError
                return results
            except FloatingPointError:
                # The next call is likely to have the same trouble, and should not compute twice.
                self._untroubled = False
        return quiet().run(self._evaluate_and_correct, free)

    def _evaluate_and_correct(self, free: Sequence[Any]) -> Sequence[Any]:
        results: Sequence[Any] = self._function(*free)
        small = [d for d in self._formulas.denominators if d.is_small(results)]
        if small:
            results = self._handler.correct(results, free, small)
        for result in results[: self._formulas.count]:
            if not _is_finite(result):
                return self._handler.correct_this_call(results, free, small)
        return results

    def evaluate_and_mark(self, free: Sequence[Any], doubtful: Array) -> Sequence[Any]:
        """As `evaluate`, but the points that may need correcting are only marked."""
        with np.errstate(all="ignore"):
            results = self._function(*free)
            for denominator in self._formulas.denominators:
                if denominator.is_small(results):
                    doubtful |= denominator.small(results)
                    # "Small" is relative to the largest value, so that point must go with them.
                    sizes = np.broadcast_to(np.abs(results[denominator.row]), doubtful.shape)
                    doubtful.flat[sizes.argmax()] = True
            for result in results[: self._formulas.count]:
                if not _is_finite(result):
                    doubtful |= ~np.isfinite(result)
        return results


def _is_finite(values: Any) -> bool:
    """By NumPy's quickest sum. If only the squares overflow, the handler finds nothing to do."""
    return isfinite(np.vdot(values, values).real)
