"""One expression on one line, with the parameters' values written in."""

import re
from collections.abc import Callable

import sympy

from ...kernels.graph import Node, Program
from ...kernels.render import render
from .unit import Unit

# In characters. What a graph holds once is written out at each use, so a few short definitions
# can make gigabytes.
LONGEST = 1_000_000


def inline(unit: Unit, expr: sympy.Expr) -> str:
    dialect = unit.dialect

    def leaf(node: Node) -> str:
        text = unit.leaf(node)
        if node.op != "symbol":
            return text
        if not node.depends:
            return dialect.number(unit.params[text])
        spelt = dialect.variables.get(node.atom.name, text)
        return spelt if re.fullmatch(r"[\w$.()\[\]]+", spelt) else f"({spelt})"

    program = Program([expr], unit.variables)
    length = _length(program, leaf, dialect.template)
    if length > LONGEST:
        raise ValueError(
            f"on one line, this expression would have about {length:,} characters, and the limit "
            f"is {LONGEST:,}. Use {{code}} instead, which names its shared parts"
        )
    if "n:pow" in dialect.operations:
        program = Program([_with_whole_powers(expr, unit)], unit.variables)
    _, (text,) = render(program, leaf, dialect.template, None)
    return dialect.finish(text)


def _length(program: Program, leaf: Callable[[Node], str], template: Callable[[Node], str]) -> int:
    """The length of the text, without writing it. Brackets for precedence are not counted."""
    lengths: dict[Node, int] = {}
    needed = {*program.outputs, *(arg for node in program.nodes for arg in node.args)}
    for node in filter(needed.__contains__, program.nodes):
        if not node.args:
            lengths[node] = len(leaf(node))
        elif node.op in ("+", "-", "*", "/", "neg"):
            sign = 3 if node.op in ("+", "-") else 1  # a sum has spaces around its sign
            lengths[node] = sign + sum(lengths[arg] for arg in node.args)
        else:
            # Each argument as one control character, since a template may repeat it.
            text = template(node).format(*map(chr, range(len(node.args))))
            lengths[node] = len(text) + sum(
                text.count(chr(i)) * (lengths[arg] - 1) for i, arg in enumerate(node.args)
            )
    return lengths[program.outputs[0]]


def _with_whole_powers(expr: sympy.Expr, unit: Unit) -> sympy.Expr:
    """With an integer for each exponent that the parameters make one: (-2.0)**2.0 is no Fortran."""
    values = {p: unit.params[name] for p, name in unit.names.items() if name in unit.params}

    def whole(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        value = sympy.sympify(exponent.xreplace(values)).evalf()
        fits = value.is_Number and abs(value) < 2**31 and float(value).is_integer()
        return sympy.Pow(base, int(value) if fits else exponent)

    return expr.replace(lambda e: e.is_Pow and not e.exp.is_Number, lambda e: whole(*e.args))
