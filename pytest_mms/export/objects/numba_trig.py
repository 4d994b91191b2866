"""Sine and cosine of a real number, without branches or calls, so that LLVM vectorises them.

The C library's take one point at a time, which makes a typical source several times slower.
"""

# mypy: allow-untyped-decorators

import math
from typing import Any

import numba
import numpy as np
import sympy
from numba.extending import intrinsic, overload

# pi/2 as the sum of three doubles.
_HIGH = math.pi / 2
_MIDDLE = float((sympy.pi / 2 - sympy.Rational(_HIGH)).evalf(20))
_LOW = float((sympy.pi / 2 - sympy.Rational(_HIGH) - sympy.Rational(_MIDDLE)).evalf(20))
# Taylor's coefficients in r^2, the last first. Within pi/4 of zero the rest is below 1e-17.
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, 0, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))
# From here on the nearest multiple of pi/2 is in doubt, and a double holds next to no phase.
_LARGEST = 1e14


@intrinsic
def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a*b + c, rounded once."""
    real = numba.float64
    return real(real, real, real), lambda context, builder, signature, args: builder.fma(*args)


@numba.njit(forceinline=True)
def _series(coefficients: tuple[float, ...], square: float) -> float:
    total = 0.0
    for coefficient in coefficients:
        total = _fma(total, square, coefficient)
    return total * square


def sine(x: Any, quarter_turns: int) -> Any:
    """The sine or, with one quarter turn, the cosine."""
    return np.cos(x) if quarter_turns else np.sin(x)


@overload(sine, jit_options={"forceinline": True}, strict=False)
def _implement(x: Any, quarter_turns: Any) -> Any:
    return _real_sine if isinstance(x, numba.types.Float) else sine


def _real_sine(x: float, quarter_turns: int) -> float:
    turns = np.rint(x * (1 / _HIGH))
    rest = _fma(-turns, _LOW, _fma(-turns, _MIDDLE, _fma(-turns, _HIGH, x)))
    odd = _fma(rest, _series(_SINE, rest * rest), rest)
    even = 1 + _series(_COSINE, rest * rest)
    quadrant = turns + quarter_turns - 4 * np.floor((turns + quarter_turns) / 4)
    value = even if (quadrant == 1) | (quadrant == 3) else odd
    value = -value if quadrant >= 2 else value
    return value if abs(x) < _LARGEST else math.nan
