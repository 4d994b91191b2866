"""The forms in which a solver may return its result, taken apart into named quantities."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

__tracebackhide__ = True

FORMS = "return (x, u), a Solution, the error as a number, or a dict of these"
_TOTALS = ("cells", "dofs")  # cells first: boundary nodes make a count of unknowns grow too slowly
_COUNTS = (*_TOTALS, "dim")


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver returns in place of ``(x, u)`` when it knows more than points and values.

    Parameters
    ----------
    values : array_like or dict
        The computed values, or a dict of them by field.
    at : tuple
        The coordinates, in the order of the problem's variables.
    weights : array_like, optional
        Cell volumes or quadrature weights, for the norm.
    h : float, optional
        The measured mesh size.
    averages : bool, optional
        Whether the values are cell means on a tensor grid. Each array in `at` then holds the
        edges of an axis.

    Examples
    --------
    >>> import numpy as np
    >>> from pytest_mms import assert_exact, manufacture
    >>> def cell_means(problem, n):
    ...     edges = np.linspace(0, 1, n + 1)
    ...     return Solution(n * np.diff(np.sin(edges)), (edges,), averages=True)
    >>> assert_exact(cell_means, manufacture("u", "cos(x)"), levels=[4, 8]).passed
    True
    """

    values: Any
    at: Any
    _: KW_ONLY
    weights: Any = None
    h: float | None = None
    averages: bool = False


@dataclass(frozen=True)
class MonteCarlo:
    """An error that was estimated from samples, as for a stochastic differential equation.

    Parameters
    ----------
    error : float
        The estimate.
    stderr : float
        Its standard error, which tells the verdict how much of it may be chance.

    Examples
    --------
    >>> from pytest_mms import judge
    >>> errors = [MonteCarlo(error, stderr=1e-5) for error in (0.08, 0.04, 0.02, 0.01)]
    >>> judge([0.4, 0.2, 0.1, 0.05], errors, order=1).passed
    True
    """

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
        self.notes: tuple[str, ...] = ()  # on what was printed and not read


@dataclass(frozen=True, eq=False)
class PrintedSolution(Solution):
    """Point values that were read from text."""

    floors: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)


class Count(NamedTuple):
    """A total from which the mesh size follows."""

    name: str  # "cells" or "dofs"
    number: int
    dimension: int
    stated: bool  # whether the solver gave the dimension; otherwise it is that of the problem


@dataclass
class Output:
    """A solver's result, taken apart.

    Each entry is a `Solution`, a tuple, a `MonteCarlo`, or numbers. It stands under the keys of the
    dicts that it was found in, and a lone result under no key.
    """

    entries: dict[tuple[str, ...], Any] = field(default_factory=dict)
    h: float | None = None
    counts: dict[str, int] = field(default_factory=dict)  # by the keys in _COUNTS
    times: tuple[float, float] | None = None
    floors: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def count(self, space_variables: int) -> Count | None:
        """The total that stands for the mesh size, if the solver measured none."""
        name = next((key for key in _TOTALS if key in self.counts), None)
        if self.h is not None or name is None:
            return None
        dimension = self.counts.get("dim", space_variables)
        if not dimension:
            raise ValueError(
                f"h is {name}^(-1/d), but no problem with space variables says what d is: have "
                'the solver return the key "dim" too'
            )
        return Count(name, self.counts[name], dimension, stated="dim" in self.counts)


def parse(result: Any, fields: tuple[str, ...] = ()) -> Output:
    """Take apart what a solver returned. A key that names one of `fields` is always that field."""
    output = Output(times=result.times if isinstance(result, PrintedErrors) else None)
    if isinstance(result, PrintedErrors | PrintedSolution):
        output.floors.update(result.floors)
        output.notes = result.notes
    _add(output, result, (), fields)
    return output


def _add(output: Output, result: Any, keys: tuple[str, ...], fields: tuple[str, ...]) -> None:
    if isinstance(result, tuple) and len(result) > 1 and isinstance(result[-1], Mapping):
        result = as_solution(result)
    if isinstance(result, Mapping):
        for key, value in result.items():
            is_field = not keys and key in fields
            if key == "h" and not is_field:
                output.h = mesh_size(value)
            elif key in _COUNTS and _is_count(value) and not is_field:
                output.counts[key] = int(value)
            else:
                _add(output, value, (*keys, str(key)), fields)
    elif isinstance(result, Solution) and isinstance(result.values, Mapping):
        for key, values in result.values.items():
            _add(output, replace(result, values=values), (str(key),), fields)
    elif result is None:
        raise TypeError(f"the solver returned None: {FORMS}")
    else:
        if isinstance(result, Solution) and result.h is not None:
            output.h = mesh_size(result.h)
        put(output.entries, keys, result)


def as_solution(entry: Any) -> Any:
    """A tuple such as (x, u) as a Solution, and anything else as it is."""
    is_points = isinstance(entry, tuple) and len(entry) > 1
    return Solution(entry[-1], entry[:-1]) if is_points else entry


def put(quantities: dict[Any, Any], name: str | tuple[str, ...], value: Any) -> None:
    if name in quantities:
        shown = name if isinstance(name, str) else ", ".join(name)
        raise ValueError(f"the solver returned the quantity {shown!r} twice")
    quantities[name] = value


def mesh_size(value: Any) -> float:
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"h must be a positive, finite number, got {value!r:.80}")
    return float(value)


def _is_count(value: Any) -> bool:
    """Anything else under such a key is a quantity, as in {"cells": 0.01, "faces": 0.02}."""
    number = value[()] if isinstance(value, np.ndarray) else value
    return isinstance(number, Real) and float(number) >= 1 and float(number).is_integer()


def as_error(result: Any) -> np.floating[Any]:
    """An error that the solver measured, in the precision that it has."""
    array = np.empty(len(result)) if isinstance(result, list | tuple) else np.asarray(result)
    if array.ndim:
        raise TypeError(
            f"the solver returned {type(result).__name__} of shape {array.shape} without "
            f"coordinates: {FORMS}"
        )
    if array.dtype.kind not in "iuf" and (isinstance(result, bool) or not isinstance(result, Real)):
        raise TypeError(f"the solver returned {result!r:.80}: {FORMS}")
    error: np.floating[Any] = (array if array.dtype.kind == "f" else array.astype(float)).flat[0]
    return error
