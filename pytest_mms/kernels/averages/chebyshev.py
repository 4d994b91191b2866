"""Cell means of a function that is smooth over the whole grid, from one polynomial through it.

Gauss rules take dozens of samples in each cell of a plane, and hundreds in space. This takes one
in each cell, to check the polynomial, which is then integrated exactly.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .cells import Array, Axis, Density, Sampler

_COUNTS = (24, 48, 96)  # of nodes along an axis
_MAX_CELLS = 1024  # along an axis; beyond, the matrices cost more than they save
# The polynomial is checked at these shares of a cell's width: off centre in every cell, and close
# to each end of the grid, where a thin layer may hide.
_CHECK, _PROBE = 0.45, 2**-12
_TOLERANCE = 2e-14  # relative to the largest value


class _Rule(NamedTuple):
    nodes: Array
    # Matrices that take the values at the nodes to those at the checks, and to the cell means.
    at_checks: Array
    means: Array


def means(sample: Sampler, axes: Sequence[Axis]) -> Array | None:
    """None unless a polynomial of modest degree matches the function in every cell."""
    if not all(len(axis.edges) <= _MAX_CELLS + 1 and axis.regular for axis in axes):
        return None
    checked = sample([_checks(axis.edges) for axis in axes])
    allowed = _TOLERANCE * _largest(checked)
    for count in _COUNTS:
        if count ** len(axes) > 4 ** len(axes) * math.prod(checked.shape[1:]):
            break  # Gauss rules would take fewer samples
        rules = [_rule(axis.edges.tobytes(), axis.density, count) for axis in axes]
        values = sample([rule.nodes for rule in rules])
        predicted = _applied([rule.at_checks for rule in rules], values)
        if (_largest(predicted - checked) <= allowed).all():
            return _applied([rule.means for rule in rules], values)
    return None


def _checks(edges: Array) -> Array:
    widths = edges[1:] - edges[:-1]
    ends = [edges[0] + _PROBE * widths[0], edges[-1] - _PROBE * widths[-1]]
    return np.concatenate([edges[:-1] + _CHECK * widths, ends])


@lru_cache(maxsize=32)
def _rule(packed: bytes, density: Density | None, count: int) -> _Rule:
    edges = np.frombuffer(packed)
    start, half = edges[0], (edges[-1] - edges[0]) / 2

    def basis(x: Array) -> Array:
        return chebyshev.chebvander((x - start) / half - 1, count - 1)

    nodes = start + half * (chebyshev.chebpts1(count) + 1)
    coefficients = np.linalg.inv(basis(nodes))
    places, weights = legendre.leggauss(count // 2 + 4)
    inside = edges[:-1, None] + np.diff(edges)[:, None] * (places + 1) / 2
    weights = weights * (density or np.ones_like)(inside)
    means = np.einsum("cq,cqk->ck", weights / weights.sum(1, keepdims=True), basis(inside))
    return _Rule(nodes, basis(_checks(edges)) @ coefficients, means @ coefficients)


def _applied(matrices: Sequence[Array], values: Array) -> Array:
    """One matrix along each axis after the components. Each product moves its axis to the end."""
    for matrix in matrices:
        count, length, *rest = values.shape
        values = (values.reshape(count, length, -1).swapaxes(1, 2) @ matrix.T).reshape(
            count, *rest, -1
        )
    return values


def _largest(values: Array) -> Array:
    return np.abs(values).reshape(len(values), -1).max(1)  # type: ignore[no-any-return]
