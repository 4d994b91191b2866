"""Any module or mapping that has `sin`, `exp` and so on, under SymPy's names or NumPy's."""

import operator
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ...kernels.backends import NUMPY_NAMES, ON_NUMBERS, OPERATORS
from ...kernels.functions import column
from .identities import power
from .request import Request
from .staging import Operations, StagedProgram

# Other names to look for, after those of NumPy and SymPy.
_OTHER_NAMES = column("ufl") | column("scipy")
# What objects can often do themselves, if their library has no function for it.
_OWN: Operations = {
    "pow": power,
    "Abs": abs,
    "And": operator.and_,
    "Or": operator.or_,
    "Not": lambda condition: condition ^ True,
    "re": operator.attrgetter("real"),
    "im": operator.attrgetter("imag"),
    "conjugate": operator.methodcaller("conjugate"),
}


def convert(request: Request, namespace: Any) -> Any:
    find = namespace.get if isinstance(namespace, Mapping) else partial(_attribute, namespace)
    if not isinstance(namespace, Mapping) and not any(map(find, ("sin", "exp"))):
        raise TypeError(f"the target must be a name, or have sin, exp and so on; got {namespace!r}")
    # Whole numbers would overflow in silence.
    points = [x * 1.0 if _is_integer_array(x) else x for x in request.checked().points()]
    program = request.program
    scalars = all(hasattr(x, "real") and not hasattr(x, "__len__") for x in points)
    found = {**(ON_NUMBERS if scalars else {}), **operations(program, find)}
    program.require(found, getattr(namespace, "__name__", "the namespace"), complex_special=True)
    data = [x if x.ndim else x.item() for x in program.evaluate(request.known)]
    outputs = program.walk(found, data, points)
    spans = [*points, *request.fixed.values()]
    return request.result([stacked(find, *entry, spans) for entry in program.entries(outputs)])


def operations(program: StagedProgram, find: Callable[[str], Any]) -> Operations:
    """The functions that the program needs, as far as `find` has them."""
    found = {**OPERATORS, **_OWN}
    for op in {node.op for node in program.steps if node.args} - OPERATORS.keys():
        names = (NUMPY_NAMES.get(op, op), op, _OTHER_NAMES.get(op, op))
        function = next(filter(callable, map(find, names)), None)
        if function:
            found[op] = function
    return found


def stacked(
    find: Callable[[str], Any], shape: tuple[int, ...], components: list[Any], points: list[Any]
) -> Any:
    """An array of shape (components, *points) where the library has arrays, else of objects."""
    broadcast, stack = find("broadcast_arrays"), find("stack")
    if broadcast and stack:
        whole = stack(broadcast(*components, *points)[: len(components)])
        return whole.reshape((*shape, *whole.shape[1:]))
    objects = np.empty(len(components), object)
    for i, component in enumerate(components):
        objects[i] = component
    return objects.reshape(shape)[()]


def _attribute(namespace: Any, name: str) -> Any:
    return getattr(namespace, name, None)


def _is_integer_array(value: Any) -> bool:
    return getattr(getattr(value, "dtype", None), "kind", None) in ("i", "u")
