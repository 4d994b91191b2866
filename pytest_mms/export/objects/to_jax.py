"""JAX: a pytree whose function depends on the expressions alone, and whose leaves are the data."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy import special

from ...kernels.graph import Node
from .identities import power
from .request import Request, arguments
from .staging import REMEMBERED, Operations, StagedProgram
from .to_namespace import operations, stacked


class JaxSystem(dict[str, Any]):
    """The function of each entry. Called itself, it gives a dict of their values."""

    def __call__(self, /, *args: Any, **named: Any) -> dict[str, Any]:
        return {name: function(*args, **named) for name, function in self.items()}


jax.tree_util.register_pytree_node(
    JaxSystem,
    lambda system: (tuple(system.values()), tuple(system)),
    lambda names, functions: JaxSystem(zip(names, functions, strict=True)),
)


def convert(request: Request, _: None) -> Any:
    request = request.numbers_fixed()
    parts = request.parts()
    if len(parts) > 1:
        return JaxSystem({name: _function(part) for name, part in parts.items()})
    return _function(request)


def _function(request: Request) -> Any:
    program = request.program
    # All leaves are arrays: Equinox and diffrax would compile Python's numbers in.
    given = {name: jnp.asarray(value) for name, value in request.given.items()}
    fixed = [np.zeros(np.shape(x), bool) for x in request.fixed.values()]  # for their shapes
    return jax.tree_util.Partial(_traced(program), program.evaluate(request.known), fixed, given)


@lru_cache(maxsize=REMEMBERED)
def _traced(program: StagedProgram) -> Callable[..., Any]:
    functions: dict[str, Any] = {**operations(program, _find), "pow": power}
    if "polygamma" in functions:
        functions["polygamma"] = lambda n, x: special.polygamma(int(n), x)
    program.require(functions, "JAX")

    def evaluate(data: list[Any], fixed: list[Any], points: list[Any]) -> Any:
        # The data follow the points, so that a solver in single precision stays in it.
        real = jnp.result_type(float, *points)
        points = [jnp.asarray(x, real) for x in points]
        data = [x.astype(jnp.result_type(real, 1j) if jnp.iscomplexobj(x) else real) for x in data]
        (entry,) = program.entries(_outputs(program, functions, data, points))
        return stacked(_find, *entry, [*points, *fixed])

    compiled = jax.jit(evaluate)

    def field(data: Any, fixed: Any, given: Any, /, *args: Any, **named: Any) -> Any:
        free = [name for name in program.variables if name not in given]
        at = given | dict(zip(free, arguments(free, args, named), strict=True))
        return compiled(data, fixed, [jnp.asarray(at[name]) for name in program.variables])

    return field


def _outputs(
    program: StagedProgram, functions: Operations, data: list[Any], points: list[Any]
) -> list[Any]:
    """The outputs, with no derivative flowing back through a branch that is not taken.

    Such a branch may be infinite or NaN, and `grad` would multiply that by zero. So each step
    in a branch stops the gradient to its arguments wherever its own value is not used.
    """
    if not any(node.op == "where" for node in program.steps):
        return program.walk(functions, data, points)
    plain = program.values(lambda node, args: functions[node.op](*args), data, points)
    used = _where_used(program, plain)

    def guarded(node: Node, arg: Any) -> Any:
        if used[node] is True or node.kind == "logical" or isinstance(arg, float):
            return arg
        return jnp.where(used[node], arg, jax.lax.stop_gradient(arg))

    def step(node: Node, args: list[Any]) -> Any:
        return functions[node.op](*(guarded(node, arg) for arg in args))

    values = program.values(step, data, points) | dict(zip(program.data, data, strict=True))
    return [values[node] for node in program.outputs]


def _where_used(program: StagedProgram, values: dict[Node, Any]) -> dict[Node, Any]:
    """For each node, a mask of the points at which it reaches an output, or True for all."""
    used: dict[Node, Any] = dict.fromkeys(program.outputs, True)
    for node in reversed(program.steps):
        masks = [used[node]] * len(node.args)
        if node.op == "where":
            condition = values[node.args[0]]
            masks = [False, used[node] & condition, used[node] & jnp.logical_not(condition)]
        for arg, mask in zip(node.args, masks, strict=True):
            earlier = used.get(arg, False)
            used[arg] = True if earlier is True or mask is True else earlier | mask
    return used


def _find(name: str) -> Any:
    return getattr(jnp, name, None) or getattr(special, name, None)
