"""What a Field is called with: matching arguments to variables, and saying what is wrong."""

from collections.abc import Mapping, Sequence
from numbers import Number, Real
from typing import Any

import numpy as np

from ..kernels.kernel import Array
from ..language.expressions import NORMAL

__tracebackhide__ = True

# The base class of each library's stand-ins for numbers, and the conversion that takes them.
_STAND_INS = {
    ("jax", "Tracer"): ("a JAX tracer", '.to("jax")'),
    ("ufl", "Expr"): ("a UFL expression", '.to("ufl", mesh)'),
    ("ngsolve", "CoefficientFunction"): ("an NGSolve CoefficientFunction", '.to("ngsolve")'),
    ("sympy", "Basic"): ("a SymPy or Devito expression", '.to("sympy", {name}=...)'),
    ("sympy", "MatrixBase"): ("a SymPy or Devito matrix", '.to("sympy", {name}=...)'),
}


def matched(variables: Sequence[str], named: Mapping[str, Any], args: Sequence[Any]) -> list[Array]:
    """Each variable's value as an array, in the variables' order."""
    named = with_normal(variables, named)
    given = dict(zip(variables, args, strict=False)) | dict(named)
    arrays = {name: numbers(name, value) for name, value in given.items() if name in variables}
    if len(args) + len(named) != len(variables) or len(arrays) != len(variables):
        names = [*variables[: len(args)], *named]
        if len(args) > len(variables):
            names.append(f"{len(args) - len(variables)} more by position")
        got = ", ".join(names)
        takes = f"({', '.join(variables)})" if variables else "no arguments"
        raise TypeError(f"this field takes {takes}, got {got or 'nothing'}")
    return [arrays[name] for name in variables]


def with_normal(variables: Sequence[str], named: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords, with `normal=` spread over the variables that are its components."""
    components = [x for x in variables if x.startswith(NORMAL)]
    spread = dict(named)
    if not components or "normal" not in spread or "normal" in variables:
        return spread
    normal = spread.pop("normal")
    size = len(normal) if hasattr(normal, "__len__") else getattr(normal, "dim", None)  # NGSolve's
    if size != len(components):
        raise ValueError(
            f"normal needs {len(components)} component(s), before the points if it is an array; "
            f"got {normal!r:.80}"
        )
    return spread | {name: normal[i] for i, name in enumerate(components)}


def numbers(name: str, value: Any) -> Array:
    if not isinstance(value, np.ndarray | np.generic | float | int | complex):
        if isinstance(value, Number):  # a fraction, or a number of SymPy or mpmath
            return np.asarray(float(value) if isinstance(value, Real) else complex(value))  # type: ignore[call-overload]
        _refuse_stand_in(name, value)
    array = np.asarray(value)
    if array.dtype.kind not in "iufc":
        if array.size:
            _refuse_stand_in(name, array.flat[0])
        raise TypeError(
            f"{name} must be a number or an array of them, got {value!r:.80}. For the objects of "
            "another library, convert the field with .to(...)"
        )
    return array


def _refuse_stand_in(name: str, value: Any) -> None:
    """This comes before NumPy sees the value, which would fail deep inside the other library."""
    for item in value if isinstance(value, list | tuple) else ():
        if not isinstance(item, float | int):
            _refuse_stand_in(name, item)
    for base in type(value).__mro__:
        if known := _STAND_INS.get((base.__module__.partition(".")[0], base.__name__)):
            raise TypeError(
                f"{name} is {known[0]}, and a Field computes with NumPy. Convert it first: "
                f"field{known[1].format(name=name)}"
            )
