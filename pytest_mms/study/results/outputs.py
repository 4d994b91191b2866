"""The forms in which a solver may return its result, taken apart into named quantities."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

__tracebackhide__ = True

_FORMS = "return (x, u), a Solution, the error as a number, or a dict of these"
_TOTALS = ("cells", "dofs")  # cells first: boundary nodes make a count of unknowns grow too slowly
_COUNTS = (*_TOTALS, "dim")


@dataclass(frozen=True, eq=False)
class Solution:
    """Point values, with what a tuple has no place for.

    `at` is the tuple of coordinates, `weights` are cell volumes or quadrature weights, and `h`
    is the measured mesh size. `values` may be a dict by field. With `averages`, the values are
    cell means on a tensor grid, and each array in `at` holds the edges of an axis.
    """

    values: Any
    at: Any
    _: KW_ONLY
    weights: Any = None
    h: float | None = None
    averages: bool = False


@dataclass(frozen=True)
class MonteCarlo:
    """An error that was estimated from samples, with the standard error of that estimate."""

    error: float
    stderr: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
                raise TypeError(f"MonteCarlo's {name} must be a real number, got {value!r:.80}")
        if self.stderr < 0:
            raise ValueError(f"a standard error cannot be negative, got {self.stderr!r}")


class PrintedErrors(dict[str, float]):
    """Errors that were read from text, and what else the text shows."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.times: tuple[float, float] | None = None  # the first and the last
        self.floors: dict[str, float] = {}  # by key: the error that printing alone can make


@dataclass(frozen=True, eq=False)
class PrintedSolution(Solution):
    """Point values that were read from text."""

    floors: Mapping[str, float] = field(default_factory=dict, kw_only=True)


@dataclass
class Output:
    """Each quantity, as point values or as an error that the solver measured."""

    quantities: dict[str, Solution | np.floating[Any]] = field(default_factory=dict)
    h: float | None = None
    counts: dict[str, int] = field(default_factory=dict)  # by the keys in _COUNTS
    times: tuple[float, float] | None = None
    floors: dict[str, float] = field(default_factory=dict)
    stderrs: dict[str, float] = field(default_factory=dict)

    def describes_mesh(self, key: Any, value: Any) -> bool:
        """Take an entry of a solver's dict if it is the mesh size or a count."""
        if key == "h":
            self.h = mesh_size(value)
        elif key in _COUNTS and _is_count(value):
            self.counts[key] = int(value)
        else:
            return False
        return True

    def size(self, dimensions: int) -> float | None:
        """The mesh size as it was measured, else from a total count over so many dimensions."""
        total = next((key for key in _TOTALS if key in self.counts), None)
        if self.h is not None or total is None:
            return self.h
        if not (dimensions := self.counts.get("dim", dimensions)):
            raise ValueError(
                f"h is {total}^(-1/d), but no problem with space variables says what d is: have "
                'the solver return the key "dim" too'
            )
        return float(self.counts[total] ** (-1 / dimensions))


def unpacked(result: Any, fields: tuple[str, ...]) -> Output:
    """`fields` are the problem's; a lone result belongs to the only one."""
    output = Output(times=result.times if isinstance(result, PrintedErrors) else None)
    if isinstance(result, PrintedErrors | PrintedSolution):
        output.floors.update(result.floors)
    _add(output, result, None, fields)
    if not output.quantities:
        raise ValueError(f"the solver returned no quantity to judge: {_FORMS}")
    return output


def mesh_size(value: Any) -> float:
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"h must be a positive, finite number, got {value!r:.80}")
    return float(value)


def _add(output: Output, result: Any, name: str | None, fields: tuple[str, ...]) -> None:
    if isinstance(result, Mapping):
        for key, value in result.items():
            if (name is None and key in fields) or not output.describes_mesh(key, value):
                _add(output, value, str(key) if name is None else f"{name}, {key}", fields)
    elif isinstance(result, tuple) and len(result) > 1:
        _add(output, Solution(result[-1], result[:-1]), name, fields)
    elif isinstance(result, MonteCarlo):  # an estimate may come out on either side of zero
        _add(output, abs(result.error), name, fields)
        output.stderrs[name or "error"] = float(result.stderr)
    elif not isinstance(result, Solution):
        _put(output, "error" if name is None else name, _error(result))
    elif isinstance(result.values, Mapping):
        for key, values in result.values.items():
            _add(output, replace(result, values=values), str(key), fields)
    else:
        if name is None and len(fields) > 1:
            raise ValueError(
                f"return the values as a dict by field: the problem has {', '.join(fields)}"
            )
        if result.h is not None:
            output.h = mesh_size(result.h)
        _put(output, name or fields[0], result)


def _is_count(value: Any) -> bool:
    """Anything else under such a key is a quantity, as in {"cells": 0.01, "faces": 0.02}."""
    number = value[()] if isinstance(value, np.ndarray) else value
    return isinstance(number, Real) and float(number) >= 1 and float(number).is_integer()


def _put(output: Output, name: str, quantity: Solution | np.floating[Any]) -> None:
    if name in output.quantities:
        raise ValueError(f"the solver returned the quantity {name!r} twice")
    output.quantities[name] = quantity


def _error(result: Any) -> np.floating[Any]:
    if result is None:
        raise TypeError(f"the solver returned None: {_FORMS}")
    array = np.empty(len(result)) if isinstance(result, list | tuple) else np.asarray(result)
    if array.ndim:
        raise TypeError(
            f"the solver returned {type(result).__name__} of shape {array.shape} without "
            f"coordinates: {_FORMS}"
        )
    if array.dtype.kind not in "iuf" and (isinstance(result, bool) or not isinstance(result, Real)):
        raise TypeError(f"the solver returned {result!r:.80}: {_FORMS}")
    error: np.floating[Any] = (array if array.dtype.kind == "f" else array.astype(float)).flat[0]
    if -math.inf < error < 0:
        raise ValueError(
            f"the solver returned the negative error {error}: take a norm or absolute value"
        )
    return error
