"""How large round-off can be, and whether the end of a ladder behaves like it."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .fit import Array, local_orders

__tracebackhide__ = True

# Rounding errors that a solve on a coarse grid may gather, in units of eps.
ROUNDINGS = 100


@dataclass(frozen=True)
class Noise:
    """What is known of a ladder's noise: the precision, the solution's size, a declared floor."""

    eps: float
    scale: float | None
    floor: float

    @classmethod
    def of(cls, dtype: DTypeLike, scale: float | None, floor: float | None) -> "Noise":
        for name, value in (("scale", scale), ("floor", floor)):
            if value is not None and not (isinstance(value, Real) and 0 <= value < math.inf):
                raise ValueError(f"{name} must be a finite number, zero or more, got {value!r}")
        precision: np.dtype[Any] = np.dtype(dtype)
        if precision.kind not in "fc":
            raise ValueError(f"dtype must be a floating-point type, got {dtype!r}")
        # Errors are measured against double-precision data, so more digits do not help.
        eps = max(float(np.finfo(precision).eps), float(np.finfo(float).eps))
        return cls(eps, float(scale) if scale else None, float(floor or 0))

    def ceiling(self, conditioning: Array, errors: Array) -> Array:
        """The largest error on each level that round-off could explain.

        It grows with the conditioning, but always allows the loss of a third of the digits and
        never of more than half. With no scale, the largest error is the only size known.
        """
        if self.scale is None:
            limit = np.full(len(errors), math.sqrt(self.eps) * errors.max())
        else:
            relative = ROUNDINGS * self.eps * conditioning
            limit = self.scale * np.clip(relative, self.eps ** (2 / 3), self.eps ** (1 / 2))
        return np.asarray(np.maximum(limit, self.floor))

    @property
    def certain(self) -> float:
        """An error up to this is noise whatever its pattern."""
        return max(self.floor, 4 * self.eps * (self.scale or 0))

    def explains_tail(self, h: Array, errors: Array, start: int) -> bool:
        """Whether the levels from `start` on are small enough for noise, and behave like it."""
        tail = errors[start:]
        if np.all(tail <= self.certain):
            return True
        # The condition number of a second-order operator grows as h^-2. Once the error has come
        # under the ceiling it may grow as fast as that of a fourth-order one, until only a quarter
        # of the digits is left. A declared floor does not grow.
        ceiling = replace(self, floor=0).ceiling((h[0] / h) ** 2, errors)[start]
        most = self.eps ** (1 / 4) * (self.scale or errors.max())
        if np.any(
            tail > np.maximum(np.minimum(ceiling * (h[start] / h[start:]) ** 4, most), self.floor)
        ):
            return False
        if errors[-1] <= self.certain or len(tail) < 2:
            return True
        # Only conditioning lifts round-off far above eps, and conditioning gets worse.
        lifted = self.scale is not None and tail.min() > self.eps ** (2 / 3) * self.scale
        if lifted and len(tail) > 2 and tail[-1] < tail[-3] * math.sqrt(h[-3] / h[-1]):
            return False
        # Round-off jumps about or grows. A defect stands still or keeps falling.
        steps = local_orders(h, errors)[max(start - 1, 0) :][-3:]
        steady = len(steps) > 1 and steps[-1] > -0.1 and abs(steps[-1] - steps[-2]) < 0.1
        return not (steady or (len(steps) == 3 and np.all(steps > 0)))
