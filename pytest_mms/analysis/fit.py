"""Slopes of log error against log h."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .thresholds import SURE

__tracebackhide__ = True

Array = NDArray[Any]


class Slope(NamedTuple):
    value: float
    spread: float  # its standard error

    @property
    def least(self) -> float:
        return self.value - SURE * self.spread

    @property
    def most(self) -> float:
        return self.value + SURE * self.spread

    def __str__(self) -> str:
        return f"{self.value:.2f} +/- {self.spread:.2f}"


def weighted_slope(x: Array, y: Array, sigma: Array, degree: int = 1) -> Slope:
    """The slope at x = 0 of a polynomial fitted to y, whose standard deviations are `sigma`."""
    row = np.linalg.pinv(np.vander(x, degree + 1) / sigma[:, None])[-2]
    return Slope(float(row @ (y / sigma)), float(np.linalg.norm(row)))


def slope(x: Array, y: Array) -> float:
    """The least-squares slope of y on x."""
    centred = x - x.mean()
    return float(centred @ (y - y.mean()) / (centred @ centred))


def fitted_order(h: Array, errors: Array) -> float:
    return slope(np.log(h), np.log(errors))


def order_spread(h: Array, errors: Array) -> float:
    """The standard error of the fitted order, from the scatter of three or more levels."""
    x, y = np.log(h) - np.log(h).mean(), np.log(errors) - np.log(errors).mean()
    residuals = y - slope(x, y) * x
    return float(np.sqrt(residuals @ residuals / (len(x) - 2) / (x @ x)))


def local_orders(h: Array, errors: Array) -> Array:
    """The order between each pair of neighbouring levels; not finite beside a zero error."""
    with np.errstate(all="ignore"):
        return np.asarray(np.diff(np.log(errors)) / np.diff(np.log(h)))


def checked_ladder(h: ArrayLike, errors: ArrayLike) -> tuple[Array, Array]:
    """Both as float arrays, or an error that says why no order can be read from them."""
    sizes, values = _reals("h", h), _reals("errors", errors)
    if len(sizes) != len(values):
        raise ValueError(f"got {len(sizes)} values of h but {len(values)} errors")
    if len(sizes) < 3:
        raise ValueError(f"an order needs at least three levels, got {len(sizes)}")
    if not np.all(np.isfinite(sizes) & (sizes > 0)):
        raise ValueError(f"h must be positive and finite, got {sizes.tolist()}")
    if np.any(np.diff(np.log(np.sort(sizes))) < 1e-9):
        raise ValueError(f"repeated level: h must differ on every level, got {sizes.tolist()}")
    return sizes, values


def _reals(name: str, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values)
        if array.ndim == 1 and array.dtype.kind in "iufO":
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{name} must be a flat list of real numbers, got {values!r}")
