"""Derived tensors, with the kernels that evaluate them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy

from .._names import unknown
from ..kernels.formulas import Formulas
from .algebra import Tensor
from .calculus import symbol

# The prefix of the multipliers, which are the hidden parameters of a perturbed problem.
HIDDEN = "_mms_"
# The prefix of the variables that are the components of a normal, as in normal_x.
NORMAL = "normal_"
# The variables that begin at zero, so that a limit there has one side.
_ONE_SIDED = {"cartesian": (), "spherical": ("r", "theta")}

Continuity = tuple[tuple[sympy.Expr, sympy.Symbol], ...]


@dataclass(frozen=True, eq=False)
class Expressions:
    """Named tensors and their kernels: what the Fields of all parameter values share."""

    entries: Mapping[str, Tensor]
    variables: tuple[str, ...]
    params: tuple[sympy.Symbol, ...]
    coordinates: str
    # The libraries that have compiled any Field of the problem; all its Expressions share the set.
    compilers: set[str] = field(default_factory=set)
    # The entries are right for those parameter values at which none of these functions jumps.
    assumed_continuous: Continuity = ()
    _parts: dict[str | int, "Expressions"] = field(default_factory=dict)

    @cached_property
    def formulas(self) -> Formulas:
        exprs = [expr for tensor in self.entries.values() for expr in tensor.flat]
        one_sided = _ONE_SIDED.get(self.coordinates, ("r",))
        return Formulas(exprs, [symbol(name) for name in self.variables], self.params, one_sided)

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {name: tensor.shape for name, tensor in self.entries.items()}

    def part(self, key: str | int) -> "Expressions":
        """The entry of that name or, of a single vector or tensor, the component."""
        if key not in self._parts:
            (name, first), *others = self.entries.items()
            if isinstance(key, str) and key in self.entries:
                entries = {key: self.entries[key]}
            elif isinstance(key, int) and first.ndim and not others:
                entries = {f"{name}[{key}]": first[key, ...]}
            else:
                raise KeyError(unknown("entry", key, self.entries))
            self._parts[key] = Expressions(
                entries, self.variables, self.params, self.coordinates, self.compilers
            )
        return self._parts[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return Expressions, (self.entries, self.variables, self.params, self.coordinates)
