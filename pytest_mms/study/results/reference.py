"""The exact solution that a solver's values are held against: a Problem or a plain function."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._names import unknown
from ...analysis.fit import Array

__tracebackhide__ = True

if TYPE_CHECKING:
    from ...problem.introspection import Introspection
    from ...problem.problem import Problem


def as_problem(problem: object) -> "Problem | None":
    """The argument if it is a Problem. A study without one need not import SymPy."""
    if problem is None or callable(problem):
        return None
    from ...problem.problem import Problem

    if not isinstance(problem, Problem):
        raise TypeError(
            "problem must come from manufacture(), or be a function of the coordinates; got "
            f"{problem!r}"
        )
    return problem


@dataclass(frozen=True)
class Reference:
    problem: Any

    @property
    def introspection(self) -> "Introspection | None":
        """What the problem is made of, if it is a Problem."""
        if (problem := as_problem(self.problem)) is None:
            return None
        from ...problem.introspection import Introspection

        return Introspection(problem)

    @property
    def fields(self) -> tuple[str, ...]:
        return self.introspection.fields if self.introspection else ("u",)

    @property
    def quantities(self) -> tuple[str, ...]:
        """The fields, and the other names whose values a solver may return."""
        return self.introspection.quantities if self.introspection else ("u",)

    @property
    def sources(self) -> dict[str, str]:
        """The equation that each key stands for, under which an operator's values are returned."""
        if self.introspection is None:
            return {}
        names = [name for name, _ in self.introspection.statement.equations]
        keys = {name: name for name in names}
        if len(names) == 1:
            keys["source"] = names[0]
        return {key: name for key, name in keys.items() if key not in self.quantities}

    @property
    def variables(self) -> tuple[str, ...] | None:
        """The names of the coordinates, if they can be known."""
        if self.problem is None or hasattr(self.problem, "variables"):
            return getattr(self.problem, "variables", None)
        try:
            parameters = inspect.signature(self.problem).parameters.values()
        except (TypeError, ValueError):
            return None
        required = [p for p in parameters if p.default is p.empty]
        plain = all(p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) for p in required)
        return tuple(p.name for p in required) if plain else None

    def axes(self, count: int) -> tuple[str, ...]:
        """A name for each of so many coordinates."""
        return self.variables or tuple(f"axis {k + 1}" for k in range(count))

    @property
    def coordinates(self) -> str:
        return self.introspection.statement.coordinates if self.introspection else "cartesian"

    @property
    def time(self) -> int | None:
        """The place of time among the coordinates."""
        names = ("t", "time") if callable(self.problem) else ("t",)
        return next((k for k, x in enumerate(self.variables or ()) if x in names), None)

    @property
    def dimensions(self) -> int:
        """The number of space variables; 0 if it is not known."""
        return len(self.variables or ()) - (self.time is not None)

    def exact(self, name: str) -> tuple[Callable[..., Array], tuple[int, ...] | None]:
        """The exact values of a quantity as a function, and its shape at one point if known."""
        if self.problem is None:
            raise TypeError(
                "the solver returned point values, but there is no exact solution to compare them "
                "with: pass a problem, or return the error as a number"
            )
        problem = as_problem(self.problem)
        if problem is None:
            return partial(_plain, self.problem, name), None
        from ...problem.introspection import shapes

        if name in self.fields:
            field = problem.exact[name]
        elif name in self.sources:
            field = problem.source[self.sources[name]]
        elif name in self.quantities or not name.isidentifier():
            field = problem.field(name)
        elif name == "source":
            raise ValueError(
                "a system has a source for each equation: return each under its equation's name "
                f"({', '.join(problem.source)}), which must not be that of a field or a definition"
            )
        else:
            known = [*self.quantities, *self.sources]
            raise ValueError(f"the solver returned an {unknown('quantity', name, known)}")
        return field, shapes(field)[0]


def _plain(function: Callable[..., Any], name: str, *at: Array) -> Array:
    """A user's function may not broadcast, and may return a constant, a list or a dict."""
    shape = np.broadcast_shapes(*map(np.shape, at))
    result = function(*(np.broadcast_to(x, shape) for x in at))
    if isinstance(result, dict):
        if name not in result:
            raise ValueError(f"the solver returned an {unknown('quantity', name, result)}")
        result = result[name]
    if isinstance(result, list | tuple):
        result = np.broadcast_arrays(*result)
    values = np.asarray(result) if np.ndim(result) else np.broadcast_to(result, shape)
    if values.shape[values.ndim - len(shape) :] != shape:
        raise ValueError(f"at points of shape {shape}, the exact solution has shape {values.shape}")
    return values
