"""Small summands below the top level, as the viscous flux in diff(a*u - nu*diff(u, x), x)."""

from typing import NamedTuple

import numpy as np

from ...kernels.kernel import Array
from ..blindspots import SMALL, term_sizes
from ..introspection import Introspection
from ..problem import Problem
from .parts import with_inner_multipliers
from .perturbation import all_parts, pointwise_source

_STEP = 0.25  # any will do where the source is linear in a multiplier
_ROUND_OFF = 1e-13  # of the largest term; a summand with no more effect than this has none


class Contribution(NamedTuple):
    """A term, or a summand inside one, with its size."""

    multiplier: str
    text: str
    # Its largest effect on an equation, over that equation's largest term. None if it vanishes.
    share: float | None
    names: set[str]  # that it mentions


def small_summands(problem: Problem, points: Array) -> list[Contribution]:
    """A study may catch errors in a term, and still miss those in a small summand of it."""
    introspection = Introspection(problem)
    if not any(part.kind == "summand" for part in with_inner_multipliers(problem._derivation)[1]):
        return []
    _, largest = term_sizes(problem, points)

    def source(weights: dict[str, float]) -> dict[str, Array]:
        field = pointwise_source(problem, weights)
        values = field(*points)
        return values if isinstance(values, dict) else dict.fromkeys(field, values)

    summands = [part for part in all_parts(problem, inner=True) if part.kind == "summand"]
    found = []
    plain = source({part.multiplier: 1.0 for part in summands})
    for part in summands:
        up = source({part.multiplier: 1 + _STEP})
        effect = max(np.linalg.norm(up[e] - plain[e]) / largest[e] for e in largest)
        share = float(effect / _STEP / points.shape[1] ** 0.5)
        if _ROUND_OFF < share < SMALL:
            names = introspection.mentioned_by([part.text])
            found.append(Contribution(part.multiplier, part.text, share, names))
    return found
