"""SymPy expressions as one graph of simple operations, in which nothing is computed twice."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from typing import Any, NamedTuple

import sympy
from sympy import S

from .functions import column

_RECIPROCALS = column("reciprocal_of")
COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})
_LOGICAL = COMPARISONS | {"And", "Or", "Not"}


@dataclass(frozen=True, eq=False)
class Node:
    op: str  # "number", "symbol", an arithmetic sign, "neg", "where" or a SymPy function's name
    args: tuple["Node", ...]
    atom: Any  # the SymPy number or symbol of a leaf
    depends: int  # one bit for each variable
    kind: str  # "real", "complex" or "logical"


# A node, with a flag that is set if it is to be subtracted or divided by.
Operand = tuple[bool, Node]


class Term(NamedTuple):
    """A product, with its sign apart so that it can be subtracted."""

    negative: bool
    factors: list[Operand]


class Program:
    """`nodes` in the order of evaluation, and the `outputs` among them."""

    def __init__(self, exprs: Iterable[sympy.Expr], variables: Sequence[sympy.Symbol]) -> None:
        self.bits = {variable: 1 << i for i, variable in enumerate(variables)}
        self._lowered: dict[sympy.Basic, Node] = {}
        self._nodes: dict[tuple[Any, ...], Node] = {}
        self.outputs = [self._lower(expr) for expr in exprs]
        self.nodes = list(self._nodes.values())

    def atoms(self, op: str) -> list[Any]:
        return [node.atom for node in self.nodes if node.op == op]

    def check_symbols(self, known: Collection[sympy.Symbol]) -> None:
        for atom in self.atoms("symbol"):
            if atom not in known:
                raise ValueError(f"the result depends on {atom}: add it to variables=")

    def _leaf(self, atom: sympy.Basic) -> Node:
        op = "symbol" if atom.is_Symbol else "number"
        imaginary = atom is S.ImaginaryUnit or (atom.is_Symbol and not atom.is_real)
        node = Node(op, (), atom, self.bits.get(atom, 0), "complex" if imaginary else "real")
        return self._nodes.setdefault((op, atom), node)

    def _node(self, op: str, *args: Node) -> Node:
        depends = 0
        kind = "logical" if op in _LOGICAL else "real"
        for arg in args:
            depends |= arg.depends
            if arg.kind == "complex" and op not in ("Abs", "re", "im", "arg"):
                kind = "complex"
        return self._nodes.setdefault((op, *args), Node(op, args, None, depends, kind))

    def _lower(self, e: sympy.Basic) -> Node:
        if e not in self._lowered:
            self._lowered[e] = self._translate(e)
        return self._lowered[e]

    def _translate(self, e: Any) -> Node:
        if e.is_Atom:
            return self._leaf(e)
        if e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Number and e.exp < 0):
            terms = self._terms(e) if e.is_Add else [self._term(e)]
            products = [(term.negative, self._fold(term.factors, "*", "/")) for term in terms]
            return self._fold(products, "+", "-")
        if e.is_Pow:
            return self._power(self._lower(e.base), e.exp)
        if isinstance(e, sympy.Piecewise):
            return self._pieces(e.args)
        if isinstance(e, sympy.ITE):
            return self._lower(e.to_nnf())
        if isinstance(e, (sympy.sign, sympy.Heaviside)):
            below = S.NegativeOne if e.func is sympy.sign else S.Zero
            at_zero = S.Zero if e.func is sympy.sign else e.args[1]
            return self._pieces([(S.One, e.args[0] > 0), (below, e.args[0] < 0), (at_zero, S.true)])
        if not (e.is_Function or e.is_Relational or isinstance(e, (sympy.Max, sympy.Min))):
            raise ValueError(f"cannot evaluate {type(e).__name__} numerically, in {e}")
        op = e.rel_op if e.is_Relational else type(e).__name__
        return self._call(op, [self._lower(arg) for arg in e.args])

    def _call(self, op: str, args: list[Node]) -> Node:
        if op in ("Max", "Min", "And", "Or"):
            return reduce(lambda a, b: self._node(op, a, b), args)
        if op in _RECIPROCALS:
            return self._node("/", self._leaf(S.One), self._node(_RECIPROCALS[op], *args))
        if op in ("re", "im", "conjugate", "arg") and args[0].kind == "real":
            zero = self._leaf(S.Zero)
            if op == "arg":
                return self._node("atan2", zero, args[0])
            return zero if op == "im" else args[0]
        return self._node(op, *args)

    def _terms(self, e: Any) -> Iterable[Term]:
        return map(self._term, e.args)

    def _term(self, e: Any) -> Term:
        if e.is_Number:
            return Term(bool(e < 0), [(False, self._leaf(abs(e)))])
        negative = False
        factors: list[Operand] = []
        for factor in sympy.Mul.make_args(e):
            if factor.is_Number and factor < 0:
                negative, factor = not negative, -factor
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                factors.append((True, self._power(self._lower(factor.base), -factor.exp)))
            elif factor is not S.One:
                factors += self._factors(factor)
        return Term(negative, factors)

    def _factors(self, e: Any) -> list[Operand]:
        return [(False, self._lower(e))]

    def _fold(self, operands: list[Operand], op: str, inverse: str) -> Node:
        """Combine operands into a sum or a product.

        Those that depend on the same variables are combined first, and the fewest variables come
        first: on a tensor grid they are then small arrays.
        """

        def combine(a: Operand, b: Operand) -> Operand:
            if a[0] == b[0]:
                return a[0], self._node(op, a[1], b[1])
            return False, self._node(inverse, *((b[1], a[1]) if a[0] else (a[1], b[1])))

        def dependence(operand: Operand) -> tuple[int, int]:
            return operand[1].depends.bit_count(), operand[1].depends

        ordered = sorted(operands, key=dependence)
        groups = [reduce(combine, same) for _, same in groupby(ordered, dependence)]
        inverted, node = reduce(combine, groups)
        if not inverted:
            return node
        return self._node("neg", node) if op == "+" else self._node("/", self._leaf(S.One), node)

    def _power(self, base: Node, exponent: sympy.Expr) -> Node:
        if exponent is S.Half:
            return self._node("sqrt", base)
        if exponent.is_Integer and 0 < exponent <= 4:  # multiplying is far faster than pow
            if exponent is S.One:
                return base
            half = exponent // 2
            return self._node("*", self._power(base, exponent - half), self._power(base, half))
        return self._node("pow", base, self._lower(exponent))

    def _pieces(self, pieces: Sequence[tuple[Any, Any]]) -> Node:
        if not pieces:
            return self._leaf(S.NaN)
        value, where = pieces[0]
        if where is S.true:
            return self._lower(value)
        if where is S.false:
            return self._pieces(pieces[1:])
        return self._node("where", self._lower(where), self._lower(value), self._pieces(pieces[1:]))
