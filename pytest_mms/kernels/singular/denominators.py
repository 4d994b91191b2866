"""What an expression divides by. Round-off grows without bound only where one of these is small."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy.core.relational import Relational

from ..functions import column

# A denominator is small once it could magnify round-off by this much. For one that moves with
# time, corrections cannot be reused from call to call, so more is tolerated.
GROWTH = 1e4
_GROWTH_IN_TIME = 1e7
_LEAST_UNIT = 1e-3
_UNKNOWN_ORDER = 2.0  # for an exponent that is not a number

_WITH_POLES = column("has_poles")
_KINKS = (Relational, sympy.Abs, sympy.Max, sympy.Min, sympy.sign, sympy.Heaviside)

_Orders = dict[sympy.Expr, float]


class Denominator(NamedTuple):
    expr: sympy.Expr
    threshold: sympy.Expr  # it is small below this constant,
    share: float  # and below this share of its largest value among the points
    order: float  # the highest power that is divided by
    variables: frozenset[int]
    row: int  # of its values in a kernel's results; the threshold's is the next

    def small(self, results: Sequence[Any]) -> Any:
        """At which points it is small."""
        sizes = np.abs(results[self.row])
        largest = np.max(sizes, initial=0, where=sizes < np.inf)
        return ~(sizes > max(results[self.row + 1], self.share * largest))

    def is_small(self, results: Sequence[Any]) -> bool:
        """Whether it is small at any point. `argmin` takes a third of the time of `min`."""
        values, threshold = results[self.row], results[self.row + 1]
        if type(values) is not np.ndarray:
            return not abs(values) > threshold
        if not values.size:
            return False
        least = values.item(values.argmin())
        if type(least) is not float or least < 0:
            values = np.abs(values)
            least = values.item(values.argmin())
        return not (least > threshold and least > self.share * values.item(values.argmax()))


class DenominatorSearch:
    """One walk that finds the denominators, and the variables in which there are kinks."""

    def __init__(self, exprs: Iterable[sympy.Expr], variables: Sequence[sympy.Symbol]) -> None:
        self.kinked: set[int] = set()
        self._variables = variables
        self._highest: _Orders = {}
        self._seen: dict[sympy.Basic, tuple[frozenset[int], _Orders]] = {
            variable: (frozenset({i}), {}) for i, variable in enumerate(variables)
        }
        for expr in exprs:
            self._visit(expr)

    def denominators(self, first_row: int) -> list[Denominator]:
        return [
            self._denominator(expr, order, first_row + 2 * k)
            for k, (expr, order) in enumerate(self._highest.items())
        ]

    def _denominator(self, expr: sympy.Expr, order: float, row: int) -> Denominator:
        # A function with poles is watched through its reciprocal, which has poles of its own.
        # Its largest value then means nothing.
        reciprocal = expr not in self._seen
        variables = self._seen[expr.base if reciprocal else expr][0]
        moves = any(self._variables[i].name == "t" for i in variables)
        if moves:
            growth = math.log(_GROWTH_IN_TIME)
        else:  # a high order comes from differentiating, which brings a factorial with it
            growth = math.log(GROWTH) - math.lgamma(max(order, 1))
        share = math.exp(-growth / max(order, 1))
        # Its constant term tells the units that it is in, as for a density or a shifted origin.
        constants = [term for term in expr.args if expr.is_Add and not self._seen[term][0]]
        unit = sympy.S.One
        if constants:
            size = sympy.Abs(sympy.Add(*constants), evaluate=False)
            unit = sympy.Add(size, _LEAST_UNIT if moves else 1, evaluate=False)
        threshold = sympy.Mul(share, unit, evaluate=False)
        return Denominator(expr, threshold, 0 if reciprocal else share, order, variables, row)

    def _visit(self, e: Any) -> tuple[frozenset[int], _Orders]:
        if e not in self._seen:
            parts = [self._visit(arg) for arg in e.args]
            variables = frozenset[int]().union(*(used for used, _ in parts))
            orders = self._orders(e, [orders for _, orders in parts]) if variables else {}
            if isinstance(e, _KINKS) and not (e.func is sympy.Abs and e.has(sympy.I)):
                self.kinked |= variables
            self._highest = _merged([self._highest, orders], max)
            self._seen[e] = variables, orders
        return self._seen[e]

    def _orders(self, e: Any, parts: list[_Orders]) -> _Orders:
        if e.is_Mul:
            return _merged(parts, float.__add__)
        if e.is_Pow and self._seen[e.base][0]:
            power = float(e.exp) if e.exp.is_Number else -_UNKNOWN_ORDER
            return {e.base: -power} if power < 0 else {d: power * n for d, n in parts[0].items()}
        if type(e).__name__ in _WITH_POLES:
            return {sympy.Pow(e, -1, evaluate=False): 1.0}
        return {} if e.is_Function and e.func is not sympy.Piecewise else _merged(parts, max)


def _merged(parts: Iterable[_Orders], combine: Any) -> _Orders:
    merged: _Orders = {}
    for orders in parts:
        for expr, order in orders.items():
            merged[expr] = combine(merged.get(expr, 0.0), order)
    return merged
