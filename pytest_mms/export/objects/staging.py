"""The expression graph in two stages: data that NumPy computes, and steps that a target takes.

Whatever depends on none of the target's variables is data. So the target sees the same operations
for all values of the parameters, and compiles them once.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from ...kernels import backends
from ...kernels.functions import column
from ...kernels.graph import Node, Program
from ...language.calculus import symbol
from ...language.expressions import Expressions

# A target's function for each operation of the graph.
Operations = Mapping[str, Callable[..., Any]]

# Enough for all the Fields that one test uses. A program that is dropped costs a compile.
REMEMBERED = 256
# None of the named targets has these for a complex argument.
_SPECIAL = column("scipy")
_IN_MESSAGES = {
    "where": "where (for Piecewise, sign and Heaviside)",
    "polygamma": "polygamma (the derivative of gamma)",
}


class StagedProgram:
    """The `steps` that a target takes from its `variables` and the `data` to the `outputs`."""

    def __init__(self, expressions: Expressions, variables: tuple[str, ...]) -> None:
        self.variables = variables
        self.shapes = expressions.shapes
        exprs = [expr for tensor in expressions.entries.values() for expr in tensor.flat]
        program = Program(exprs, [symbol(name) for name in variables])
        program.check_symbols([*map(symbol, expressions.variables), *expressions.params])
        self.outputs = program.outputs
        self._constant = [node for node in program.nodes if not node.depends]
        needed = set(self.outputs)
        for node in reversed(program.nodes):
            if node in needed and _is_step(node):
                needed.update(node.args)
        nodes = [node for node in program.nodes if node in needed]
        self.steps = [node for node in nodes if _is_step(node)]
        # As a whole output even a literal is data: UFL cannot integrate a bare 0.
        self.data = [
            node
            for node in nodes
            if not _is_step(node) and (node in self.outputs or not _is_literal(node))
        ]
        self._literals = {node: float(node.atom) for node in nodes if _is_literal(node)}
        self.is_complex = any(node.kind == "complex" for node in nodes)

    def evaluate(self, known: Mapping[sympy.Symbol, Any]) -> list[Any]:
        """The `data`, from the values of the parameters and of the fixed variables."""
        values: dict[Node, Any] = {}
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            for node in self._constant:
                dtype = complex if node.kind == "complex" else float
                if node.op == "symbol":
                    values[node] = np.array(known[node.atom], dtype)
                elif node.op == "number":
                    values[node] = np.array(dtype(node.atom))
                else:
                    function = backends.function("numpy", node.op, len(node.args))
                    values[node] = function(*(values[arg] for arg in node.args))
        return [np.asarray(values[node]) for node in self.data]

    def require(
        self, operations: Mapping[str, Any], target: str, complex_special: bool = False
    ) -> None:
        """Say what the target lacks now, and not from inside its compiler."""
        lacking = set()
        for node in self.steps:
            if node.args and node.op not in operations:
                lacking.add(_IN_MESSAGES.get(node.op, node.op))
            elif node.op in _SPECIAL and node.kind == "complex" and not complex_special:
                lacking.add(f"{node.op} of a complex number")
        if lacking:
            raise ValueError(
                f"{target} has no {', '.join(sorted(lacking))}, which this field needs. "
                "Choose a solution and coefficients that do without"
            )

    def walk(
        self,
        operations: Operations,
        data: Iterable[Any],
        points: Iterable[Any],
        literal: Callable[[float], Any] = float,
    ) -> list[Any]:
        """The outputs as the target's objects. `points` has one of those for each variable."""
        given = dict(zip(self.data, data, strict=True))
        values = self.values(
            lambda node, args: operations[node.op](*args), given.values(), points, literal
        )
        return [given.get(node, values[node]) for node in self.outputs]

    def values(
        self,
        step: Callable[[Node, list[Any]], Any],
        data: Iterable[Any],
        points: Iterable[Any],
        literal: Callable[[float], Any] = float,
    ) -> dict[Node, Any]:
        """The value of every node, where `step` gives one from the values of its arguments."""
        at = dict(zip(map(symbol, self.variables), points, strict=True))
        values = dict(zip(self.data, data, strict=True))
        values |= {node: literal(number) for node, number in self._literals.items()}
        for node in self.steps:
            args = [values[arg] for arg in node.args]
            values[node] = step(node, args) if args else at[node.atom]
        return values

    def entries(self, flat: list[Any]) -> list[tuple[tuple[int, ...], list[Any]]]:
        """One item for each output, sorted into the shape and the components of each entry."""
        rest = iter(flat)
        return [(shape, [next(rest) for _ in np.ndindex(shape)]) for shape in self.shapes.values()]


@lru_cache(maxsize=REMEMBERED)
def staged(expressions: Expressions, variables: tuple[str, ...]) -> StagedProgram:
    return StagedProgram(expressions, variables)


def _is_step(node: Node) -> bool:
    """Data are numbers, so a condition is the target's even if only parameters decide it."""
    return bool(node.depends) or node.kind == "logical"


def _is_literal(node: Node) -> bool:
    return node.op == "number" and bool(node.atom.is_real)
