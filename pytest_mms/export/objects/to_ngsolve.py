"""NGSolve's coefficient functions. They have no conditions, so a condition is 1 or 0."""

from typing import Any

import ngsolve
from ngsolve import CF, IfPos

from ...kernels.backends import OPERATORS
from ...kernels.functions import column
from .identities import completed, power
from .request import Request
from .staging import Operations

_OPERATIONS: Operations = completed(
    {
        **OPERATORS,
        **{op: getattr(ngsolve, name) for op, name in column("ngsolve").items()},
        "atan2": lambda y, x: ngsolve.atan2(CF(y), CF(x)),
        "pow": lambda base, exponent: power(CF(base), exponent),
        "Abs": lambda z: ngsolve.Norm(z) if z.is_complex else IfPos(z, z, -z),
        "Max": lambda a, b: IfPos(a - b, a, b),
        "Min": lambda a, b: IfPos(a - b, b, a),
        "re": lambda z: z.real,
        "im": lambda z: z.imag,
        "where": IfPos,
        "<": lambda a, b: IfPos(b - a, 1, 0),
        ">": lambda a, b: IfPos(a - b, 1, 0),
        "<=": lambda a, b: IfPos(a - b, 0, 1),
        ">=": lambda a, b: IfPos(b - a, 0, 1),
        "==": lambda a, b: IfPos(a - b, 0, IfPos(b - a, 0, 1)),
        "!=": lambda a, b: IfPos(a - b, 1, IfPos(b - a, 1, 0)),
        "And": lambda a, b: IfPos(a, b, 0),
        "Or": lambda a, b: IfPos(a, 1, b),
        "Not": lambda a: 1 - a,
    }
)


def convert(request: Request, mesh: Any) -> Any:
    if mesh is not None and not isinstance(mesh, ngsolve.Mesh):
        raise TypeError(f"the domain must be an ngsolve.Mesh, got {type(mesh).__name__}")
    request = request.symbolic("NGSolve", lambda value: isinstance(value, CF) and value.dim == 1)
    request = request.on_mesh((ngsolve.x, ngsolve.y, ngsolve.z)[: _dimension(request, mesh)])
    points = request.points(meshed=True)
    program = request.program
    program.require(_OPERATIONS, "NGSolve")
    # Real data stay numbers, so that `power` can tell a whole exponent.
    data = [
        CF(x.item()) if x.dtype == complex else x.item() for x in program.evaluate(request.known)
    ]
    outputs = program.walk(_OPERATIONS, data, points)
    return request.result(
        [_function(*entry, program.is_complex) for entry in program.entries(outputs)]
    )


def _function(shape: tuple[int, ...], components: list[Any], complex_steps: bool) -> Any:
    """Compile() calls no compiler: it makes NGSolve evaluate once what is used several times."""
    tree = CF(tuple(components), dims=shape) if shape else CF(components[0])
    # It would do all the steps to a real result in real arithmetic, even the complex ones.
    return tree if complex_steps and not tree.is_complex else tree.Compile()


def _dimension(request: Request, mesh: Any) -> int:
    if mesh is not None:
        return int(mesh.dim)
    space = set(request.space)
    if request.expressions.coordinates != "cartesian":
        return len(space) if "z" in space else 0  # r alone may be the radius of a disk
    return 2 if space == {"y"} else len(space)
