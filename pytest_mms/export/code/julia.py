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

JULIA = Dialect(
    "Julia",
    frozenset([*_FUNCTIONS.values(), *_OTHERS.split()]),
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
