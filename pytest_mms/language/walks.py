"""Walks over an expression that visit each shared part once, which SymPy's own do not."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy

from ..kernels.precision import LOCK
from .functions import rebuilt


def rewritten(expr: sympy.Basic, rule: Callable[[Any, Callable[[Any], Any]], Any]) -> Any:
    """Replace each part by `rule(part, rewrite)`; where that is None, rewrite its arguments."""
    known: dict[sympy.Basic, Any] = {}

    def rewrite(node: Any) -> Any:
        if node not in known:
            value = rule(node, rewrite)
            if value is None:
                args = (
                    _live_pieces(node, rewrite)
                    if isinstance(node, sympy.Piecewise)
                    else tuple(map(rewrite, node.args))
                )
                value = node if args == node.args else rebuilt(node.func, args)
            known[node] = value
        return known[node]

    with LOCK:
        return rewrite(expr)


def _live_pieces(node: sympy.Piecewise, rewrite: Callable[[Any], Any]) -> tuple[Any, ...]:
    """A piece that is ruled out may have no value, as 1/x has none at 0."""
    pieces = []
    for piece, where in node.args:
        if (condition := rewrite(where)) is not sympy.false:
            pieces.append((rewrite(piece), condition))
        if condition is sympy.true:
            break
    return tuple(pieces) or ((sympy.nan, sympy.true),)


def substituted(expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    return rewritten(expr, lambda node, _: values.get(node))
