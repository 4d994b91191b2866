"""A Program as a list of assignments, in the notation of some language."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .graph import Node, Program

# The precedence of a piece of text, which decides where it needs brackets.
_LOOSE, _SUM, _PRODUCT, _ATOM = range(4)
_INFIX = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}


@dataclass(frozen=True)
class Assignment:
    node: Node
    name: str
    text: str


def render(
    program: Program,
    leaf: Callable[[Node], str],
    template: Callable[[Node], str],
    temporary: Callable[[int], str] | None,
    *,
    width: int = 60,
    hoist: bool = False,
) -> tuple[list[Assignment], list[str]]:
    """The assignments, and then the text of each output.

    `template` gives a format string for each operation other than arithmetic. A value gets a
    `temporary` name if it is used twice, if its text is wider than `width`, or, with `hoist`,
    if it is constant. With no `temporary`, everything is written out in place.
    """
    uses = Counter(arg for node in program.nodes for arg in node.args) + Counter(program.outputs)
    written: dict[Node, tuple[str, int]] = {}
    assignments: list[Assignment] = []
    for node in program.nodes:
        if not uses[node]:
            continue
        if not node.args:
            text = leaf(node)
            written[node] = (text, _LOOSE if text.startswith("-") else _ATOM)
            continue
        text, binding = _operation(node, written, template)
        if temporary and (uses[node] > 1 or len(text) > width or (hoist and not node.depends)):
            assignments.append(Assignment(node, temporary(len(assignments)), text))
            text, binding = assignments[-1].name, _ATOM
        written[node] = (text, binding)
    return assignments, [written[node][0] for node in program.outputs]


def _operation(
    node: Node, written: Mapping[Node, tuple[str, int]], template: Callable[[Node], str]
) -> tuple[str, int]:
    def operand(index: int, needs: int) -> str:
        text, binding = written[node.args[index]]
        return text if binding >= needs else f"({text})"

    if node.op in _INFIX:
        binding = _INFIX[node.op]
        sign = f" {node.op} " if binding == _SUM else node.op
        return operand(0, binding) + sign + operand(1, binding + 1), binding
    if node.op == "neg":
        return "-" + operand(0, _PRODUCT), _LOOSE
    form = template(node)
    infix = form.startswith("{")
    operands = [operand(i, _ATOM if infix else _LOOSE) for i in range(len(node.args))]
    return form.format(*operands), _LOOSE if infix else _ATOM


def call(name: str, node: Node) -> str:
    """The template that calls `name` on a node's arguments."""
    return f"{name}({', '.join('{}' for _ in node.args)})"
