"""Checking that the ranks of an MPI run returned parts of one result."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..mpi.ranks import Ranks
from .outputs import Output, Solution

__tracebackhide__ = True

# A sum over ranks may be taken in another order on each.
_ALIKE = 1e-9


def agreed(output: Output, ranks: Ranks) -> Output:
    """The output with the numbers that all ranks agree on, and this rank's own points."""
    if not ranks.several:
        return output
    own = {key: x for key, x in output.quantities.items() if isinstance(x, Solution)}
    forms = sorted(f"{key} at points" if key in own else key for key in output.quantities)
    ranks.same(forms, "every rank must return the same quantities, even with no points")
    ranks.same(output.counts, "a count must be the total over all ranks")
    numbers: dict[str, Any] = {**output.quantities, **dict.fromkeys(own)}
    outputs = ranks.each(replace(output, quantities=numbers))
    quantities = {
        key: own.get(key) or reduced(key, [each.quantities[key] for each in outputs])
        for key in outputs[0].quantities
    }
    h = max((each.h for each in outputs if each.h is not None), default=None)
    return replace(outputs[0], quantities=quantities, h=h)


def reduced(key: str, values: list[Any]) -> Any:
    """The value that every rank has. One that is not finite stands for all."""
    for value in values:
        if not np.all(np.isfinite(value)):
            return value
    first = values[0]
    margin = max(_ALIKE, 100 * float(np.finfo(first.dtype).eps)) * np.abs(first).max()
    for rank, value in enumerate(values):
        if value.shape != first.shape or np.abs(value - first).max() > margin:
            raise ValueError(
                f"{key!r} is {first} on rank 0, but {value} on rank {rank}: reduce it over all "
                "ranks, or return each rank's points"
            )
    return first
