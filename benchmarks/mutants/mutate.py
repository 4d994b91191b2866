"""The classic operators of mutation testing, each of which changes one token of a source."""

import ast
import re
from typing import NamedTuple

SYMBOLS = {
    "+": ["-", "*"],
    "-": ["+", "*"],
    "*": ["/", "+"],
    "/": ["*", "-"],
    "**": ["*"],
    "+=": ["=", "-="],
    "-=": ["=", "+="],
    "*=": ["=", "/="],
    "//": ["*"],
    "<": ["<=", ">"],
    "<=": ["<", ">="],
    ">": [">=", "<"],
    ">=": [">", "<="],
}


class Site(NamedTuple):
    """Columns of one line, and the texts that may replace them."""

    line: int
    start: int
    end: int
    replacements: list[str]


def mutants(source, lines, rng):
    """Yield (line, source) for one mutant of each site on these lines, in a random order."""
    text = source.splitlines()
    found = [site for site in sites(source) if site.line in lines and site.replacements]
    rng.shuffle(found)
    for line, start, end, replacements in found:
        changed = text.copy()
        changed[line - 1] = text[line - 1][:start] + rng.choice(replacements) + text[line - 1][end:]
        yield line, "\n".join(changed) + "\n"


def sites(source):
    text = source.splitlines()
    module = ast.parse(source)
    tables = set().union(*(bound(s) for s in module.body if isinstance(s, ast.Assign)))
    for statement in module.body:
        for node in ast.walk(statement):
            match node:
                case ast.BinOp(left, _, right) | ast.AugAssign(left, _, right):
                    yield from symbol_between(left, right, text)
                case ast.Compare(left, _, [right]):
                    yield from symbol_between(left, right, text)
                case ast.UnaryOp(ast.USub()):
                    yield Site(node.lineno, node.col_offset, node.col_offset + 1, [""])
                case ast.Constant(int() | float() as value):
                    yield replace(node, other_numbers(value))
                case ast.Slice(lower, upper):
                    yield from (replace(end, [""]) for end in (lower, upper) if end)
                case ast.Name(name, ast.Load()):
                    scope = (tables | bound(statement, before=node.lineno)) - {"problem", "_"}
                    if name in scope:
                        yield replace(node, [*sorted(scope - {name}), f"-{name}"])


def replace(node, replacements):
    return Site(node.lineno, node.col_offset, node.end_col_offset, replacements)


def symbol_between(left, right, text):
    line = left.end_lineno
    symbol = re.compile(r"[^\s()]+").search(text[line - 1], left.end_col_offset, right.col_offset)
    if symbol:
        yield Site(line, *symbol.span(), SYMBOLS.get(symbol[0], []))


def other_numbers(value):
    """A number that is off by one, doubled or halved, or has lost one of its first digits."""
    others = {value + 1, value - 1} if isinstance(value, int) else {value * 2, value / 2, 1.0}
    digits = repr(value)
    if len(digits) > 1 and "e" not in digits:
        lost = (digits[:i] + digits[i + 1 :] for i, c in enumerate(digits[:8]) if c.isdigit())
        others |= set(map(type(value), lost))
    return [repr(other) for other in sorted(others - {value})]


def bound(statement, before=float("inf")):
    """The variables that a statement binds on earlier lines."""
    names = set()
    for node in ast.walk(statement):
        match node:
            case ast.arg(name) | ast.Name(name, ast.Store()) if node.lineno < before:
                names.add(name)
    return names
