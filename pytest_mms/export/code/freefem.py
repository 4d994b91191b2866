"""FreeFEM: one function for each component."""

from ...kernels.functions import column
from .dialect import C_LOGIC, REAL_ONLY, Dialect, comparisons
from .unit import BANNER, Unit

_TYPES = {"real": "real", "complex": "complex", "logical": "bool"}

FREEFEM = Dialect(
    "FreeFEM",
    frozenset(),
    lambda z: f"({z.real!r} + ({z.imag!r})*1i)" if isinstance(z, complex) else repr(z),
    {**column("freefem"), **C_LOGIC, **comparisons()},
    real_only=REAL_ONLY | {"asin", "acos", "atan", "asinh", "acosh", "atanh"},
    underscores=False,
    own_names=True,  # N, P, dx, area and a thousand other short names are the language's own
    axes=("x", "y", "z"),
)


def write(unit: Unit) -> list[str]:
    lines = [
        f"{'complex' if isinstance(value, complex) else 'real'} {name} = {FREEFEM.number(value)};"
        for name, value in unit.params.items()
    ]
    arguments = ", ".join(f"real {name}" for name in unit.arguments)
    for routine in unit.routines(components=True):
        lines += [
            f"func {_TYPES[routine.kind]} {routine.name}({arguments}) {{",
            *(f"    {_TYPES[a.node.kind]} {a.name} = {a.text};" for a in routine.assignments),
            f"    return {routine.results[0]};",
            "}",
        ]
    return [*(f"// {remark}" for remark in (BANNER, *unit.remarks)), *lines]
