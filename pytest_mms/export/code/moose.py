"""ParsedFunction blocks for MOOSE, in the notation of the fparser library."""

import math
import re

from ...kernels.functions import column
from .dialect import Dialect, comparisons
from .unit import BANNER, Routine, Unit

_FUNCTIONS = column("moose")
_BUILT_IN = """x y z t pi e NaN abs arg cbrt ceil conj cot csc eval exp2 floor hypot if imag int
    log10 log2 max min plog polar pow real sec trunc"""
# This hides a value from fparser's optimiser, which libMesh calls. The optimiser would exchange
# atan(y/x) and atan2(y, x) without regard to the quadrant, drop an abs whose argument it knows to
# be negative, and turn powers of tanh into quotients of sinh and cosh, which overflow.
_OPAQUE = "if(x < 1e300, {}, x)"


def _number(value: complex) -> str:
    if isinstance(value, complex):
        raise ValueError("MOOSE functions are real, and this problem is complex")
    return repr(value).removesuffix(".0")


def _without_sincos(text: str) -> str:
    """fparser 4.5.2 miscompiles sin(x) beside cos(x), for a plain variable x, to cos(sin(x))."""
    for name in set(re.findall(r"\bsin\((\w+)\)", text)):
        text = re.sub(rf"\bcos\({name}\)", f"sin({name} + {math.pi / 2!r})", text)
    return text


MOOSE = Dialect(
    "MOOSE",
    frozenset([*_FUNCTIONS.values(), *_BUILT_IN.split()]),
    _number,
    {
        **_FUNCTIONS,
        "atan": f"atan({_OPAQUE})",
        "atan2": f"atan2({_OPAQUE}, {_OPAQUE})",
        "Abs": f"abs({_OPAQUE})",
        "tanh": _OPAQUE.format("tanh({})"),
        "where": "if",
        "And": "{} & {}",
        "Or": "{} | {}",
        "Not": "(!({}))",
        **comparisons(equal="="),
    },
    axes=("x", "y", "z"),
    finish=_without_sincos,
)


def write(unit: Unit) -> list[str]:
    routines = unit.routines(components=True, width=2000)
    blocks = [line for routine in routines for line in _block(unit, routine)]
    return [*(f"# {remark}" for remark in (BANNER, *unit.remarks)), "[Functions]", *blocks, "[]"]


def _block(unit: Unit, routine: Routine) -> list[str]:
    text = routine.results[0]
    for assignment in reversed(routine.assignments):
        # A short expression reads better written out; a long one needs its shared parts named.
        whole = _FUNCTIONS.get(assignment.node.op, "").isalnum()  # a call needs no brackets
        plain = re.sub(
            rf"\b{assignment.name}\b", assignment.text if whole else f"({assignment.text})", text
        )
        short = len(plain) < 400 and ":=" not in text
        text = plain if short else f"{assignment.name} := {assignment.text}; {text}"
    used = set(re.findall(r"\w+", text))
    params = {name: value for name, value in unit.params.items() if name in used}
    lines = ["type = ParsedFunction", f"expression = '{_without_sincos(text)}'"]
    if params:
        lines.append(f"symbol_names = '{' '.join(params)}'")
        lines.append(f"symbol_values = '{' '.join(map(_number, params.values()))}'")
    return [f"  [{routine.name}]", *(f"    {line}" for line in lines), "  []"]
