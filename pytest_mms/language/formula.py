"""A problem as it was written down: its formulas in every form, its terms and its statement."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from . import algebra
from .algebra import Tensor, scalar
from .functions import parts
from .limits import Sizes, check_nested
from .scope import Formula, Scope
from .syntax import canonical, signature, split_entry
from .text import TextFormula
from .walks import rewritten

Names = str | Sequence[str]
Pairs = tuple[tuple[str, Any], ...]

_MAX_GIVEN = 100_000  # nodes of a SymPy expression written out, as reports and the digest need it
_NOT_WORKED_OUT = (sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit)


@dataclass(frozen=True)
class SympyFormula:
    """Symbols and undefined functions are matched by name, whatever their assumptions."""

    expr: sympy.Basic

    @property
    def text(self) -> str:
        return str(self.expr)

    @cached_property
    def names(self) -> frozenset[str]:
        named = (n for n in parts(self.expr) if n.is_Symbol or isinstance(n, AppliedUndef))
        return frozenset(split_entry(node.name)[0] for node in named)

    @property
    def functions(self) -> frozenset[str]:
        return frozenset(type(node).__name__ for node in parts(self.expr))

    def evaluate(self, scope: Scope) -> Tensor:
        def rule(node: Any, value: Callable[[Any], sympy.Expr]) -> sympy.Expr | None:
            tensor = _special(node, scope, lambda arg: scalar(value(arg)))
            return None if tensor is None else algebra.as_scalar(node.func.__name__, tensor)

        result = rewritten(self.expr, rule)
        scope.sizes.check(result)
        return scalar(result)


def _special(node: Any, scope: Scope, value: Callable[[Any], Tensor]) -> Tensor | None:
    """The value of a SymPy node that is more than a function of its arguments."""
    if isinstance(node, _NOT_WORKED_OUT):
        raise ValueError(f"{node} is not worked out: try .doit() on it")
    if isinstance(node, AppliedUndef):
        if (name := split_entry(node.name)[0]) in scope.operators:
            return scope.expand(name, [*map(value, node.args)])
        if not all(arg.is_Symbol for arg in node.args):
            raise ValueError(f"{node} must be a function of the plain variables; see sympy.Subs")
    if node.is_Symbol or isinstance(node, AppliedUndef):
        return scalar(_entry(scope, node.name))
    if node.is_Pow:  # guarded even if nothing in it changes: it may have been left unevaluated
        return scope.call("pow", [*map(value, node.args)])
    if isinstance(node, sympy.Subs):
        places = zip(map(str, node.variables), map(value, node.point), strict=True)
        return scope.subs(value(node.expr), [*places])
    if isinstance(node, sympy.Derivative):
        result = value(node.expr)
        for variable, count in node.variable_count:
            result = scope.diff(result, str(variable), int(count))
        return result
    return None


def _entry(scope: Scope, entry: str) -> sympy.Expr:
    name, index = split_entry(entry)
    value = scope.lookup(name)
    for i in index:
        value = scope.index(value, sympy.Integer(i))
    return algebra.as_scalar(entry, value)


@dataclass(frozen=True)
class ListFormula:
    items: tuple[Formula, ...]

    @property
    def text(self) -> str:
        return f"[{', '.join(item.text for item in self.items)}]"

    @property
    def names(self) -> frozenset[str]:
        return frozenset(name for item in self.items for name in item.names)

    @property
    def functions(self) -> frozenset[str]:
        return frozenset(name for item in self.items for name in item.functions)

    def evaluate(self, scope: Scope) -> Tensor:
        return scope.stack([item.evaluate(scope) for item in self.items])


def frozen(given: Any) -> Any:
    """A formula's source in a form that can be hashed and pickled."""
    if isinstance(given, sympy.MatrixBase):
        given = list(given) if 1 in given.shape else given.tolist()
    if isinstance(given, np.ndarray | sympy.NDimArray):
        given = given.tolist()
    if isinstance(given, list | tuple):
        check_nested(given)
        return tuple(map(frozen, given))
    if isinstance(given, sympy.Expr | sympy.Eq) and Sizes().measure(given)[0] > _MAX_GIVEN:
        raise ValueError(
            f"the expression is too large: written out, the limit is {_MAX_GIVEN:,} symbols and "
            "operations. Name its shared parts with define="
        )
    if isinstance(given, str | sympy.Expr | sympy.Eq):
        return given
    if isinstance(given, Number) and not isinstance(given, bool):
        return sympy.sympify(given)
    raise TypeError(f"expected text, a SymPy expression, a number or a list of them, got {given!r}")


def formula(source: Any) -> Formula:
    if isinstance(source, tuple):
        return ListFormula(tuple(map(formula, source)))
    if isinstance(source, sympy.Eq):
        raise ValueError(f"expected an expression, got the equation {source}")
    return TextFormula.of(source) if isinstance(source, str) else SympyFormula(source)


@dataclass(frozen=True)
class WrittenTerm:
    """A top-level summand of an equation, on the side where it was written."""

    formula: Formula
    on_right: bool

    def evaluate(self, scope: Scope) -> Tensor:
        """Its share of the source."""
        value = self.formula.evaluate(scope)
        return algebra.negate(value) if self.on_right else value


def terms(source: Any) -> tuple[WrittenTerm, ...]:
    sides: list[list[Formula]]
    if isinstance(source, str):
        texts = TextFormula.of(source).sides()
        sides = [[term for term in side.summands() if term.text != "0"] for side in texts]
    elif isinstance(source, tuple):
        sides = [[formula(source)]]
    else:
        exprs = source.args if isinstance(source, sympy.Eq) else [source]
        sides = [
            [SympyFormula(term) for term in sympy.Add.make_args(side) if term != 0]
            for side in exprs
        ]
    return tuple(
        WrittenTerm(summand, on_right=bool(i)) for i, side in enumerate(sides) for summand in side
    )


@dataclass(frozen=True)
class Statement:
    """Everything that decides the symbolic work. Hashable, so that equal problems share it."""

    equations: Pairs
    solutions: Pairs
    definitions: Pairs  # an operator is under a key like "bracket(f, g)"
    variables: tuple[str, ...]
    coordinates: str
    params: tuple[tuple[str, bool], ...]  # each name, and whether it is real


def variable_names(variables: Names) -> tuple[str, ...]:
    split = variables.replace(",", " ").split() if isinstance(variables, str) else variables
    names = tuple(canonical(str(name)) for name in split)
    if len(set(names)) < len(names):
        raise ValueError(f"a variable is repeated in {variables!r}")
    return names


def kinds(params: Mapping[str, complex]) -> tuple[tuple[str, bool], ...]:
    """The `params` of a Statement with these values."""
    return tuple((name, not isinstance(value, complex)) for name, value in params.items())


def reach(formulas: Iterable[Formula], defined: Mapping[str, Formula]) -> set[str]:
    """The names that formulas mention, directly or through definitions and operators."""
    bodies = {signature(key)[0]: (signature(key)[1], body) for key, body in defined.items()}
    operators = {name for name, (arguments, _) in bodies.items() if arguments}
    names: set[str] = set()
    pending: list[tuple[tuple[str, ...], Formula]] = [((), formula) for formula in formulas]
    while pending:
        arguments, formula = pending.pop()
        fresh = (formula.names | formula.functions & operators) - {*arguments} - names
        names |= fresh
        pending += [bodies[name] for name in fresh if name in bodies]
    return names
