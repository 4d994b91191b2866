"""How many derivatives in space a problem's equations take."""

from functools import lru_cache

import sympy

from ..language.derivation import Derivation
from ..language.functions import parts
from ..language.limits import symbolic_work
from .problem import Problem


def differential_order(problem: Problem) -> int:
    return _deepest(problem._derivation)


@lru_cache(maxsize=8)
def _deepest(derivation: Derivation) -> int:
    """Evaluate the equations with a derivative that computes nothing, and only keeps count."""
    depths: dict[sympy.Symbol, int] = {}

    def derivative(f: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        inner = max(depths.get(part, 0) for part in parts(f))
        result = sympy.Dummy(real=True)
        depths[result] = inner if x.name == "t" else inner + 1
        return result

    with symbolic_work():
        scope = derivation.new_scope(derivative)
        for name, _ in derivation.statement.solutions:
            scope.lookup(name)
        depths.clear()  # a solution may be written as a derivative, which the solver never takes
        for equation in derivation.terms.values():
            for term in equation:
                term.evaluate(scope)
    return max(depths.values(), default=0)
