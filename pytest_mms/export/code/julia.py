"""Julia 1.8 and later."""

import re

import numpy as np

from ...kernels.functions import column
from .dialect import C_LOGIC, Dialect, comparisons
from .unit import BANNER, Routine, Unit

_FUNCTIONS = column("julia")
_OTHERS = """abstract baremodule begin break catch const continue do else elseif end export false
    finally for function global if import in isa let local macro module mutable primitive quote
    return struct true try type using where while complex reshape im pi nothing eval include Inf
    NaN Base Core Main Float64 ComplexF64 SpecialFunctions"""
# Parameters are global, so one with the name of a function of Base would take its place in the
# user's program. These are the exported names that a parameter might plausibly have.
_BASE = """abs2 adjoint all any axes big binomial cat cbrt cd ceil cis clamp cld cmp convert copy
    cot coth count cp csc csch denominator diff digits div empty eps error exp2 exp10 exponent
    factorial fd fill filter first fld float floor fma gcd get hash hypot identity inv keys kron
    last lcm length log2 log10 map mark maximum merge minimum missing mod mod1 mtime mv names ndims
    numerator one ones open pairs parent position precision prod rand randn range read reduce rem
    repeat reset reverse rm round rounding run sec sech sign sinc size skip sort split stack stat
    step stride string sum time transpose trunc union unique values vec view wait write xor zero
    zeros Array Channel Complex Dict Dims GC Int Matrix Number Pair Pipe Real Ref Set Timer Type Val
    Vector"""

JULIA = Dialect(
    "Julia",
    frozenset([*_FUNCTIONS.values(), *_OTHERS.split(), *_BASE.split()]),
    lambda z: f"complex({z.real!r}, {z.imag!r})" if isinstance(z, complex) else repr(z),
    {**_FUNCTIONS, **C_LOGIC, **comparisons()},
)


def write(unit: Unit) -> list[str]:
    body = [
        f"{name}::{'ComplexF64' if isinstance(z, complex) else 'Float64'} = {JULIA.number(z)}"
        for name, z in unit.params.items()
    ]
    for routine in unit.routines():
        body += ["", *_function(routine, unit.arguments)]
    if any("SpecialFunctions." in line for line in body):
        body.insert(0, "import SpecialFunctions")
    return [*(f"# {remark}" for remark in (BANNER, *unit.remarks)), *body]


def _function(routine: Routine, arguments: list[str]) -> list[str]:
    shape = routine.tensor.shape
    by_column = ", ".join(np.array(routine.results, dtype=object).reshape(shape).ravel("F"))
    result = f"[{by_column}]" if shape else by_column
    if len(shape) > 1:
        result = f"reshape({result}, {', '.join(map(str, shape))})"
    body = [*(f"{a.name} = {a.text}" for a in routine.assignments), f"return {result}"]
    if routine.assignments and any("?" in line for line in body):
        # sqrt(-1.0) throws, so a piece that is not taken must not be computed: each shared part
        # becomes a function, which only the pieces that need it call.
        names = "|".join(a.name for a in routine.assignments)
        body = [re.sub(rf"\b(?:{names})\b", r"\g<0>()", line) for line in body]
    head = f"function {routine.name}({', '.join(arguments)})"
    return [head, *(f"    {line}" for line in body), "end"]
