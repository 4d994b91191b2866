"""The function that takes a Field's calls, written out for its variables and its entries.

A boundary value costs a third of a microsecond, and so does one Python loop over the arguments.
So the loops are unrolled here, and Python itself matches the keywords. The source holds no
arithmetic, and no text of the user's.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .evaluator import FAILURES, Entry, Evaluator, as_point
from .kernel import Array

__tracebackhide__ = True

# Checks a call's arguments, given by name and by position, and makes an array of each.
Convert = Callable[[Mapping[str, Any], Sequence[Any]], Sequence[Array]]

_MISSING = object()
_REAL_TYPES = frozenset({float, int, bool, np.float64, np.float32, np.int64, np.int32})

_FUNCTION = """
def make(on_numbers, route, convert_and_call, names):
    def field({parameters}*more, **named):
        if more or named:
            return convert_and_call(({variables}), more, named)
        {on_numbers}
        {each_variable}
        return route({shapes})({variables})
    return field
"""
# Wherever there is doubt, this leaves the call to NumPy.
_ON_NUMBERS = """
        if {all_real}:
            try:
                results = on_numbers({floats})
                if {trusted}:
                    return {value}
            except FAILURES:
                pass
"""
_EACH_VARIABLE = """
        if type({v}) is ndarray and {v}.dtype == DOUBLE:
            {v}_shape = {v}.shape
        elif type({v}) in REAL_TYPES:
            {v} = float64({v})
            {v}_shape = ()
        else:
            return convert_and_call(({variables}), more, named)
"""
_GLOBALS = {
    "__tracebackhide__": True,
    "DOUBLE": np.dtype(float),
    "FAILURES": FAILURES,
    "MISSING": _MISSING,
    "REAL_TYPES": _REAL_TYPES,
    "array": np.array,
    "complex128": np.complex128,
    "float64": np.float64,
    "isfinite": math.isfinite,
    "ndarray": np.ndarray,
}


def entry_function(evaluator: Evaluator, convert: Convert) -> Callable[..., Any]:
    """The function of the evaluator's free variables, by position or by name."""
    route = lru_cache(maxsize=256)(evaluator.route)

    def convert_and_call(args: Sequence[Any], more: Sequence[Any], named: dict[str, Any]) -> Any:
        if more:
            arrays = convert(named, [*args, *more])
        else:
            pairs = zip(evaluator.free, args, strict=True)
            arrays = convert({name: x for name, x in pairs if x is not _MISSING} | named, ())
        return route(*[x.shape for x in arrays])(*map(as_point, arrays))

    on_numbers = evaluator.on_numbers()
    make = _compiled(_source(evaluator, with_numbers=on_numbers is not None))
    names = [entry.name for entry in evaluator.entries]
    function: Callable[..., Any] = make(on_numbers, route, convert_and_call, names)
    # The parameters get the variables' names only now, so that those need not be valid Python.
    code = function.__code__
    others = code.co_varnames[code.co_argcount :]
    function.__code__ = code.replace(co_varnames=(*evaluator.free, *others))
    function.__qualname__ = "this field"  # as Python's own TypeError calls it
    return function


@lru_cache(maxsize=256)
def _compiled(source: str) -> Any:
    namespace = dict(_GLOBALS)
    exec(source, namespace)
    return namespace["make"]


def _source(evaluator: Evaluator, *, with_numbers: bool) -> str:
    variables = [f"v{i}" for i in range(len(evaluator.free))]
    listed = "".join(f"{v}, " for v in variables)
    return _FUNCTION.format(
        parameters="".join(f"{v}=MISSING, " for v in variables),
        variables=listed,
        on_numbers=_on_numbers(evaluator, variables) if with_numbers else "",
        each_variable="".join(_EACH_VARIABLE.format(v=v, variables=listed) for v in variables),
        shapes=", ".join(f"{v}_shape" for v in variables),
    )


def _on_numbers(evaluator: Evaluator, variables: list[str]) -> str:
    count = evaluator.formulas.count
    total = "results[0]" if count == 1 else f"sum(results[:{count}])"
    is_complex = any(entry.is_complex for entry in evaluator.entries)
    checks = [f"isfinite(abs({total}))" if is_complex else f"isfinite({total})"]
    for denominator in evaluator.formulas.denominators:
        checks.append(f"abs(results[{denominator.row}]) > results[{denominator.row + 1}]")
    tensors = [_tensor(entry) for entry in evaluator.entries]
    by_name = ", ".join(f"names[{i}]: {tensor}" for i, tensor in enumerate(tensors))
    return _ON_NUMBERS.format(
        all_real=" and ".join(f"type({v}) in REAL_TYPES" for v in variables) or "True",
        floats=", ".join(f"float({v})" for v in variables),
        trusted=" and ".join(checks),
        value=tensors[0] if len(tensors) == 1 else "{" + by_name + "}",
    )


def _tensor(entry: Entry) -> str:
    dtype = "complex128" if entry.is_complex else "float64"
    if not entry.shape:
        return f"{dtype}(results[{entry.rows.start}])"
    vector = f"array(results[{entry.rows.start}:{entry.rows.stop}], {dtype})"
    return vector if len(entry.shape) == 1 else f"{vector}.reshape({entry.shape})"
