"""Hypothesis strategies that draw a problem's parameters."""

import math
from numbers import Real
from typing import Any

import numpy as np
from hypothesis import strategies as st

from .language.syntax import entry_name
from .problem.introspection import Introspection
from .problem.parameters import part
from .problem.problem import Problem

__all__ = ["problems"]

_STEPS = 200


def problems(problem: Problem, /, **ranges: Any) -> "st.SearchStrategy[Problem]":
    """A strategy for copies of a problem with other parameter values.

    All copies share one derivation. A symmetric matrix stays symmetric.

    Parameters
    ----------
    problem : Problem
        The one to copy. Draws shrink towards its own values.
    **ranges : (low, high) or SearchStrategy
        The parameters to draw. For a vector or tensor, the ends are numbers or arrays. With no
        ranges, those that the catalog or a solution builder knows are used.

    Returns
    -------
    hypothesis.strategies.SearchStrategy

    Examples
    --------
    >>> from hypothesis import find
    >>> from pytest_mms import catalog
    >>> strategy = problems(catalog.poisson(), k=(1, 9))
    >>> find(strategy, lambda problem: problem.params["k"] >= 5).params["k"]
    5.0
    """
    if not isinstance(problem, Problem):
        raise TypeError(f"problems() needs a Problem from manufacture(), got {problem!r}")
    introspection = Introspection(problem)
    known = {
        name: span for name, span in introspection.ranges.items() if name in introspection.numbers
    }
    if not ranges and not known:
        raise ValueError(
            "there is nothing to draw: give a range for a parameter, as in k=(0.1, 10). "
            f"The problem has: {', '.join(problem.params) or 'none'}"
        )
    drawn = {
        name: _parameter(name, span, part(problem.params, name))
        for name, span in (ranges or known).items()
    }
    return st.fixed_dictionaries(drawn).map(lambda values: problem.with_params(**values))


def _parameter(name: str, span: Any, own: Any) -> "st.SearchStrategy[Any]":
    if isinstance(span, st.SearchStrategy):
        return span
    try:
        low, high = (np.broadcast_to(np.array(end, dtype=object), own.shape) for end in span)
        if not isinstance(span, tuple | list) or not all(
            isinstance(end, Real) for end in (*low.flat, *high.flat)
        ):
            raise TypeError
    except (TypeError, ValueError):
        arrays = f" of numbers or of arrays of shape {own.shape}," if own.ndim else ""
        raise TypeError(
            f"{name} must be a (low, high) pair{arrays} or a strategy, got {span!r}"
        ) from None
    # A solver may rely on the symmetry, as conjugate gradients does.
    symmetric = own.ndim == 2 and all(np.array_equal(a, a.T) for a in (own, low, high))
    places = [tuple(sorted(i)) if symmetric else i for i in np.ndindex(own.shape)]
    entries = {i: _values(entry_name(name, i), (low[i], high[i]), own[i]) for i in places}
    return st.fixed_dictionaries(entries).map(
        lambda drawn: np.reshape([drawn[i] for i in places], own.shape)
    )


def _values(name: str, span: tuple[float, float], own: Any) -> "st.SearchStrategy[float]":
    """Short decimals, which paste well and shrink in few steps, towards the problem's own value."""
    low, high = map(float, span)
    if not -math.inf < low <= high < math.inf:
        raise ValueError(f"the range of {name} must be finite, with low <= high, got {span!r}")
    if low == high:
        return st.just(low)
    digits = 2 - math.floor(math.log10(high - low))
    # A range over many decades is meant to be explored in all of them.
    geometric = low * high > 0 and max(high / low, low / high) > 100

    def value(step: int) -> float:
        share = step / _STEPS
        exact = low * (high / low) ** share if geometric else low + share * (high - low)
        short = float(f"{exact:.3g}") if geometric else round(exact, digits)
        return min(max(short, low), high) + 0.0

    start = _STEPS // 2
    if isinstance(own, Real) and low <= float(own) <= high:
        start = min(range(_STEPS + 1), key=lambda step: abs(value(step) - float(own)))
    return st.integers(-start, _STEPS - start).map(lambda offset: value(start + offset))
