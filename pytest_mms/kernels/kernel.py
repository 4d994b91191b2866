"""A Program compiled to a Python function, once for all parameter values and back ends."""

import cmath
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from . import backends
from .gathering import GatheredProgram
from .graph import COMPARISONS, Node
from .precision import LOCK
from .render import call, render

Array = NDArray[Any]


class Kernel:
    """Expressions as a function of `variables`. What depends on `params` alone is computed once."""

    def __init__(
        self,
        exprs: Iterable[sympy.Expr],
        variables: Sequence[sympy.Symbol],
        params: Sequence[sympy.Symbol],
    ) -> None:
        with LOCK:
            self.program = GatheredProgram(exprs, variables)
        self.program.check_symbols([*variables, *params])
        self._numbers = self.program.atoms("number")
        self._functions: dict[tuple[str, int, bool], str] = {}
        self._provided: dict[str, list[Any]] = {}
        self._bind = self._compile(variables, params)

    def bind(
        self, backend: str, values: Sequence[Any], arrays: Iterable[sympy.Symbol] = ()
    ) -> Callable[..., tuple[Any, ...]]:
        """The function of the variables, for these values of the parameters.

        `arrays` are the variables that will be arrays. To name them affects only the speed.
        """
        # The numbers of mpmath cannot be kept, since their precision varies from call to call.
        if backend not in self._provided or backend.startswith("mpmath"):
            with LOCK:
                self._provided[backend] = [
                    *(backends.function(backend, *key) for key in self._functions),
                    *(backends.number(backend, number) for number in self._numbers),
                ]
        converted = [backends.number(backend, value) for value in values]
        bits = sum(self.program.bits[variable] for variable in arrays)
        return self._bind(bits, *self._provided[backend], *converted)  # type: ignore[no-any-return]

    @cached_property
    def signals_errors(self) -> bool:
        """Whether NumPy signals every infinity or NaN that arises. SciPy's functions do not."""
        in_numpy = all(
            op in backends.NUMPY_NAMES or op in backends.OPERATORS for op, _, _ in self._functions
        )
        with LOCK:
            return in_numpy and all(map(cmath.isfinite, map(complex, self._numbers)))

    @cached_property
    def is_new(self) -> list[bool]:
        """For each output, whether each call makes a new array for it alone."""
        uses = Counter(self.program.outputs)
        return [
            bool(node.args and node.depends) and node.op not in ("re", "im") and uses[node] == 1
            for node in self.program.outputs
        ]

    def _compile(self, variables: Sequence[sympy.Symbol], params: Sequence[sympy.Symbol]) -> Any:
        """Only generated names reach the source: no text of the user's is ever compiled."""
        constants = {atom: f"c{i}" for i, atom in enumerate([*self._numbers, *params])}
        arguments = {atom: f"v{i}" for i, atom in enumerate(variables)}
        names = constants | arguments
        steps, outputs = render(
            self.program,
            lambda leaf: names[leaf.atom],
            self._template,
            "t{}".format,
            width=400,
            hoist=True,
        )
        written = {step.node: step.name for step in steps}
        conversions = []
        for node, bits in self._variables_met().items():
            name = written.get(node) or names[node.atom]
            conversions.append(f"  if arrays & {bits}: {name} = asarray({name})")
        source = [
            f"def bind(arrays, {', '.join([*self._functions.values(), *constants.values()])}):",
            *(f"  {step.name} = {step.text}" for step in steps if not step.node.depends),
            *conversions,
            f"  def kernel({', '.join(arguments.values())}):",
            *(f"    {step.name} = {step.text}" for step in steps if step.node.depends),
            f"    return {', '.join(outputs)},",
            "  return kernel",
        ]
        namespace: dict[str, Any] = {"asarray": np.asarray}
        exec("\n".join(source), namespace)
        return namespace["bind"]

    def _variables_met(self) -> dict[Node, int]:
        """For each constant, the variables on which all its uses depend.

        If one of those is an array, the constant becomes an array of no dimensions. That takes a
        third off an operation with a small array, but would slow one with a number tenfold.
        """
        met: dict[Node, int] = {}
        for node in self.program.nodes:
            for arg in node.args:
                if node.depends and not arg.depends:
                    met[arg] = met.get(arg, node.depends) & node.depends
        for node in self.program.outputs:
            met.pop(node, None)
        return met

    def _template(self, node: Node) -> str:
        if node.op in COMPARISONS:
            return f"{{}} {node.op} {{}}"
        key = node.op, len(node.args), node.kind == "complex"
        return call(self._functions.setdefault(key, f"f{len(self._functions)}"), node)
