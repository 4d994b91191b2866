"""A Program compiled to a Python function, once for all parameter values and back ends."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy
from numpy.typing import NDArray

from . import backends
from .graph import COMPARISONS, Node, Program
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
        # The time is usually a number. Put first, its factors join the constants before they
        # meet an array.
        with LOCK:
            self.program = Program(exprs, sorted(variables, key=lambda v: v.name != "t"))
        self.program.check_symbols([*variables, *params])
        self._numbers = self.program.atoms("number")
        self._functions: dict[tuple[str, int, bool], str] = {}
        self._provided: dict[str, list[Any]] = {}
        self._bind = self._compile(variables, params)

    def bind(self, backend: str, values: Sequence[Any]) -> Callable[..., tuple[Any, ...]]:
        """The function of the variables, for these values of the parameters."""
        # The numbers of mpmath cannot be kept, since their precision varies from call to call.
        if backend not in self._provided or backend.startswith("mpmath"):
            with LOCK:
                self._provided[backend] = [
                    *(backends.function(backend, *key) for key in self._functions),
                    *(backends.number(backend, number) for number in self._numbers),
                ]
        converted = [backends.number(backend, value) for value in values]
        return self._bind(*self._provided[backend], *converted)  # type: ignore[no-any-return]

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
        source = [
            f"def bind({', '.join([*self._functions.values(), *constants.values()])}):",
            *(f"  {step.name} = {step.text}" for step in steps if not step.node.depends),
            f"  def kernel({', '.join(arguments.values())}):",
            *(f"    {step.name} = {step.text}" for step in steps if step.node.depends),
            f"    return {', '.join(outputs)},",
            "  return kernel",
        ]
        namespace: dict[str, Any] = {}
        exec("\n".join(source), namespace)
        return namespace["bind"]

    def _template(self, node: Node) -> str:
        if node.op in COMPARISONS:
            return f"{{}} {node.op} {{}}"
        key = node.op, len(node.args), node.kind == "complex"
        return call(self._functions.setdefault(key, f"f{len(self._functions)}"), node)
