"""Checking that the ranks of an MPI run returned parts of one result."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..mpi.ranks import Ranks
from .outputs import Output

__tracebackhide__ = True

# A sum over ranks may be taken in another order on each.
_ALIKE = 1e-9
SAME_QUANTITIES = "every rank must return the same quantities, even with no points"


def agreed(output: Output, ranks: Ranks) -> Output:
    """The output with its entries in the first rank's order, and the largest h of any rank."""
    if not ranks.several:
        return output
    ranks.same(sorted(output.entries), SAME_QUANTITIES)
    ranks.same(output.counts, "a count must be the total over all ranks")
    outputs = ranks.each(replace(output, entries=dict.fromkeys(output.entries)))
    h = max((each.h for each in outputs if each.h is not None), default=None)
    entries = {keys: output.entries[keys] for keys in outputs[0].entries}
    return replace(outputs[0], entries=entries, h=h)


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
