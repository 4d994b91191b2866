"""The arguments of `Field.to`, checked, and where the value of each variable comes from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import sympy

from ..._names import unknown
from ...language.calculus import symbol
from ...language.expressions import NORMAL, Expressions
from .staging import StagedProgram, staged

__tracebackhide__ = True

_ANGLES = {"theta", "phi"}


@dataclass(frozen=True)
class Request:
    expressions: Expressions
    values: tuple[complex, ...]
    fixed: dict[str, Any]  # real numbers and arrays of them
    given: dict[str, Any]  # the target's own objects

    @property
    def open(self) -> tuple[str, ...]:
        """The variables that are not fixed."""
        return tuple(name for name in self.expressions.variables if name not in self.fixed)

    @property
    def free(self) -> tuple[str, ...]:
        """The variables that are neither fixed nor given."""
        return tuple(name for name in self.open if name not in self.given)

    @property
    def space(self) -> list[str]:
        return [x for x in self.expressions.variables if x != "t" and not x.startswith(NORMAL)]

    @property
    def program(self) -> StagedProgram:
        return staged(self.expressions, self.open)

    @property
    def known(self) -> dict[sympy.Symbol, Any]:
        params = dict(zip(self.expressions.params, self.values, strict=True))
        return params | {symbol(name): value for name, value in self.fixed.items()}

    def checked(self) -> "Request":
        for name in self.given:
            if name in self.fixed:
                raise ValueError(f"{name} is already fixed in this field, by at()")
            if name not in self.open:
                raise ValueError(unknown("variable", name, self.open))
        for name, value in self.fixed.items():
            if np.iscomplexobj(value):
                raise TypeError(f"other libraries take real variables, but {name} is complex")
        return self

    def numbers_fixed(self) -> "Request":
        """Checked, and with each number that was given among the data."""
        numbers = {name: value for name, value in self.given.items() if _is_number(value)}
        given = {name: value for name, value in self.given.items() if name not in numbers}
        return replace(self.checked(), fixed=self.fixed | numbers, given=given)

    def symbolic(self, target: str, accepts: Callable[[Any], bool]) -> "Request":
        """Checked for a target of symbolic expressions, which cannot hold arrays."""
        request = self.numbers_fixed()
        for name, value in request.given.items():
            if not accepts(value):
                raise TypeError(
                    f"{name} must be a real number or a scalar expression of {target}, "
                    f"got {type(value).__name__}"
                )
        for name, value in self.fixed.items():
            if np.ndim(value):
                raise TypeError(f"{name} is fixed to an array, which {target} cannot hold")
        return request

    def on_mesh(self, coordinates: Sequence[Any]) -> "Request":
        """With a mesh's coordinates for the space variables, where it is plain which is which."""
        space = self.space
        axes = dict(zip("xyz", coordinates, strict=False))
        if not set(space) <= axes.keys():
            # A polar problem may be posed on a disk as well as on a rectangle in (r, theta).
            curved = self.expressions.coordinates != "cartesian" and _ANGLES & set(space)
            fits = len(space) == len(coordinates) and not curved
            axes = dict(zip(space, coordinates, strict=True)) if fits else {}
        return replace(self, given={n: axes[n] for n in self.free if n in axes} | self.given)

    def points(self, meshed: bool = False) -> list[Any]:
        """The object given for each open variable."""
        if self.free:
            doubt = meshed and set(self.free) & set(self.space)
            raise ValueError(
                f"no value for {', '.join(self.free)}: pass "
                f"{', '.join(f'{name}=...' for name in self.free)} to .to(), or use .at()"
                + (". It is not plain which coordinates of the mesh they are" if doubt else "")
            )
        return [self.given[name] for name in self.open]

    def result(self, objects: Sequence[Any]) -> Any:
        """The only entry's object or, in a system, a dict."""
        entries = dict(zip(self.expressions.entries, objects, strict=True))
        return entries if len(entries) > 1 else objects[0]

    def parts(self) -> dict[str, "Request"]:
        whole = self.expressions
        return {name: replace(self, expressions=whole.part(name)) for name in whole.entries}


def arguments(names: Sequence[str], args: Sequence[Any], named: Mapping[str, Any]) -> list[Any]:
    """The values of a call, in the order of `names`."""
    rest = names[len(args) :]
    if len(args) > len(names) or named.keys() != set(rest):
        got = ", ".join([f"{len(args)} by position", *named])
        raise TypeError(f"this field takes ({', '.join(names)}), got {got}")
    return [*args, *(named[name] for name in rest)]


def _is_number(value: Any) -> bool:
    return isinstance(value[()] if isinstance(value, np.ndarray) else value, Real)
