"""What the entries of the catalog are made with."""

from collections.abc import Mapping
from typing import Any

from ..problem.builders import Coefficients
from ..problem.introspection import Introspection
from ..problem.perturbed.perturbation import with_ranges
from ..problem.problem import Problem, manufacture

Ranges = dict[str, tuple[float, float]]


def axes(dim: int, transient: bool = False, least: int = 1) -> str:
    """The variables of a problem in that many dimensions."""
    if dim not in range(least, 4):
        raise ValueError(f"dim must be from {least} to 3, got {dim!r}")
    space = " ".join("xyz"[:dim])
    return f"{space} t" if transient else space


def rate(quantity: str, transient: bool) -> str:
    """The time derivative that begins a transient equation."""
    return f"diff({quantity}, t) + " if transient else ""


def generic(
    equation: Any,
    solution: Any,
    variables: str,
    ranges: Ranges,
    overrides: Mapping[str, complex],
    define: Mapping[str, Any] | None = None,
    coordinates: str = "cartesian",
    constants: Mapping[str, float] | None = None,
) -> Problem:
    """The problem with a generic value from each parameter's range, then the user's values."""
    chosen = Coefficients()
    for name, (low, high) in ranges.items():
        chosen.new(name, low, high)
    problem = manufacture(
        equation,
        solution,
        params={**(constants or {}), **chosen.values},
        define=define,
        variables=variables,
        coordinates=coordinates,
    ).with_params(**overrides)
    # A value that the user has set is not drawn at random.
    known = {**Introspection(problem).ranges, **ranges}
    return with_ranges(problem, {name: known[name] for name in known if name not in overrides})
