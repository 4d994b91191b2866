"""The scalar functions of the equation language, guarded against numbers that explode."""

import math
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

import sympy

from ..kernels.functions import TABLE

MAX_EXPONENT = 1000
_MAX_BITS = 4096
# SymPy's attempts to simplify a function take minutes on the closures of a turbulence model. They
# are made only on arguments with up to so many nodes, and with powers up to such a degree.
_SMALL, _LOW = 40, 16
_MAX_ORDER = 200  # of besselk of a constant, on which mpmath takes many seconds beyond

# Stands for any value while a problem is only being checked. It absorbs all arithmetic, so
# ranks, names and constants are checked at the cost of parsing.
ANYTHING = sympy.nan
_REAL = sympy.Symbol("x", real=True)

CONSTANTS = {"pi": sympy.pi, "π": sympy.pi}
# Functions whose derivatives can jump.
NONSMOOTH = frozenset({"Abs", "abs", "Max", "max", "Min", "min", "sign", "Heaviside", "Piecewise"})


def parts(expr: sympy.Basic) -> Iterator[Any]:
    """Every subexpression, each once."""
    seen, pending = {expr}, [expr]
    while pending:
        node = pending.pop()
        yield node
        pending += [arg for arg in node.args if arg not in seen]
        seen.update(node.args)


def is_complex(expr: sympy.Expr) -> bool:
    """Whether it is computed in complex arithmetic."""
    return any(node is sympy.I or (node.is_Symbol and not node.is_real) for node in parts(expr))


def built(function: Callable[..., Any], *args: Any) -> Any:
    """A SymPy function of these arguments, simplified only if they are small."""
    return function(*args, evaluate=False) if any(map(is_large, args)) else function(*args)


def is_large(arg: Any) -> bool:
    nodes = list(islice(sympy.preorder_traversal(arg), _SMALL + 1))
    powers = (n.exp for n in nodes if isinstance(n, sympy.Pow) and n.base.is_Add)
    return len(nodes) > _SMALL or math.prod(abs(n) for n in powers if n.is_Integer) > _LOW


def bounded(value: sympy.Expr) -> sympy.Expr:
    """`value`, unless its numeric part is infinite or beyond double precision."""
    if value is sympy.nan:
        return value
    if value.is_number and is_large(value):
        value = value.evalf(30)  # each level of a constant would double the time that this takes
    number = value if value.is_number else value.as_coeff_Mul()[0]
    if number.has(sympy.zoo, sympy.oo, -sympy.oo):
        raise ValueError("the value is infinite: is there a division by zero?")
    long = number.is_Rational and max(abs(number.p), number.q).bit_length() > _MAX_BITS
    if long or abs(number.evalf(3)) > sys.float_info.max:
        raise ValueError("a number is too large for double precision")
    return value


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    constant = exponent.as_coeff_Add()[0]
    if constant is not sympy.nan and abs(constant) > MAX_EXPONENT:
        raise ValueError(f"the exponent is too large: the limit is {MAX_EXPONENT}")
    if exponent.is_Rational and exponent.q > MAX_EXPONENT:
        exponent = sympy.Float(exponent, 17)  # SymPy would look for exact roots
    if base is sympy.E:
        return _exp(exponent)
    if exponent.is_Number and not exponent.is_Integer and is_large(base) and not is_complex(base):
        return _real_root(base, exponent)
    return base**exponent


def _real_root(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """For a root of a power, SymPy would multiply the base out in search of its real part."""
    factors = sympy.Mul.make_args(base)
    doubtful = [factor for factor in factors if not factor.is_nonnegative]
    if len(doubtful) != 1 or not (doubtful[0].is_Pow and doubtful[0].exp.is_Number):
        return base**exponent
    inner, n = doubtful[0].args
    rest = sympy.Mul(*(factor for factor in factors if factor.is_nonnegative))
    return rest**exponent * power(inner if float(n) % 2 else built(sympy.Abs, inner), n * exponent)


def _exp(x: sympy.Expr) -> sympy.Expr:
    # SymPy turns exp(c*log(b)) into b**c.
    for term in sympy.Add.make_args(x):
        if term.has(sympy.log) and abs(term.as_coeff_Mul()[0]) > MAX_EXPONENT:
            raise ValueError(f"the exponent is too large: the limit is {MAX_EXPONENT}")
    return sympy.exp(x)


def _gamma(x: sympy.Expr) -> sympy.Expr:
    if x.is_Number and abs(x) > 171:
        raise ValueError("a number is too large for double precision")
    return sympy.gamma(x)


def _bessel(function: Callable[..., sympy.Expr], order: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
    limit = _MAX_ORDER if function is sympy.besselk and x.is_number else MAX_EXPONENT
    if order.is_number and abs(order) > limit:
        raise ValueError(f"the order of this Bessel function is too large: the limit is {limit}")
    return built(function, order, x)


# The functions that need a guard, or are not SymPy's of the same name.
_GUARDED: dict[str, Callable[..., sympy.Expr]] = {
    **{f"bessel{kind}": partial(_bessel, getattr(sympy, f"bessel{kind}")) for kind in "jyik"},
    "log": sympy.log,
    "exp": _exp,
    "gamma": _gamma,
    "sqrt": lambda x: power(x, sympy.S.Half),
    "pow": power,
}

FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    **{
        name: _GUARDED.get(row.name) or partial(built, getattr(sympy, row.name))
        for row in TABLE
        if row.in_equations
        for name in (row.name, *row.synonyms)
    },
    # These have no row, since they become logarithms or conditions before any target sees them.
    "log10": lambda x: sympy.log(x, 10),
    "sign": partial(built, sympy.sign),
    "Heaviside": partial(built, sympy.Heaviside),
}


def apply(name: str, function: Callable[..., sympy.Expr], args: Sequence[sympy.Expr]) -> sympy.Expr:
    """Call a scalar function; on ANYTHING, only see that it takes these arguments."""
    checking = ANYTHING in args
    try:
        result = function(*(_REAL if arg is ANYTHING else arg for arg in args))
    except TypeError:
        raise ValueError(f"{name} does not take these {len(args)} argument(s)") from None
    return ANYTHING if checking else bounded(result)


def rebuilt(kind: Any, args: Sequence[Any]) -> Any:
    """A SymPy node with other arguments, under the same guards as text."""
    if ANYTHING in args or any(type(arg) is tuple and arg[1] is ANYTHING for arg in args):
        return ANYTHING
    function = power if kind is sympy.Pow else FUNCTIONS.get(kind.__name__)
    if function is not None:
        return apply(kind.__name__, function, args)
    recursive = re.search("special|combinatorial", kind.__module__)  # such as factorial(10^9)
    if recursive and any(arg.is_Rational and abs(arg) > MAX_EXPONENT for arg in args):
        raise ValueError(f"an argument of {kind} is too large: the limit is {MAX_EXPONENT}")
    return built(kind, *args) if issubclass(kind, sympy.Piecewise | sympy.Rel) else kind(*args)
