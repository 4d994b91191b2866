"""How many derivatives in space a problem's equations take."""

from functools import lru_cache

import sympy

from ..language.derivation import Derivation
from ..language.functions import parts
from ..language.limits import symbolic_work
from .problem import Problem


def differential_order(problem: Problem) -> int:
    return max(term_orders(problem))


def term_orders(problem: Problem) -> tuple[int, ...]:
    """Of each term of each equation, in the order in which they are written."""
    return _depths(problem._derivation)


@lru_cache(maxsize=8)
def _depths(derivation: Derivation) -> tuple[int, ...]:
    """Evaluate the equations with a derivative that computes nothing, and only keeps count."""
    depths: dict[sympy.Symbol, int] = {}

    def depth(f: sympy.Expr) -> int:
        return max(depths.get(part, 0) for part in parts(f))

    def derivative(f: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        result = sympy.Dummy(real=True)
        depths[result] = depth(f) if x.name == "t" else depth(f) + 1
        return result

    with symbolic_work():
        scope = derivation.new_scope(derivative)
        for name, _ in derivation.statement.solutions:
            scope.lookup(name)
        depths.clear()  # a solution may be written as a derivative, which the solver never takes
        terms = [term for equation in derivation.terms.values() for term in equation]
        return tuple(max(map(depth, term.evaluate(scope).flat)) for term in terms)
