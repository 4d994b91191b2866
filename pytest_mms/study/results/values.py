"""A solver's result as values to hold against other levels, there being no exact solution."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ...analysis.fit import Array
from ..mpi.ranks import Ranks
from .agreement import agreed, reduced
from .measure import Measurement, Quantity, combined
from .nested import Scattered, at_shared_points, on_shared_cells, scattered
from .outputs import MonteCarlo, Solution, as_solution, parse, put
from .points import numeric, precision

__tracebackhide__ = True


class _Value(NamedTuple):
    """A tuple can be read in two ways, and only a second level tells which was meant."""

    samples: Array | None = None  # a functional, or values at fixed points
    field: Scattered | None = None
    cells: Solution | None = None


def read_values(result: Any, problem: None, ranks: Ranks) -> Measurement:
    output = agreed(parse(result), ranks)
    if not output.entries:
        raise ValueError("the solver returned no value")
    # A value is named by its innermost key, and by all its keys if that one is not enough.
    innermost = Counter(keys[-1:] for keys in output.entries)
    named: dict[str, Any] = {}
    for keys, entry in output.entries.items():
        name = ", ".join(keys if innermost[keys[-1:]] > 1 else keys[-1:])
        put(named, name or "value", entry)
    parts = [_measured(name, entry, ranks) for name, entry in named.items()]
    return replace(reduce(combined, parts), h=output.h, count=output.count(0), notes=output.notes)


def _measured(name: str, entry: Any, ranks: Ranks) -> Measurement:
    stderrs = {}
    if isinstance(entry, MonteCarlo):  # here it holds a value, with its sign
        stderrs[Quantity(name)] = ranks.first(float(entry.stderr))
        entry = entry.error
    value = _whole(name, ranks.each(_value(entry)))
    on_grid = value.cells or value.field
    numbers = on_grid.values if on_grid else value.samples
    if numbers is None or not numbers.size:
        raise ValueError("the solver returned no value")
    return Measurement(
        values={Quantity(name): value},
        dtypes={name: precision(numbers)},
        scales={name: float(np.abs(numbers).max(initial=0, where=np.isfinite(numbers)))},
        stderrs=stderrs,
        size=numbers.size if value.samples is None else 0,
    )


def comparable(levels: Sequence[_Value]) -> Array:
    """One array of the same shape for each level."""
    samples = [level.samples for level in levels if level.samples is not None]
    if len(samples) == len(levels) and len({each.shape for each in samples}) == 1:
        return np.array(samples, dtype=np.result_type(float, *samples))
    if len(fields := [level.field for level in levels if level.field]) == len(levels):
        return at_shared_points(fields)
    if len(cells := [level.cells for level in levels if level.cells]) == len(levels):
        return on_shared_cells(cells)
    raise ValueError(
        f"the solver returned the shapes {[each.shape for each in samples]}: sample at the same "
        "points on every level, or return the coordinates too, as in (x, u)"
    )


def _value(given: Any) -> _Value:
    if isinstance(given, Solution) and given.averages:
        at = given.at if isinstance(given.at, tuple) else (given.at,)
        edges = tuple(numeric("edges", x).copy() for x in at)
        return _Value(cells=replace(given, values=numeric("values", given.values).copy(), at=edges))
    if isinstance(given, Solution):
        return _Value(field=scattered(given))
    solution = as_solution(given)
    if solution is given:
        return _Value(_floats(given))
    if len({np.shape(part) for part in given}) > 1:
        return _Value(field=scattered(solution))
    return _Value(_floats(given), scattered(solution) if np.ndim(given[0]) else None)


def _floats(given: Any) -> Array:
    values = numeric("values", given)
    return values.astype(precision(values))


def _whole(key: str, parts: list[_Value]) -> _Value:
    """From what each rank has: its own points of a field, or numbers that are already reduced."""
    if len(parts) == 1:
        return parts[0]
    if any(part.cells for part in parts):
        raise ValueError("cell means on several ranks cannot be compared: return (x, u) instead")
    if fields := [part.field for part in parts if part.field and part.field.values.size]:
        values = np.concatenate([field.values for field in fields], axis=-1)
        at = np.concatenate([field.at for field in fields], axis=-1)
        return _Value(field=Scattered(at, values, values.shape))
    return _Value(reduced(key, [part.samples for part in parts]))
