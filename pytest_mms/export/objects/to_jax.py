"""JAX: a pytree whose function depends on the expressions alone, and whose leaves are the data."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy import special

from .identities import power
from .request import Request, arguments
from .staging import REMEMBERED, StagedProgram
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
        (entry,) = program.entries(program.walk(functions, data, points))
        return stacked(_find, *entry, [*points, *fixed])

    compiled = jax.jit(evaluate)

    def field(data: Any, fixed: Any, given: Any, /, *args: Any, **named: Any) -> Any:
        free = [name for name in program.variables if name not in given]
        at = given | dict(zip(free, arguments(free, args, named), strict=True))
        return compiled(data, fixed, [jnp.asarray(at[name]) for name in program.variables])

    return field


def _find(name: str) -> Any:
    return getattr(jnp, name, None) or getattr(special, name, None)
