"""Formulas written as text: the allowed forms of the syntax tree, and their values."""

import ast
from dataclasses import dataclass, replace
from typing import Any

import sympy

from . import algebra
from .algebra import Tensor, as_scalar, each, scalar
from .functions import ANYTHING, apply, bounded, built, parts, power
from .scope import Scope
from .syntax import Parsed, chain, parse

__tracebackhide__ = True

_ORDERINGS = {ast.Lt: sympy.Lt, ast.LtE: sympy.Le, ast.Gt: sympy.Gt, ast.GtE: sympy.Ge}
_UNDECIDED = sympy.Dummy()  # a condition on ANYTHING


@dataclass(frozen=True)
class TextFormula:
    parsed: Parsed
    node: ast.expr
    negated: bool = False  # a summand that was subtracted
    bracketed: bool = False

    @classmethod
    def of(cls, text: str) -> "TextFormula":
        parsed = parse(text)
        return cls(parsed, parsed.tree)

    @property
    def text(self) -> str:
        written = self.parsed.written(self.node)
        if self.bracketed:
            written = f"({written})"
        return f"-{written}" if self.negated else written

    @property
    def names(self) -> frozenset[str]:
        called = {node.func for node in ast.walk(self.node) if isinstance(node, ast.Call)}
        nodes = ast.walk(self.node)
        return frozenset(n.id for n in nodes if isinstance(n, ast.Name) and n not in called)

    @property
    def functions(self) -> frozenset[str]:
        nodes = list(ast.walk(self.node))
        called = [node.func for node in nodes if isinstance(node, ast.Call)]
        conditional = {"Piecewise" for node in nodes if isinstance(node, ast.IfExp)}
        return frozenset({func.id for func in called if isinstance(func, ast.Name)} | conditional)

    def sides(self) -> list["TextFormula"]:
        match self.node:
            case ast.Compare(left, [ast.Eq()], [right]):
                return [replace(self, node=left), replace(self, node=right)]
        return [self]

    def summands(self) -> list["TextFormula"]:
        return [
            TextFormula(
                self.parsed, node, isinstance(op, ast.Sub), len(chain(node, ast.Add, ast.Sub)) > 1
            )
            for op, node in chain(self.node, ast.Add, ast.Sub)
        ]

    def evaluate(self, scope: Scope) -> Tensor:
        value = _Reader(self.parsed, scope).value(self.node)
        return algebra.negate(value) if self.negated else value


@dataclass(frozen=True)
class _Reader:
    """Evaluates the syntax tree of one text, and quotes the part at fault in an error."""

    parsed: Parsed
    scope: Scope

    def value(self, node: ast.expr) -> Tensor:
        try:
            value = self._form(node)
            for entry in value.flat:
                self.scope.sizes.check(entry)
            return value
        except (ValueError, TypeError) as error:
            # Raised afresh, so that neither SymPy's frames nor this walk's are in the way.
            if str(error).startswith("in `"):  # an inner node has quoted its text already
                raise ValueError(str(error)) from None
            part = self.parsed.written(self.parsed.tree if isinstance(node, ast.Name) else node)
            raise ValueError(f"in `{part[:200]}`: {error}") from None

    def _form(self, node: ast.expr) -> Tensor:
        match node:
            case ast.Constant(int() | float() | complex() as number) if not isinstance(
                number, bool
            ):
                return scalar(bounded(sympy.sympify(number)))
            case ast.Name(name):
                return self.scope.lookup(name)
            case ast.UnaryOp(ast.UAdd(), operand):
                return self.value(operand)
            case ast.UnaryOp(ast.USub(), operand):
                return algebra.negate(self.value(operand))
            case ast.BinOp(_, ast.Add() | ast.Sub() as sign, _):
                terms = [
                    algebra.negate(self.value(term))
                    if isinstance(op, ast.Sub)
                    else self.value(term)
                    for op, term in chain(node, ast.Add, ast.Sub)
                ]
                return self.scope.add(terms, "-" if isinstance(sign, ast.Sub) else "+")
            case ast.BinOp(_, ast.Mult() | ast.Div() | ast.MatMult(), _):
                return self._product(node)
            case ast.BinOp(base, ast.Pow(), exponent):
                operands = [as_scalar("a power", self.value(n)) for n in (base, exponent)]
                return scalar(apply("a power", power, operands))
            case ast.List(items):
                return self.scope.stack([self.value(item) for item in items])
            case ast.Subscript(value, index):
                return self._index(self.value(value), index)
            case ast.IfExp(test, body, otherwise):
                return self._piecewise([(body, test), (otherwise, ast.Constant(True))])
            case ast.Call(ast.Name(name), args, []):
                return self._call(name, args)
            case ast.Compare(_, [ast.Eq(), *_], _):
                raise ValueError(
                    "'=' is not allowed here: an equation has one, and a system is a dict"
                )
        raise ValueError("this form is not allowed in an equation")

    def _product(self, node: ast.expr) -> Tensor:
        (_, first), *rest = chain(node, ast.Mult, ast.Div, ast.MatMult)
        product = self.value(first)
        for op, operand in rest:
            factor = self.value(operand)
            if isinstance(op, ast.Div):
                if factor.ndim:
                    raise algebra.mismatch("'/'", "a scalar divisor", product, factor)
                factor = scalar(bounded(1 / factor[()]))
            if isinstance(op, ast.MatMult):
                product = self.scope.call("dot", [product, factor])
            else:
                product = algebra.multiply(product, factor)
            each(bounded, product)
        return product

    def _call(self, name: str, args: list[ast.expr]) -> Tensor:
        self.scope.check_callable(name)
        if name in self.scope.operators:
            return self.scope.expand(name, [self.value(arg) for arg in args])
        if name == "diff":
            return self._diff(args)
        if name == "subs":
            return self._subs(args)
        if name != "Piecewise":
            return self.scope.call(name, [self.value(arg) for arg in args])
        pairs = [arg.elts for arg in args if isinstance(arg, ast.Tuple) and len(arg.elts) == 2]
        if not pairs or len(pairs) != len(args):
            raise ValueError("Piecewise takes pairs: Piecewise((a, x < 0), (b, True))")
        return self._piecewise([(piece, where) for piece, where in pairs])

    def _diff(self, args: list[ast.expr]) -> Tensor:
        usage = ValueError("write diff(f, x), diff(f, x, 2) or diff(f, x, y)")
        steps: list[tuple[str, int]] = []
        for arg in args[1:]:
            match arg:
                case ast.Name(name):
                    steps.append((name, 1))
                case ast.Tuple([ast.Name(name), ast.Constant(int() as count)]):
                    steps.append((name, count))
                case ast.Constant(int() as count) if steps:
                    steps[-1] = (steps[-1][0], count)
                case _:
                    raise usage
        if not steps:
            raise usage
        value = self.value(args[0])
        for name, count in steps:
            value = self.scope.diff(value, name, count)
        return value

    def _subs(self, args: list[ast.expr]) -> Tensor:
        names = [arg.id for arg in args[1::2] if isinstance(arg, ast.Name)]
        if not names or len(args) != 1 + 2 * len(names):
            raise ValueError("write subs(f, y, 0) or subs(f, x, 1, y, 0)")
        value, *places = map(self.value, args[::2])
        return self.scope.subs(value, [*zip(names, places, strict=True)])

    def _index(self, value: Tensor, index: ast.expr) -> Tensor:
        for item in index.elts if isinstance(index, ast.Tuple) else [index]:
            value = self.scope.index(value, as_scalar("an index", self.value(item)))
        return value

    def _piecewise(self, pairs: list[tuple[ast.expr, ast.expr]]) -> Tensor:
        pieces = algebra.stack([self.value(piece) for piece, _ in pairs])
        conditions = [self._condition(where) for _, where in pairs]
        undecided = any(_UNDECIDED in parts(condition) for condition in conditions)

        def entry(*index: int) -> sympy.Expr:
            if undecided:
                return ANYTHING
            return built(
                sympy.Piecewise, *((pieces[(i, *index)], c) for i, c in enumerate(conditions))
            )

        return algebra.build(pieces.shape[1:], entry)

    def _condition(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(bool() as truth):
                return sympy.sympify(truth)
            case ast.Compare(left, ops, rights) if all(type(op) in _ORDERINGS for op in ops):
                sides = [
                    self.scope.argument("a comparison", self.value(n)) for n in (left, *rights)
                ]
                if ANYTHING in sides:
                    return _UNDECIDED
                links = zip(ops, sides, sides[1:], strict=False)
                return sympy.And(*(built(_ORDERINGS[type(op)], a, b) for op, a, b in links))
            case ast.BoolOp(op, values):
                return (sympy.And if isinstance(op, ast.And) else sympy.Or)(
                    *map(self._condition, values)
                )
            case ast.BinOp(a, ast.BitAnd() | ast.BitOr() as sign, b):
                join = sympy.And if isinstance(sign, ast.BitAnd) else sympy.Or
                return join(self._condition(a), self._condition(b))
            case ast.UnaryOp(ast.Not(), operand):
                return sympy.Not(self._condition(operand))
        raise ValueError("a condition is a comparison with <, <=, > or >=, or True")
