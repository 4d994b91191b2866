"""The functions that a kernel calls: on arrays, on plain floats, or with many digits.

| Back end | Takes |
|---|---|
| numpy | Anything, and never raises |
| math | Plain numbers, quickly; it raises where NumPy would warn |
| circle | Points on circles in the complex plane, which run along the last axis |
| mpmath | The numbers of `precision.digits` |
| mpmath on reals | The same, but as in NumPy, real arguments never give a complex result |
| mpmath, perturbed | The same again, with the last bit of each rounded constant changed |
"""

import cmath
import math
import operator
from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import sympy

from . import precision
from .functions import column

NUMPY_NAMES = {
    **column("numpy"),
    "where": "where",
    "And": "logical_and",
    "Or": "logical_or",
    "Not": "logical_not",
}
# The operations that a kernel writes as operators, for code that walks the graph instead.
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "Abs": abs,
    "Max": max,
    "Min": min,
    "where": lambda condition, a, b: a if condition else b,
    "And": operator.and_,
    "Or": operator.or_,
    "Not": operator.not_,
}


def _mirrored(z: Any) -> Any:
    """From f on a circle, conj(f(conj(z))): it is conj(f) on the real axis, but analytic."""
    return np.conj(z[..., ::-1] if np.ndim(z) else z)


_ANALYTIC: dict[str, Callable[..., Any]] = {
    "conjugate": _mirrored,
    "re": lambda z: (z + _mirrored(z)) / 2,
    "im": lambda z: (z - _mirrored(z)) / 2j,
    "Abs": lambda z: np.sqrt(z * _mirrored(z)),
}


@cache
def function(backend: str, name: str, arity: int, is_complex: bool = False) -> Callable[..., Any]:
    """The implementation of an operation in a back end."""
    if name in OPERATORS:
        return OPERATORS[name]
    if backend == "numpy":
        return getattr(np, NUMPY_NAMES[name]) if name in NUMPY_NAMES else _special(name, arity)
    if backend == "circle":
        return _ANALYTIC.get(name) or function("numpy", name, arity)
    if name in ON_NUMBERS:
        return ON_NUMBERS[name]
    if backend == "math":
        if hasattr(math, name) and not is_complex:
            return getattr(math, name)  # type: ignore[no-any-return]
        return partial(_on_plain_numbers, function("numpy", name, arity))
    if backend == "mpmath":
        return precision.function(name, arity)
    return partial(_on_reals, function("mpmath", name, arity))


def number(backend: str, value: Any) -> Any:
    """A SymPy or Python number in a back end's own type. An array stays as it is."""
    if backend.startswith("mpmath"):
        convert = precision.perturbed if backend.endswith("perturbed") else precision.number
        return convert(value)
    if isinstance(value, np.ndarray):
        return value
    plain = complex(value) if isinstance(value, complex) or value is sympy.I else float(value)
    return plain if backend == "math" else np.asarray(plain)[()]


def _on_plain_numbers(on_arrays: Callable[..., Any], *args: Any) -> Any:
    """Call a function of NumPy's, and raise as one of `math` would."""
    with np.errstate(all="ignore"):
        value = np.asarray(on_arrays(*args)).item()
    if not cmath.isfinite(value):
        raise FloatingPointError
    return value


def _on_reals(precise: Callable[..., Any], *args: Any) -> Any:
    value = precise(*args)
    escapes = value.imag and not any(hasattr(arg, "_mpc_") for arg in args)
    return precision.number(math.nan) if escapes else value


def _special(name: str, arity: int) -> Callable[..., Any]:
    """A function that NumPy lacks: from SciPy if it is there, else point by point."""
    if find_spec("scipy"):
        return precision.lambdified(name, arity, ["scipy", "numpy"])
    precise = function("mpmath on reals", name, arity)

    def at_point(*args: Any) -> complex:
        try:
            return complex(precise(*map(precision.number, args)))
        except (ArithmeticError, ValueError):  # a pole, where SciPy gives no finite value either
            return math.nan

    def evaluate(*args: Any) -> Any:
        with precision.digits(17):
            values = np.vectorize(at_point, otypes=[complex])(*args)
        return values if values.imag.any() else values.real.copy()

    return evaluate
