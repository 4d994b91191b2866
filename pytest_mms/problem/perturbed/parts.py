"""The parts of an operator that a solver could have wrong, each with a multiplier."""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import sympy

from ...language import algebra
from ...language.algebra import Tensor
from ...language.calculus import symbol
from ...language.derivation import Derivation
from ...language.expressions import HIDDEN
from ...language.formula import Statement, reach
from ...language.syntax import Parsed, chain, parse, signature, split_entry


class Part(NamedTuple):
    multiplier: str
    kind: str  # "term", "component", "summand", "parameter", or "constant" for a derived one
    text: str
    place: str = ""  # the equation that it stands in, or the definition
    component: int | None = None
    within: str = ""  # the sum, for a summand that is only a number or a name


def outer_parts(derivation: Derivation) -> list[Part]:
    """The top-level terms, each followed by its components if it is a vector."""
    parts: list[Part] = []
    for name, terms in derivation.terms.items():
        for term, share in zip(terms, derivation.shares[name], strict=True):
            whole = f"{HIDDEN}{len(parts)}"
            text = term.formula.text
            parts.append(Part(whole, "term", text, name))
            if share.ndim == 1 and len(share) > 1:
                for i in range(len(share)):
                    parts.append(Part(f"{whole}_{i}", "component", text, name, i))
    return parts


def weighted_source(derivation: Derivation, parts: list[Part]) -> dict[str, Tensor]:
    """The source, with the multipliers of these terms and components."""
    shares = iter([share for each in derivation.shares.values() for share in each])
    weighted: dict[str, list[Tensor]] = {name: [] for name in derivation.shares}
    for part in parts:
        if part.kind == "term":
            multiplier = algebra.scalar(symbol(part.multiplier))
            weighted[part.place].append(algebra.outer(multiplier, next(shares)))
        elif part.kind == "component":
            weighted[part.place][-1][part.component] *= symbol(part.multiplier)
    return {name: algebra.add(terms) for name, terms in weighted.items()}


def with_inner_multipliers(derivation: Derivation) -> tuple[Statement, list[Part]]:
    """The statement with multipliers on its parameters, its constants and its inner summands.

    Definitions change too, so the caller must replace the solutions by their derived expressions.
    """
    statement = derivation.statement
    terms = [term.formula for each in derivation.terms.values() for term in each]
    used = reach(terms, derivation.definitions)
    writer = _Rewriter()
    for name, _ in statement.params:
        if split_entry(name)[0] in used:
            writer.multipliers[name] = writer.add("parameter", name, "")
    parameters = {split_entry(name)[0] for name, _ in statement.params}
    varying = {*statement.variables, *(name for name, _ in statement.solutions)}
    for name, body in derivation.definitions.items():
        names = reach([body], derivation.definitions)
        if name in used and names & parameters and not names & varying:
            writer.multipliers[name] = writer.add("constant", name, "")
    equations = tuple((name, writer.source(x, name, True)) for name, x in statement.equations)
    definitions = tuple(
        (key, writer.source(x, key, False) if signature(key)[0] in used else x)
        for key, x in statement.definitions
    )
    return replace(statement, equations=equations, definitions=definitions), writer.parts


@dataclass
class _Rewriter:
    """Writes multipliers into the text of formulas, and keeps the list of their parts."""

    parts: list[Part] = field(default_factory=list)
    multipliers: dict[str, str] = field(default_factory=dict)  # by scalar parameter, or constant

    def add(self, kind: str, text: str, place: str, within: str = "") -> str:
        self.parts.append(Part(f"{HIDDEN}inner{len(self.parts)}", kind, text, place, None, within))
        return self.parts[-1].multiplier

    def source(self, source: Any, place: str, is_equation: bool) -> Any:
        if isinstance(source, tuple):
            return tuple(self.source(item, place, False) for item in source)
        arguments = () if is_equation or "(" not in place else signature(place)[1]
        multipliers = {
            k: multiplier
            for k, multiplier in self.multipliers.items()
            if split_entry(k)[0] not in arguments
        }
        if not isinstance(source, str):
            atoms = [atom for atom in source.free_symbols if atom.name in multipliers]
            return source.xreplace(
                {atom: sympy.Symbol(multipliers[atom.name]) * atom for atom in atoms}
            )
        parsed = parse(source)
        top = _top_level(parsed.tree) if is_equation else [parsed.tree]
        edits = [edit for node in top for edit in self._edits(parsed, node, place, multipliers)]
        for start, end, text in reversed(edits):
            source = source[:start] + text + source[end:]
        return source

    def _edits(
        self, parsed: Parsed, node: ast.expr, place: str, multipliers: Mapping[str, str]
    ) -> Iterator[tuple[int, int, str]]:
        """Replacements of the text, from left to right."""
        if isinstance(node, ast.Name) and (weighted := _parameter(node.id, multipliers)):
            yield *_span(parsed, node), weighted
        elif operands := _summands(node):
            for minus, operand in operands:
                start, end = _span(parsed, operand)
                is_bare = isinstance(operand, ast.Constant | ast.Name)
                within = parsed.written(node) if is_bare else ""
                multiplier = self.add("summand", minus + parsed.written(operand), place, within)
                yield start, start, f"({multiplier}*("
                yield from self._edits(parsed, operand, place, multipliers)
                yield end, end, "))"
        elif isinstance(node, ast.Subscript):  # an index must stay a whole number
            yield from self._edits(parsed, node.value, place, multipliers)
        else:
            children = [
                child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)
            ]
            for child in sorted(children, key=lambda child: child.col_offset):
                if not (isinstance(node, ast.Call) and child is node.func):
                    yield from self._edits(parsed, child, place, multipliers)


def _top_level(tree: ast.expr) -> list[ast.expr]:
    sides = [tree.left, *tree.comparators] if isinstance(tree, ast.Compare) else [tree]
    return [node for side in sides for _, node in chain(side, ast.Add, ast.Sub)]


def _summands(node: ast.AST) -> list[tuple[str, ast.expr]]:
    """Those of a sum, with their signs, or the components of a list. A plain 0 has no weight."""
    operands: list[tuple[str, ast.expr]] = []
    if isinstance(node, ast.List):
        operands = [("", item) for item in node.elts]
    elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        operands = [
            ("-" if isinstance(op, ast.Sub) else "", x) for op, x in chain(node, ast.Add, ast.Sub)
        ]
    return [
        (minus, x) for minus, x in operands if not (isinstance(x, ast.Constant) and not x.value)
    ]


def _span(parsed: Parsed, node: ast.expr) -> tuple[int, int]:
    return parsed.starts[node.col_offset], parsed.ends[node.end_col_offset or 0]


def _parameter(name: str, multipliers: Mapping[str, str]) -> str | None:
    """The text of a parameter, with each of its entries times a multiplier."""
    entries = {
        split_entry(k)[1]: f"{multiplier}*{k}"
        for k, multiplier in multipliers.items()
        if split_entry(k)[0] == name
    }
    if not entries:
        return None
    texts = np.array([entries[index] for index in sorted(entries)])
    return "(" + str(texts.reshape([n + 1 for n in max(entries)]).tolist()).replace("'", "") + ")"
