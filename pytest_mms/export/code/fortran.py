"""Free-form Fortran 2008: one module."""

import textwrap

import numpy as np

from ...kernels.functions import column
from .dialect import REAL_ONLY, Dialect, comparisons
from .unit import BANNER, Routine, Unit

_TYPES = {"real": "real(8)", "complex": "complex(8)", "logical": "logical"}
_FUNCTIONS = column("fortran")
_OTHERS = """real cmplx merge int nint kind unused complex integer logical if do end module program
    use function subroutine contains implicit none pure elemental intent in data type result"""


def _number(z: complex) -> str:
    if isinstance(z, complex):
        return f"({_number(z.real)}, {_number(z.imag)})"
    return repr(z).replace("e", "d") if "e" in repr(z) else f"{z!r}d0"


FORTRAN = Dialect(
    "Fortran",
    frozenset([*_FUNCTIONS.values(), *_OTHERS.split()]),
    _number,
    {
        **_FUNCTIONS,
        **comparisons(unequal="/="),
        "n:pow": "{}**nint({})",  # a negative base may only take an integer power
        "where": "merge({1}, {2}, {0})",
        "c:where": "merge(cmplx({1}, kind=8), cmplx({2}, kind=8), {0})",
        "And": "{} .and. {}",
        "Or": "{} .or. {}",
        "Not": "(.not. ({}))",
    },
    real_only=REAL_ONLY,
    ignores_case=True,
)


def write(unit: Unit) -> list[str]:
    lines = [f"module {unit.module}", "  implicit none"]
    for name, value in unit.params.items():
        kind = "complex" if isinstance(value, complex) else "real"
        lines.append(f"  {_TYPES[kind]} :: {name} = {_number(value)}")
    lines.append("contains")
    for routine in unit.routines():
        lines += ["", *(f"  {line}" for line in _procedure(routine, unit.arguments))]
    lines.append(f"end module {unit.module}")
    remarks = [part for text in (BANNER, *unit.remarks) for part in textwrap.wrap(text, 110)]
    return [*(f"! {remark}" for remark in remarks), *map(_continued, lines)]


def _procedure(routine: Routine, arguments: list[str]) -> list[str]:
    shape = routine.tensor.shape
    kind = _TYPES[routine.kind]
    if shape:
        what = "subroutine"
        head = f"pure subroutine {routine.name}({', '.join([*arguments, 'out'])})"
        result = f"{kind}, intent(out) :: out({', '.join(map(str, shape))})"
        targets = [f"out({', '.join(str(i + 1) for i in index)})" for index in np.ndindex(shape)]
    else:
        what = "function"
        head = f"elemental function {routine.name}({', '.join(arguments)}) result(out)"
        result = f"{kind} :: out"
        targets = ["out"]
    body = [
        *(f"real(8), intent(in) :: {name}" for name in arguments),
        result,
        *(f"{_TYPES[a.node.kind]} :: {a.name}" for a in routine.assignments),
        *(f"associate (unused => {name}); end associate" for name in routine.unused),
        *(f"{a.name} = {a.text}" for a in routine.assignments),
        *(f"{target} = {text}" for target, text in zip(targets, routine.results, strict=True)),
    ]
    return [head, *(f"  {line}" for line in body), f"end {what} {routine.name}"]


def _continued(line: str) -> str:
    """Keep under 132 columns. With an ampersand on both sides a line may break anywhere."""
    return "&\n      &".join(
        textwrap.wrap(line, 110, drop_whitespace=False, break_on_hyphens=False)
    )
