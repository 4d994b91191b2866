"""How far round-off can carry a Program's outputs, by a running bound on each node's error."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import backends
from ..formulas import Formulas
from ..graph import Node
from ..kernel import Array
from .denominators import GROWTH

TOLERANCE = 1e-11  # the relative error above which a value is spoilt
ROUND_OFF = 2.0**-53
_GAIN = 64  # an error is tried out magnified, so that it is not itself rounded away
_ASIDE = 0.37  # of the points' extent: far enough from a singularity to see the usual error
_CHUNK = 512  # points at a time, as every node's value is kept


def spoilt(
    formulas: Formulas, values: Sequence[complex], points: Array, steps: Array
) -> tuple[Array, Array]:
    """Which components are spoilt at which points, and the usual error of each.

    `points` has a row for each variable, and `steps` the extent of those that matter, else zero.
    """
    aside = np.outer(steps, [0, _ASIDE, -_ASIDE])[..., None]
    found = []
    for start in range(0, points.shape[1], _CHUNK):
        around = points[:, None, start : start + _CHUNK] + aside
        sizes, errors = bounds(formulas, values, around)
        size, error = sizes[:, 0], errors[:, 0]
        usual = np.fmin(errors[:, 1], errors[:, 2])
        # A value that is all error may be a true zero. Only an unusual error tells them apart.
        lost = (error > TOLERANCE * size) & ((size > 4 * error) | ~(error <= GROWTH * usual))
        found.append((lost | ~np.isfinite(size + error), usual))
    bad, usuals = zip(*found, strict=True)
    return np.hstack(bad), np.hstack(usuals)


def bounds(formulas: Formulas, values: Sequence[complex], points: Array) -> tuple[Array, Array]:
    """The absolute value of each component, and the bound on its error."""
    program = formulas.kernel().program
    leaves = dict(zip([*formulas.variables, *formulas.params], [*points, *values], strict=True))
    known: dict[Node, tuple[Any, Any]] = {}
    for node in program.nodes:
        if node.args:
            known[node] = _step(node, *zip(*(known[arg] for arg in node.args), strict=True))
        else:
            value = backends.number("numpy", leaves.get(node.atom, node.atom))
            known[node] = value, 0.0 if _is_exact(node) else ROUND_OFF * abs(value)
    sizes, errors = (
        np.abs([np.broadcast_to(x, points.shape[1:]) for x in each])
        for each in zip(*(known[node] for node in program.outputs[: formulas.count]), strict=True)
    )
    return sizes, errors


def _is_exact(node: Node) -> bool:
    """Whether it is a leaf that a double holds in full, as it does not hold pi or 1/3."""
    atom = node.atom
    return not node.args and not (
        atom.is_NumberSymbol or (atom.is_Rational and atom.q & atom.q - 1)
    )


def _step(node: Node, args: Sequence[Any], errors: Sequence[Any]) -> tuple[Any, Any]:
    function = backends.function("numpy", node.op, len(args))
    value = function(*args)
    if node.op == "where":
        return value, function(args[0], *errors[1:])
    if value.dtype.kind == "b":
        return value, 0.0
    error = ROUND_OFF * np.abs(value)
    for i, arg in enumerate(node.args):
        if not _is_exact(arg):
            moved = function(*args[:i], args[i] + _GAIN * errors[i], *args[i + 1 :])
            error = error + np.abs(moved - value) / _GAIN
    # Dividing by an exact zero gives an exact infinity, as in atan(y/x). Dividing by a number
    # that its error could make zero may give anything.
    error = np.where(np.isinf(value), 0, error)
    if node.op == "/":
        error = np.where(4 * errors[1] > np.abs(args[1]), np.inf, error)
    return value, error
