"""A solver's result as values to hold against other levels, there being no exact solution."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...analysis.fit import Array
from ..mpi.ranks import Ranks
from .agreement import reduced
from .measure import Measurement, Quantity
from .nested import Scattered, at_shared_points, on_shared_cells, scattered
from .outputs import MonteCarlo, Output, Solution
from .points import numeric, precision

__tracebackhide__ = True


class _Value(NamedTuple):
    """A tuple can be read in two ways, and only a second level tells which was meant."""

    samples: Array | None = None  # a functional, or values at fixed points
    field: Scattered | None = None
    cells: Solution | None = None


def read_values(result: Any, problem: None, ranks: Ranks) -> Measurement:
    output = Output()
    named = dict(_named(result, "value", output))
    if not named:
        raise ValueError("the solver returned no value")
    ranks.same(sorted(named), "every rank must return the same quantities")
    measured = Measurement()
    for key in ranks.first(list(named)):
        if isinstance(given := named[key], MonteCarlo):  # here it holds a value, with its sign
            named[key] = given.error
            measured.stderrs[Quantity(key)] = ranks.first(float(given.stderr))
        value = measured.values[key] = _whole(key, ranks.each(_value(named[key])))
        values = value.field.values if value.field else value.samples
        values = value.cells.values if value.cells else values
        if values is None or not values.size:
            raise ValueError("the solver returned no value")
        measured.dtypes[key] = precision(values)
        measured.scales[key] = float(np.abs(values).max(initial=0, where=np.isfinite(values)))
        measured.size += values.size if value.samples is None else 0
    measured.h = max(filter(None, ranks.each(output.size(0))), default=None)
    return measured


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


def _named(result: Any, name: str, output: Output) -> Iterator[tuple[str, Any]]:
    """Each quantity. What is said of the mesh goes into `output`."""
    if isinstance(result, Mapping):
        for key, value in result.items():
            if not output.describes_mesh(key, value):
                yield from _named(value, str(key), output)
    elif isinstance(result, tuple) and result and isinstance(result[-1], Mapping):
        yield from _named(Solution(result[-1], result[:-1]), name, output)
    elif isinstance(result, Solution) and isinstance(result.values, Mapping):
        for key, values in result.values.items():
            yield from _named(replace(result, values=values), str(key), output)
    else:
        if isinstance(result, Solution) and result.h is not None:
            output.describes_mesh("h", result.h)
        yield name, result


def _value(given: Any) -> _Value:
    if isinstance(given, Solution) and given.averages:
        at = given.at if isinstance(given.at, tuple) else (given.at,)
        edges = tuple(numeric("edges", x).copy() for x in at)
        return _Value(cells=replace(given, values=numeric("values", given.values).copy(), at=edges))
    if isinstance(given, Solution):
        return _Value(field=scattered(given))
    if not (isinstance(given, tuple) and len(given) > 1):
        return _Value(_floats(given))
    solution = Solution(given[-1], given[:-1])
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
