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

# How the names of the hidden parameters of a perturbed problem begin.
HIDDEN = "_mms_"
NORMAL = "normal_"  # and the name of an axis: a variable of boundary data whose normal is left open
# The variables that begin at zero, so that a limit there has one side.
_ONE_SIDED = {"cartesian": (), "spherical": ("r", "theta")}


@dataclass(frozen=True, eq=False)
class Expressions:
    """Named tensors and their kernels: what the Fields of all parameter values share."""

    entries: Mapping[str, Tensor]
    variables: tuple[str, ...]
    params: tuple[sympy.Symbol, ...]
    coordinates: str
    # The libraries that have compiled any Field of the problem; all its Expressions share the set.
    compilers: set[str] = field(default_factory=set)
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
