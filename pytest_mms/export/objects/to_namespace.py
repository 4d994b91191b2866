"""Any module or mapping that has `sin`, `exp` and so on, under SymPy's names or NumPy's.

An array library gets its operands as the array API standard demands: all are its own arrays, of
one precision and on one device.
"""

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

# Looks a name up in the namespace, and gives None if it is not there.
Find = Callable[[str], Any]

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
    points = request.checked().points()
    program = request.program
    found = operations(program, find)
    if all(hasattr(x, "real") and not hasattr(x, "__len__") for x in points):
        found = {**ON_NUMBERS, **found}
    program.require(found, getattr(namespace, "__name__", "the namespace"), complex_special=True)

    # Whole numbers would overflow in silence.
    points = [_inexact(find, x) if _is_integer_array(x) else x for x in points]
    operand = _as_array(find, points) if find("asarray") and _broadcaster(find) else _as_number
    points = [operand(x) if _is_plain(x) else x for x in points]
    data = map(operand, program.evaluate(request.known))
    outputs = program.walk(found, data, points, literal=operand)
    extents = [*points, *(operand(np.zeros(np.shape(x))) for x in request.fixed.values())]
    return request.result([stacked(find, *entry, extents) for entry in program.entries(outputs)])


def operations(program: StagedProgram, find: Find) -> Operations:
    """The functions that the program needs, as far as `find` has them."""
    found = {**OPERATORS, **_OWN}
    if all(map(find, ("atan2", "real", "imag"))):  # the standard has no `angle`
        found["arg"] = lambda z: find("atan2")(find("imag")(z), find("real")(z))
    for op in {node.op for node in program.steps if node.args} - OPERATORS.keys():
        names = (NUMPY_NAMES.get(op, op), op, _OTHER_NAMES.get(op, op))
        function = next(filter(callable, map(find, names)), None)
        if function:
            found[op] = function
    return found


def stacked(find: Find, shape: tuple[int, ...], components: list[Any], points: list[Any]) -> Any:
    """An array of shape (components, *points) where the library has arrays, else of objects."""
    broadcast = _broadcaster(find)
    if broadcast and find("stack"):
        whole = find("stack")(broadcast(*components, *points)[: len(components)])
        reshape = find("reshape") or np.reshape
        return reshape(whole, (*shape, *whole.shape[1:]))
    objects = np.empty(len(components), object)
    for i, component in enumerate(components):
        objects[i] = component
    return objects.reshape(shape)[()]


def _as_array(find: Find, points: list[Any]) -> Callable[[Any], Any]:
    """A function that makes an array like those among the points, by default of doubles."""
    arrays = [x for x in points if hasattr(x, "dtype") and not isinstance(x, np.generic)]
    single = bool(arrays) and all(str(x.dtype).endswith("float32") for x in arrays)
    devices = [x.device for x in arrays if hasattr(x, "device") and type(x) is not np.ndarray]
    place = {"device": devices[0]} if devices else {}

    def as_array(value: Any) -> Any:
        array = np.asarray(value)
        if single:
            dtype = np.dtype(np.complex64 if array.dtype.kind == "c" else np.float32)
        else:
            dtype = np.promote_types(array.dtype, float)
        return find("asarray")(array.astype(dtype), **place)

    return as_array


def _as_number(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and not value.ndim else value


def _inexact(find: Find, x: Any) -> Any:
    if find("asarray") and find("float64"):
        return find("asarray")(x, dtype=find("float64"))
    return x * 1.0


def _broadcaster(find: Find) -> Any:
    return find("broadcast_arrays") or find("broadcast_tensors")  # the latter is PyTorch's


def _attribute(namespace: Any, name: str) -> Any:
    return getattr(namespace, name, None)


def _is_plain(value: Any) -> bool:
    """Whether it is a number or NumPy's array of them, and not another library's object."""
    if type(value) is np.ndarray:
        return bool(value.dtype != object)
    return isinstance(value, int | float | complex | np.generic)


def _is_integer_array(value: Any) -> bool:
    """By the name of its type, since libraries have no other test in common."""
    return "int" in str(getattr(value, "dtype", ""))
