"""Numba: a loop over points that is compiled once for the expressions, and reads its data."""

import math
from functools import lru_cache, partial
from itertools import count
from typing import Any, NoReturn

import numba
import numpy as np

from ...kernels.backends import OPERATORS
from ...kernels.functions import column
from .numba_field import CompiledField, Loop
from .numba_trig import sine
from .numba_type import LOOP
from .request import Request
from .staging import REMEMBERED, StagedProgram, staged

_TEMPLATES = {
    **{op: f"{{}} {op} {{}}" for op in OPERATORS},
    **column("numba"),
    "sin": "sine({}, 0)",
    "cos": "sine({}, 1)",
    "neg": "-{}",
    "where": "{1} if {0} else {2}",
    "And": "{} & {}",
    "Or": "{} | {}",
    "Not": "not {}",
}


class NumbaSystem(dict[str, CompiledField]):
    """The function of each entry. Called itself, it gives a dict, and shares work among them."""

    def __init__(self, whole: CompiledField, entries: dict[str, CompiledField]) -> None:
        super().__init__(entries)
        self._whole = whole

    def __call__(self, /, *args: Any, **named: Any) -> dict[str, Any]:
        return dict(zip(self, self._whole.evaluate(args, named), strict=True))

    @property
    def _numba_type_(self) -> NoReturn:
        first = next(iter(self))
        raise TypeError(f"a system is a dict: pass the entries one by one, such as [{first!r}]")


def convert(request: Request, _: None) -> Any:
    parallel = "parallel" not in request.open and bool(request.given.pop("parallel", False))
    request = request.numbers_fixed()
    whole = _field(request, parallel)
    parts = request.parts()
    if len(parts) == 1:
        return whole
    return NumbaSystem(whole, {name: _field(part, parallel) for name, part in parts.items()})


def _field(request: Request, parallel: bool) -> CompiledField:
    # The loop's data are numbers, so it reads fixed arrays as it does the caller's.
    bound = {name: x for name, x in request.fixed.items() if np.ndim(x)} | request.given
    program = staged(request.expressions, (*request.free, *bound))
    program.require(_TEMPLATES, "Numba")
    data = np.array(program.evaluate(request.known), complex)
    return CompiledField(_loop(program), data, request.free, bound, parallel)


@lru_cache(maxsize=REMEMBERED)
def _loop(program: StagedProgram) -> Loop:
    dtypes = [
        np.result_type(*(complex if node.kind == "complex" else float for node in nodes))
        for _, nodes in program.entries(program.outputs)
    ]
    return Loop(list(program.shapes.values()), dtypes, partial(_compile, program, dtypes))


def _compile(program: StagedProgram, dtypes: list[np.dtype[Any]]) -> Any:
    """Only generated names reach the source: no text of the user's is ever compiled."""
    slots = count()
    body: list[str] = []

    def array(name: str, shape: str, dtype: Any) -> str:
        return f"{name} = carray(arrays[{next(slots)}], {shape}, np.{np.dtype(dtype).name})"

    def step(template: str, *args: Any) -> str:
        name = f"t{len(body)}"
        if "{" in template:
            body.append(f"{name} = {template.format(*(f'({arg})' for arg in args))}")
        else:
            body.append(f"{name} = {template}({', '.join(map(str, args))})")
        return name

    data = range(len(program.data))
    axes = range(len(program.variables))
    operations = {op: partial(step, template) for op, template in _TEMPLATES.items()}
    outputs = program.walk(operations, (f"c{k}" for k in data), (f"v{k}[i]" for k in axes))
    head = [array("data", str(len(data)), complex), *(array(f"v{k}", "n", float) for k in axes)]
    for k, node in enumerate(program.data):
        head.append(f"c{k} = data[{k}].real" if node.kind == "real" else f"c{k} = data[{k}]")
    for k, (_, components) in enumerate(program.entries(outputs)):
        head.append(array(f"out{k}", f"({len(components)}, n)", dtypes[k]))
        body += [f"out{k}[{row}, i] = {text}" for row, text in enumerate(components)]
    source = [
        "def loop(start, stop, n, arrays):",
        *(f"  {line}" for line in head),
        "  for i in range(start, stop):",
        *(f"    {line}" for line in body),
    ]
    namespace = {"np": np, "math": math, "carray": numba.carray, "sine": sine}
    exec("\n".join(source), namespace)
    if numba.config.DISABLE_JIT:  # the loop stays Python, and is given arrays instead of pointers
        namespace["carray"] = lambda array, shape, _: array.reshape(shape)
        return namespace["loop"]
    return numba.cfunc(LOOP, error_model="numpy")(namespace["loop"])
