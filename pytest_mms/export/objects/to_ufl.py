"""UFL. On a mesh of DOLFINx the data are one Constant; elsewhere they are written into the form."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import ufl
from ufl.domain import as_domain, extract_domains

from ...kernels.backends import OPERATORS
from ...kernels.functions import column
from ...kernels.graph import COMPARISONS
from .identities import completed
from .request import Request
from .staging import Operations

_NAMES = column("ufl") | {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
_NAMES |= {"where": "conditional", "And": "And", "Or": "Or", "Not": "Not"}
if not hasattr(ufl, "atan2"):  # before 2023
    _NAMES["atan2"] = "atan_2"
_FUNCTIONS = {op: getattr(ufl, name) for op, name in _NAMES.items()}
_ON_REALS = (*COMPARISONS, "Max", "Min", "atan2")


def _on_real_parts(function: Callable[..., Any], *args: Any) -> Any:
    """In complex mode UFL takes every Constant for complex, and refuses to compare it."""
    return function(*map(ufl.real, args))


_OPERATIONS: Operations = completed(
    {
        **OPERATORS,
        **_FUNCTIONS,
        **{op: partial(_on_real_parts, _FUNCTIONS[op]) for op in _ON_REALS},
        "Abs": abs,
    }
)


def convert(request: Request, mesh: Any) -> Any:
    request = request.symbolic("UFL", lambda x: isinstance(x, ufl.classes.Expr) and not x.ufl_shape)
    if mesh is not None:
        has_domain = hasattr(mesh, "ufl_domain") and not isinstance(mesh, ufl.classes.Expr)
        if not (has_domain or isinstance(mesh, ufl.AbstractDomain)):
            raise TypeError(f"the domain must be a mesh, got {type(mesh).__name__}")
        domain = as_domain(mesh)
        request = request.on_mesh(list(ufl.SpatialCoordinate(domain)))
    elif set(request.free) & set(request.space):
        raise ValueError(
            f'no value for {", ".join(request.free)}: pass the mesh, as in .to("ufl", mesh)'
        )
    else:
        domain = next((d for x in request.given.values() for d in extract_domains(x)), None)
    points = request.points(meshed=True)
    program = request.program
    dolfinx = domain is not None and type(domain.ufl_cargo()).__module__.startswith("dolfinx")
    numbers = [x.item() for x in program.evaluate(request.known)]
    data = (
        _constant(domain, numbers, program.is_complex) if dolfinx else [*map(ufl.as_ufl, numbers)]
    )
    orders = dict(zip(map(id, data), numbers, strict=True))

    def bessel(op: str, order: Any, x: Any) -> Any:
        order = orders.get(id(order), order)  # UFL wants it as a number
        if not isinstance(order, float):
            raise ValueError(f"UFL has no {op} whose order varies")
        if not order.is_integer():
            raise ValueError(
                f"UFL has no {op} of the fractional order {order}: DOLFINx and Firedrake would "
                "truncate the order, and say nothing"
            )
        return _FUNCTIONS[op](order, x)

    operations = dict(_OPERATIONS)
    operations |= {op: partial(bessel, op) for op in operations if op.startswith("bessel")}
    if dolfinx:
        del operations["besseli"], operations["besselk"]
    program.require(operations, "DOLFINx" if dolfinx else "UFL")
    outputs = program.walk(operations, data, points)
    outputs = [_zero(domain) if isinstance(x, ufl.classes.Zero) else x for x in outputs]
    return request.result([_tensor(*entry) for entry in program.entries(outputs)])


def _constant(domain: Any, numbers: Sequence[complex], is_complex: bool) -> list[Any]:
    """One vector, since UFL sorts Constants by their count as text, which changes the signature."""
    import dolfinx.fem

    scalar = getattr(dolfinx, "default_scalar_type", None)
    if scalar is None:  # before 0.7
        scalar = import_module("petsc4py.PETSc").ScalarType
    if is_complex and np.dtype(scalar).kind != "c":
        raise ValueError("this field has complex values, and DOLFINx was built for real ones")
    return list(dolfinx.fem.Constant(domain, np.array(numbers, scalar))) if numbers else []


def _zero(domain: Any) -> Any:
    """A zero that UFL does not simplify. Its own would take the test function out of a form."""
    if domain is None:
        return ufl.variable(ufl.zero())
    x = ufl.SpatialCoordinate(domain)[0]
    return x - x


def _tensor(shape: tuple[int, ...], components: list[Any]) -> Any:
    if not shape:
        return ufl.as_ufl(components[0])
    size = len(components) // shape[0]
    rows = (components[i : i + size] for i in range(0, len(components), size))
    return ufl.as_tensor([_tensor(shape[1:], row) for row in rows])
