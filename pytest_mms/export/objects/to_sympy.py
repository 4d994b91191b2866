"""SymPy, in the user's own symbols. The tensors are SymPy's already, so nothing is walked."""

from typing import Any

import numpy as np
import sympy

from ...language import algebra
from ...language.calculus import symbol
from ...language.walks import rewritten, substituted
from .request import Request


def convert(request: Request, _: None) -> Any:
    # SymPy's own numbers stay exact.
    exact = {name: x for name, x in request.given.items() if isinstance(x, sympy.Number)}
    request = request.symbolic("SymPy", lambda value: isinstance(value, sympy.Expr))
    rules = {atom: sympy.sympify(np.asarray(x).item()) for atom, x in request.known.items()}
    rules |= dict(zip(map(symbol, request.open), request.points(), strict=True))
    rules |= {symbol(name): x for name, x in exact.items()}
    # Devito cannot compile pi or sqrt(2). A result with no symbol at all may be meant for it too.
    symbols = {atom for x in rules.values() for atom in x.free_symbols}
    for_devito = any(type(atom).__module__.startswith("devito") for atom in symbols)
    numeric = for_devito or not (symbols or exact)

    def converted(expr: sympy.Expr) -> sympy.Expr:
        expr = substituted(expr, rules)
        return rewritten(expr, _irrational_as_float) if numeric else expr

    tensors = request.expressions.entries.values()
    return request.result([algebra.to_sympy(algebra.each(converted, a)) for a in tensors])


def _irrational_as_float(node: sympy.Basic, _: Any) -> sympy.Expr | None:
    return node.evalf(17) if node.is_number and not node.is_Number else None
