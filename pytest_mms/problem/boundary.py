"""Neumann and Robin data, for one normal or for another at each point."""

from typing import Any

import numpy as np
import sympy

from ..language import algebra
from ..language.calculus import symbol
from ..language.derivation import Derivation
from ..language.expressions import NORMAL, Expressions
from ..language.formula import formula

__tracebackhide__ = True


def varies(normal: Any) -> bool:
    """Whether it is left open, or its components are arrays of points."""
    if normal is None:
        return True
    if isinstance(normal, list | tuple):
        return any(np.size(component) != 1 for component in normal)
    return isinstance(normal, np.ndarray) and normal.ndim > 1 and normal.size != len(normal)


def robin_data(derivation: Derivation, a: Any, b: Any, normal: Any, of: str) -> Expressions:
    """a*u + b*grad(u)·normal. With no `normal`, its components are further variables."""
    axes = [x for x in derivation.statement.variables if x != "t"]
    names = tuple(NORMAL + x for x in axes if normal is None)
    bound = {*derivation.statement.variables, *(param.name for param in derivation.params)}
    if taken := bound.intersection(names):
        raise ValueError(f"{min(taken)} is needed for the normal: rename it in the problem")

    def entries() -> dict[str, algebra.Tensor]:
        alpha, beta, u = (derivation.value(formula(source)) for source in (a, b, of))
        if normal is not None:
            n = derivation.value(formula(normal)).reshape(-1)
        else:  # a curvilinear frame may have axes that nothing varies along
            frame = derivation.axes
            n = algebra.build(
                (len(frame),),
                lambda i: symbol(NORMAL + frame[i].name) if frame[i].name in axes else sympy.S.Zero,
            )
        flux = algebra.dot(derivation.gradient(u, n.size), n)
        return {"value": algebra.add([algebra.multiply(alpha, u), algebra.multiply(beta, flux)])}

    return derivation.derive(("robin", a, b, normal, of), entries, names)
