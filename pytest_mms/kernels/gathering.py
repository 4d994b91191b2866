"""A Program in which like terms are gathered, so that fewer operations meet arrays."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from .graph import Node, Operand, Program, Term


class GatheredProgram(Program):
    """It computes a*T*U + b*T*U as (a + b)*T*U, where U is costly and the rest is cheap.

    No sum is multiplied out, and only terms in the same variables are gathered. Otherwise digits
    could be lost: (x - a)*t is not x*t - a*t, and x - a + t*x is not (1 + t)*x - a.
    """

    def __init__(self, exprs: Iterable[sympy.Expr], variables: Sequence[sympy.Symbol]) -> None:
        # The time is usually a number. Put first, its factors join the constants before they meet
        # an array. It is costly only as the sole variable, when the constants may be fixed points.
        variables = sorted(variables, key=lambda variable: variable.name != "t")
        self._costly = ~1 if len(variables) > 1 and variables[0].name == "t" else ~0
        self._sums: dict[sympy.Expr, list[Term]] = {}
        super().__init__(exprs, variables)

    def _terms(self, e: Any) -> list[Term]:
        if e not in self._sums:
            alike: dict[Any, list[Term]] = defaultdict(list)
            for term in super()._terms(e):
                alike[self._likeness(term)].append(term)
            self._sums[e] = [self._gathered(terms) for terms in alike.values()]
        return self._sums[e]

    def _factors(self, e: Any) -> list[Operand]:
        """A sum that is gathered into one term, never negative, joins the product around it."""
        if e.is_Add and len(self._terms(e)) == 1:
            return self._terms(e)[0].factors
        return super()._factors(e)

    def _likeness(self, term: Term) -> Any:
        """What like terms have in common: their variables, and their costly factors."""
        depends = 0
        for _, node in term.factors:
            depends |= node.depends
        return depends, frozenset(Counter(self._costly_factors(term)).items())

    def _gathered(self, terms: list[Term]) -> Term:
        if len(terms) == 1:
            return terms[0]
        coefficient = self._fold([(t.negative, self._coefficient(t)) for t in terms], "+", "-")
        return Term(False, [(False, coefficient), *self._costly_factors(terms[0])])

    def _costly_factors(self, term: Term) -> list[Operand]:
        return [factor for factor in term.factors if factor[1].depends & self._costly]

    def _coefficient(self, term: Term) -> Node:
        cheap = [factor for factor in term.factors if not factor[1].depends & self._costly]
        return self._fold(cheap, "*", "/") if cheap else self._leaf(sympy.S.One)
