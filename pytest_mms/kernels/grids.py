"""Many points: in blocks that fit the cache, and sparingly where they form a grid."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .kernel import Array

BLOCK = 8192
Block = tuple[slice, ...]


def compress(x: Any) -> Any:
    """Shrink each dimension along which an array repeats itself, as those of a meshgrid do."""
    if x.itemsize > 8:
        return x
    # Bits are compared, since 0.0 equals -0.0 but can lie on the other side of a branch cut.
    bits = f"u{x.itemsize}"
    for dimension, length in enumerate(x.shape):
        corner = (0,) * dimension + (length - 1,) + (0,) * (x.ndim - dimension - 1)
        if length > 1 and x.size and x.item(corner) == x.item(0):
            first = x[(slice(None),) * dimension + (slice(0, 1),)]
            if not np.count_nonzero(x.view(bits) != first.view(bits)):
                x = first
    return x


def blocks(shape: tuple[int, ...]) -> Iterator[Block]:
    """Boxes that keep rows whole, for speed, and are otherwise as square as they can be."""
    sizes = list(shape)
    while math.prod(sizes) > BLOCK:
        leading = max(sizes[:-1], default=1)
        widest = sizes.index(leading) if leading > 1 else -1
        sizes[widest] = (sizes[widest] + 1) // 2
    cuts = [
        [slice(start, start + size) for start in range(0, length, size)]
        for length, size in zip(shape, sizes, strict=True)
    ]
    return itertools.product(*cuts)


def marked(mask: Array) -> Iterator[tuple[Any, ...]]:
    """Indices of the marked points, a block's worth at a time."""
    places = np.flatnonzero(mask)
    for start in range(0, len(places), BLOCK):
        yield np.unravel_index(places[start : start + BLOCK], mask.shape)


def part(x: Any, block: Block) -> Any:
    """What a block needs of a number, or of an array that broadcasts to the whole."""
    if type(x) is not np.ndarray:
        return x
    cuts = zip(block[len(block) - x.ndim :], x.shape, strict=True)
    index = tuple(cut if n > 1 else slice(None) for cut, n in cuts)
    return inexact(x[index] if index else x)


def inexact(x: Array) -> Array:
    """In double precision at least."""
    return x.astype(np.promote_types(float, x.dtype), copy=False)
