"""Python with NumPy, and without SymPy or this package."""

import keyword

import numpy as np

from ...kernels.backends import NUMPY_NAMES
from ...kernels.functions import column
from .dialect import Dialect, comparisons
from .unit import BANNER, Routine, Unit

PYTHON = Dialect(
    "Python",
    frozenset([*keyword.kwlist, "np", "special", "float", "complex"]),
    repr,
    {
        **{op: f"np.{name}" for op, name in NUMPY_NAMES.items()},
        **{op: f"special.{name}" for op, name in column("scipy").items()},
        **comparisons(),
    },
)


def write(unit: Unit) -> list[str]:
    body = [f"{name} = {value!r}" for name, value in unit.params.items()]
    for routine in unit.routines():
        body += ["", "", *_function(routine, unit.arguments)]
    scipy = ["from scipy import special"] if any("special." in line for line in body) else []
    remarks = [f"# {remark}" for remark in unit.remarks]
    return [f'"""{BANNER}"""', *remarks, "", "import numpy as np", *scipy, "", *body]


def _function(routine: Routine, arguments: list[str]) -> list[str]:
    shape = routine.tensor.shape
    points = f"np.broadcast({', '.join([*arguments, '0'])}).shape"
    body = [f"{a.name} = {a.text}" for a in routine.assignments]
    if shape:
        dtype = "complex" if routine.kind == "complex" else "float"
        body += ["if out is None:", f"    out = np.empty({shape} + {points}, {dtype})"]
        indices = ("".join(f"[{i}]" for i in index) for index in np.ndindex(shape))
        body += [
            f"out{index} = {text}" for index, text in zip(indices, routine.results, strict=True)
        ]
        body.append("return out")
    else:
        padding = f" + np.zeros({points})" if routine.unused else ""
        body.append(f"return {routine.results[0]}{padding}")
    parameters = [*arguments, "out=None"] if shape else arguments
    return [f"def {routine.name}({', '.join(parameters)}):", *(f"    {line}" for line in body)]
