"""A Field as a solver with a bug might have read it: scaled, or at another place or time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import sympy

from ...language import algebra
from ...language.calculus import symbol
from ...language.expressions import HIDDEN, Expressions
from ...language.limits import symbolic_work
from ...language.walks import substituted

FAR = 1e30  # stands for infinity, which not every language can write or single precision hold

_known: WeakKeyDictionary[Expressions, dict[bool, Expressions]] = WeakKeyDictionary()


@dataclass(frozen=True)
class DataPerturbation:
    factor: float = 1.0
    entry: str | None = None  # the only one that the factor applies to
    offset: float = 0.0  # added to every value
    shifts: Mapping[str, float] = field(default_factory=dict)  # added to the variables
    pace: float = 1.0  # t is multiplied by this first
    window: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # where all this holds

    def multipliers(self, expressions: Expressions) -> dict[str, float]:
        multipliers = {_name("pace", 0): self.pace - 1, _name("offset", 0): self.offset}
        for k, name in enumerate(expressions.entries):
            multipliers[_name("gain", k)] = self.factor - 1 if self.entry in (None, name) else 0.0
        for k, x in enumerate(expressions.variables):
            multipliers[_name("shift", k)] = self.shifts.get(x, 0.0)
            low, high = self.window.get(x, (-FAR, FAR))
            multipliers[_name("from", k)] = low
            multipliers[_name("to", k)] = high
        return multipliers


def with_data_multipliers(expressions: Expressions, windowed: bool) -> Expressions:
    """The expressions with the multipliers of a DataPerturbation.

    A window makes a tensor grid as costly as scattered points, so it is there only on request.
    """
    known = _known.setdefault(expressions, {})
    if windowed not in known:
        with symbolic_work():
            known[windowed] = _multiplied(expressions, windowed)
    return known[windowed]


def _multiplied(expressions: Expressions, windowed: bool) -> Expressions:
    def multiplier(what: str, k: int) -> sympy.Symbol:
        return symbol(_name(what, k))

    variables = [*enumerate(map(symbol, expressions.variables))]
    inside = sympy.And(
        *((multiplier("from", k) <= x) & (x <= multiplier("to", k)) for k, x in variables)
    )
    on = sympy.Piecewise((1, inside), (0, True)) if windowed else 1
    moved = {
        x: x + on * (multiplier("shift", k) + (multiplier("pace", 0) * x if x.name == "t" else 0))
        for k, x in variables
    }
    offset = on * multiplier("offset", 0)
    entries = {
        name: algebra.outer(
            algebra.scalar(1 + on * multiplier("gain", k)),
            algebra.each(lambda entry: substituted(entry, moved) + offset, tensor),
        )
        for k, (name, tensor) in enumerate(expressions.entries.items())
    }
    params = (*expressions.params, *map(symbol, DataPerturbation().multipliers(expressions)))
    return Expressions(entries, expressions.variables, params, expressions.coordinates)


def _name(what: str, k: int) -> str:
    return f"{HIDDEN}{what}{k}"
