"""The edits that are worth trying in a piece of code: arithmetic, numbers and indices."""

import ast
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import islice, pairwise
from numbers import Integral, Number, Real
from typing import Any, NamedTuple

from .code import Edit, SourceFile

# An operator may be replaced by any other of its group. `//` is only ever replaced, since in place
# of `/` it turns a weight into 0, which switches faulty code off and does not mend it.
_OPERATORS = [
    {"+", "-", "*", "/"},
    {"*", "**"},
    {"=", "+=", "-=", "*=", "/="},
    {"<", "<="},
    {">", ">="},
]
_OPERATOR = re.compile(rb"(?:[\s)\\]|#.*)*([-+*/<>=@]+)")
_OPPOSITES = {"sin": "cos", "cos": "sin", "floor": "ceil", "ceil": "floor"}
# Functions that are easily put where they do not belong.
_DROPPED = {"abs", "absolute", "fabs", "sqrt", "conj", "conjugate", "real", "transpose"}
_SIMPLE = ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Return, ast.Expr, ast.expr
_NEIGHBOURS = 12  # the most alternatives of one sort
_FOREIGN = 5  # the most arrays for a scalar, or scalars for an array
_NUDGE = 1e-3  # the relative change of a number by which its influence is measured
_SAME_FACTOR = 0.02  # a fitted factor has absorbed some truncation error
_SINGLE_NUDGES = 3
_SHORTEST_TABLE = 4  # floats; fewer may be a tolerance or a limit, on which a nudge has no effect
_LONGEST_ROW = 100  # numbers; a Butcher tableau is still taken whole


class Template(NamedTuple):
    """An edit with a number in it that is still to be fitted."""

    edit: Edit  # whose text has a NUL in place of the number
    start: float
    is_operand: bool = False  # whether a fraction needs brackets

    def filled(self, value: float | Fraction) -> Edit:
        number = str(value)
        if self.is_operand and "/" in number:
            number = f"({number})"
        text = self.edit.text.replace("\0 * ", "") if value == 1 else self.edit.text
        return self.edit._replace(text=text.replace("\0", number))


class Passage:
    """A statement, or the head of a compound one.

    `context` is the code around it, in which to find other attributes and slices. `variables` are
    those that were seen there, and `steps` those of them that change with the level.
    """

    def __init__(
        self,
        file: SourceFile,
        node: Any,
        context: ast.AST,
        variables: Mapping[str, Any],
        steps: Sequence[str],
    ) -> None:
        self.file, self.node, self.context, self.steps = file, node, context, steps
        self.numbers = {name: value for name, value in variables.items() if _numeric(value)}
        self._variables = variables
        self.unchanged = self._replace(node, self._text(node))
        self._parents: dict[ast.AST, Any] = {node: None}
        self._indices = set[ast.AST]()
        self._nodes: list[Any] = [node]
        for parent in self._nodes:
            for child in _children(parent):
                self._nodes.append(child)
                self._parents[child] = parent
                if parent in self._indices or _is_index(child, parent):
                    self._indices.add(child)

    def changes(self) -> list[Edit | Template]:
        edits = dict.fromkeys(edit for node in self._nodes for edit in self._edits(node))
        return [*self.templates(), *filter(self._is_proper, edits)]

    @property
    def _scalars(self) -> dict[str, float]:
        """The real numbers that are at hand, as variables or as attributes of `self`."""
        attributes = getattr(self._variables.get("self"), "__dict__", {})
        named = {**self._variables, **{f"self.{name}": x for name, x in attributes.items()}}
        return {name: float(x) for name, x in named.items() if isinstance(x, Real) and x != 1}

    @property
    def is_table(self) -> bool:
        has_variables = any(map(self._is_variable, self._nodes))
        return len(self._floats()) >= _SHORTEST_TABLE and not has_variables

    def nudges(self) -> Iterator[Edit]:
        """Slight changes of the first few numbers or summands, and last of all floats at once."""
        for template in islice(self.templates(), _SINGLE_NUDGES):
            yield template.filled(_nudged(template.start))
        start, end = self.file.span(self.node)
        text = ""
        for node in sorted(self._floats(), key=self.file.span):
            first, last = self.file.span(node)
            text += self.file.text(start, first) + repr(_nudged(node.value))
            start = last
        if text:
            yield self._replace(self.node, text + self.file.text(start, end))

    def _floats(self) -> list[Any]:
        return [node for node in self._nodes if _is_number(node) and isinstance(node.value, float)]

    def templates(self) -> Iterator[Template]:
        """Another value for each constant, and a factor on each summand."""
        for node in self._nodes:
            if _is_number(node) and node not in self._indices:
                is_operand = isinstance(self._parents[node], ast.BinOp)
                yield Template(self._replace(node, "\0"), node.value, is_operand)
            elif self._is_summand(node):
                yield Template(self._replace(node, f"\0 * {self._factor(node)}"), 1)

    def templates_with_steps(self) -> Iterator[Template]:
        """A factor times a power of the step on each summand, and a shift of each argument."""
        for node in filter(self._is_summand, self._nodes):
            for step in self.steps:
                for operator in "*/":
                    text = f"\0 * {self._factor(node)} {operator} {step}"
                    yield Template(self._replace(node, text), 1)
                if isinstance(self._parents[node], ast.Call):
                    yield Template(self._replace(node, f"{self._text(node)} + \0 * {step}"), 0)

    def named_factors(self, template: Template, value: float) -> list[Edit]:
        """A fitted factor may be a variable, or its inverse. Only that holds for other problems."""
        operand = template.edit.text.removeprefix("\0 * ")
        if "\0" in operand:
            return []
        texts = []
        for name, number in self._scalars.items():
            if math.isclose(value, number, rel_tol=_SAME_FACTOR):
                texts.append(f"{name} * {operand}")
            if math.isclose(value * number, 1, rel_tol=_SAME_FACTOR):
                texts.append(f"{operand} / {name}")
        return [template.edit._replace(text=text) for text in texts]

    def _edits(self, node: Any) -> Iterator[Edit]:
        for text in [*self._alternatives(node), *self._with_one_function_more_or_less(node)]:
            yield self._replace(node, text)
        left = _left_operand(node)
        if left and (found := _OPERATOR.match(self.file.data, self.file.span(left)[1])):
            if found[1] == b"//":
                yield Edit(self.file.path, *found.span(1), "/")
            for group in (group for group in _OPERATORS if found[1].decode() in group):
                yield from (Edit(self.file.path, *found.span(1), other) for other in sorted(group))
            if isinstance(node, ast.BinOp):  # either operand alone
                start, end = self.file.span(node)
                yield self._replace(node, self.file.text(start, found.start(1)).rstrip())
                yield self._replace(node, self.file.text(found.end(1), end).lstrip())
        for first, second in pairwise(_interchangeable(node)):
            (start, first_end), (second_start, end) = self.file.span(first), self.file.span(second)
            between = self.file.text(first_end, second_start)
            yield Edit(self.file.path, start, end, self._text(second) + between + self._text(first))

    def _alternatives(self, node: Any) -> Iterator[str]:
        parent, text = self._parents[node], self._text(node)
        if _is_number(node):
            value = node.value
            yield from map(repr, [value + 1, value - 1, -value, value + 2, value - 2, value * 2])
            yield repr(value // 2 if isinstance(value, int) else value / 2)
            if node not in self._indices:
                yield from _most_alike(text, map(self._text, filter(_is_number, self._nodes)))
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            yield from (text[1:].lstrip(), "0")
        elif isinstance(node, ast.AugAssign):
            yield "pass"
        elif isinstance(parent, ast.Call) and node is parent.func:
            owner, dot, name = text.rpartition(".")
            yield owner + dot + _OPPOSITES.get(name, name)
        elif self._is_variable(node):
            yield from self._other_names(node)
        elif isinstance(node, ast.Slice | ast.Attribute):
            others = (x for x in ast.walk(self.context) if _same_sort(x, node))
            yield from _most_alike(text, map(self._text, others))
        if isinstance(node, ast.Slice) and not node.step:
            lower, _, upper = text.partition(":")
            yield from (f"{lower or 1}:{upper}", f"{lower}:{upper or -1}", f"{lower}:", f":{upper}")
        if self._is_count(node):
            shifted = [f"{text} + 1", f"{text} - 1"]
            binds = isinstance(parent, ast.BinOp | ast.UnaryOp)
            yield from (f"({each})" if binds else each for each in shifted)
        if self._is_summand(node) and not (_is_sum(parent) and node is parent.right):
            yield f"-{self._factor(node)}"
        is_factor = isinstance(parent, ast.BinOp) and isinstance(parent.op, ast.Mult | ast.Div)
        if is_factor and isinstance(node, ast.Name | ast.Attribute | ast.Subscript):
            yield f"{text}**2"

    def _with_one_function_more_or_less(self, node: Any) -> Iterator[str]:
        if self._is_variable(node):
            value = self.numbers[node.id]
            if isinstance(value, complex):
                yield f"{node.id}.conjugate()"
            elif "complex" in str(getattr(value, "dtype", "")):
                yield f"{node.id}.conj()"
            if getattr(value, "ndim", 0) == 2:
                yield f"{node.id}.T"
        elif isinstance(node, ast.Attribute) and node.attr in ("T", "real"):
            yield self._text(node).rpartition(".")[0]
        elif isinstance(node, ast.Call) and not node.keywords:
            owner, _, name = self._text(node.func).rpartition(".")
            if name in _DROPPED and len(node.args) == 1:
                is_operand = isinstance(self._parents[node], ast.expr)
                argument = self._text(node.args[0])
                is_compound = isinstance(node.args[0], ast.BinOp | ast.UnaryOp | ast.IfExp)
                yield f"({argument})" if is_operand and is_compound else argument
            elif name in _DROPPED and not node.args:
                yield owner

    def _other_names(self, node: ast.Name) -> list[str]:
        """Mostly scalars for a scalar and arrays for an array. An index needs an integer."""
        if node in self._indices:
            counts = (name for name, x in self.numbers.items() if isinstance(x, Integral))
            return _most_alike(node.id, counts)
        scalars = {name for name, x in self.numbers.items() if isinstance(x, Number)}
        alike = scalars if node.id in scalars else set(self.numbers) - scalars
        others = _most_alike(node.id, set(self.numbers) - alike)
        beside = {x.id for x in self._nodes if self._is_variable(x)}
        return _most_alike(node.id, alike) + _most_alike(node.id, beside) + others[:_FOREIGN]

    def _is_variable(self, node: Any) -> bool:
        is_read = isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
        return is_read and node.id in self.numbers

    def _is_count(self, node: Any) -> bool:
        if self._is_variable(node):
            return isinstance(self.numbers[node.id], Integral)
        return node in self._indices and isinstance(node, ast.Attribute | ast.Call)

    def _is_summand(self, node: Any) -> bool:
        """Whether this is a term of a sum, or a whole value that is assigned or passed on."""
        parent = self._parents[node]
        if node in self._indices or not isinstance(getattr(node, "ctx", ast.Load()), ast.Load):
            return False
        computed = ast.BinOp, ast.Call, ast.Subscript, ast.Attribute
        is_value = self._is_variable(node) or isinstance(node, computed)
        if isinstance(parent, ast.Call):
            return is_value and node is not parent.func
        holders = ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Return, ast.Tuple, ast.keyword
        return is_value and (parent is None or _is_sum(parent) or isinstance(parent, holders))

    def _is_proper(self, edit: Edit) -> bool:
        """Whether it changes the text, but not the numbers of the lines."""
        old = self.file.text(edit.start, edit.end)
        return edit.text != old and edit.text.count("\n") == old.count("\n")

    def _text(self, node: ast.AST) -> str:
        return self.file.text(*self.file.span(node))

    def _factor(self, node: ast.AST) -> str:
        return f"({self._text(node)})" if _is_sum(node) else self._text(node)

    def _replace(self, node: ast.AST, text: str) -> Edit:
        return Edit(self.file.path, *self.file.span(node), text)


def heads(statements: Iterable[Any]) -> Iterator[Any]:
    """The simple statements, and the conditions and ranges of the compound ones."""
    for node in statements:
        if isinstance(node, ast.If | ast.While | ast.For):
            yield node.iter if isinstance(node, ast.For) else node.test
        if isinstance(node, _SIMPLE):
            yield node
        elif not isinstance(node, ast.FunctionDef | ast.ClassDef):
            blocks = (getattr(node, x, ()) for x in ("body", "orelse", "finalbody", "cases"))
            yield from heads(statement for block in blocks for statement in block)


def rows(node: ast.AST) -> Iterator[ast.AST]:
    """The node itself; or if it holds a long table, the parts of that."""
    counts = {child: sum(map(_is_number, ast.walk(child))) for child in _children(node)}
    parts = [child for child, count in counts.items() if count > 2]
    if parts and sum(counts.values()) > _LONGEST_ROW:
        yield from (row for part in parts for row in rows(part))
    else:
        yield node


def _nudged(value: float) -> float:
    return (1 + _NUDGE) * value or _NUDGE


def _children(node: ast.AST) -> Iterator[ast.AST]:
    """Those that compute something here. A lambda is a function of its own."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.comprehension):
            yield from (child.iter, *child.ifs)
        elif isinstance(child, ast.Lambda | ast.JoinedStr):
            continue
        elif hasattr(child, "lineno") and child is not getattr(node, "annotation", None):
            yield child


def _left_operand(node: ast.AST) -> ast.expr | None:
    if isinstance(node, ast.BinOp | ast.Compare):
        return node.left
    if isinstance(node, ast.AugAssign):
        return node.target
    return node.targets[-1] if isinstance(node, ast.Assign) else None


def _interchangeable(node: ast.AST) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Sub | ast.Div | ast.MatMult):
        return [node.left, node.right]
    if isinstance(node, ast.Call):
        parts = node.args
    else:
        parts = node.elts if isinstance(node, ast.Tuple | ast.List) else []
    has_text = any(isinstance(getattr(part, "value", None), str) for part in parts)
    return [] if has_text else parts


def _is_index(node: ast.AST, parent: ast.AST) -> bool:
    if isinstance(parent, ast.Call):
        return getattr(parent.func, "id", None) == "range" and node is not parent.func
    return isinstance(parent, ast.Subscript) and node is parent.slice


def _is_number(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def _is_sum(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)


def _same_sort(a: ast.AST, b: ast.AST) -> bool:
    """Whether these are two slices, or two attributes of one object."""
    if isinstance(a, ast.Attribute) and isinstance(b, ast.Attribute):
        return ast.dump(a.value) == ast.dump(b.value)
    return isinstance(a, ast.Slice) and isinstance(b, ast.Slice)


def _most_alike(text: str, others: Iterable[str]) -> list[str]:
    ranked = sorted({*others} - {text}, key=lambda x: (-SequenceMatcher(None, text, x).ratio(), x))
    return ranked[:_NEIGHBOURS]


def _numeric(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_numeric, value[:2]))
    return hasattr(type(value), "__neg__") and not isinstance(value, bool)
