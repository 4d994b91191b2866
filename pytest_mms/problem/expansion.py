"""An equation multiplied out in the derivatives of its unknowns, which stay symbols."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy.printing.str import StrPrinter

from ..language.algebra import Tensor, build
from ..language.calculus import symbol
from ..language.derivation import Derivation
from ..language.formula import Pairs, formula, reach
from ..language.limits import symbolic_work
from ..language.scope import Scope
from ..language.syntax import entry_name
from .introspection import shapes
from .problem import Problem


class Summand(NamedTuple):
    term: str  # the text of the top-level term that it comes from
    component: tuple[int, ...]
    expr: sympy.Expr  # `Problem.field` gives its values


def with_equations(problem: Problem, equations: Pairs) -> Problem:
    """A problem with the same solution, parameters and definitions."""
    statement = replace(problem._derivation.statement, equations=equations)
    return Problem(Derivation(statement), problem._values, problem._ranges)


def expanded(problem: Problem, equation: str) -> list[Summand]:
    """In polar coordinates, laplacian(u) has three summands, one of which is diff(u, r)/r."""
    derivation = problem._derivation
    (shape,) = shapes(problem.source[equation])
    unknowns = set(problem._fields)
    zeros = {p: sympy.S.Zero for p in derivation.params if not problem._values[p.name]}
    summands = []
    with symbolic_work():
        # Coefficients keep their names too. Other definitions are written out.
        formulas = dict(derivation.definitions)
        for name, body in derivation.formulas.items():
            if name in unknowns or not reach([body], derivation.definitions) & unknowns:
                formulas[name] = _Undefined(name, derivation.value(formula(name)))
        atoms = (*map(symbol, problem.variables), *derivation.params)
        calculus = derivation.new_scope(sympy.diff).calculus
        scope = Scope(problem.variables, {x.name: x for x in atoms}, formulas, calculus)
        for term in derivation.terms[equation]:
            value = term.evaluate(scope)
            summands += [
                Summand(term.formula.text, index, expr)
                for index in _indices(value, shape)
                for expr in sympy.Add.make_args(sympy.expand_mul(value[index]))
                if expr.xreplace(zeros) != 0
            ]
    return summands


def as_text(expr: sympy.Expr) -> str:
    """In the language of equations."""
    return str(_Printer().doprint(expr)).replace("**", "^")


def _indices(value: Tensor, shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Those that the source has too: it may lack the directions that a symmetry leaves out."""
    return list(np.ndindex(*map(min, value.shape, shape)))


@dataclass(frozen=True)
class _Undefined:
    """A formula whose entries are undefined functions, of the variables that the true ones have."""

    text: str
    value: Tensor
    names: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()

    def evaluate(self, scope: Scope) -> Tensor:
        def entry(*index: int) -> sympy.Expr:
            arguments = [x for x in map(symbol, scope.variables) if self.value[index].has(x)]
            if not arguments:
                return self.value[index]
            return sympy.Function(entry_name(self.text, index))(*arguments)

        return build(self.value.shape, entry)


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_AppliedUndef(self, expr: Any) -> str:
        return str(expr.name)

    def _print_Derivative(self, expr: Any) -> str:
        steps = [f"{x}, {count}" if count > 1 else str(x) for x, count in expr.variable_count]
        return f"diff({self._print(expr.expr)}, {', '.join(steps)})"
