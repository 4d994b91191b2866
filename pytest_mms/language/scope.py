"""What the names and operators in a formula stand for."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Protocol

import sympy

from .._names import unknown
from . import algebra
from .algebra import Tensor, gathered, scalar
from .calculus import GREEK, Calculus, symbol
from .functions import ANYTHING, CONSTANTS, FUNCTIONS, apply
from .limits import MAX_DERIVATIVE, MAX_EXPANSIONS, Sizes
from .syntax import signature
from .walks import substituted

_ALGEBRA = ("dot", "cross", "outer", "inner", "norm", "transpose", "sym", "trace", "det", "inv")
_CALCULUS = ("grad", "div", "curl", "laplacian", "advect", "identity")
CALLABLE = ("diff", "subs", "Piecewise", *_ALGEBRA, *_CALCULUS, *FUNCTIONS)
_HINTS = {
    "e": " Euler's number is exp(1).",
    "E": " Euler's number is exp(1).",
    **dict.fromkeys(("f", "source"), " If that is the source, leave it out: it is derived."),
    **dict.fromkeys("iIj", " The imaginary unit is 1j."),
}


class Formula(Protocol):
    """What the user wrote for one value: text, SymPy, a number, or a list of these."""

    @property
    def text(self) -> str: ...

    @property
    def names(self) -> frozenset[str]:
        """The names that it uses as values."""

    @property
    def functions(self) -> frozenset[str]:
        """The names that it calls."""

    def evaluate(self, scope: "Scope") -> Tensor: ...


class Scope:
    """Gives formulas their values, and works out each definition once."""

    def __init__(
        self,
        variables: tuple[str, ...],
        symbols: Mapping[str, sympy.Expr],
        formulas: Mapping[str, Formula],
        calculus: Calculus,
    ) -> None:
        """`formulas` are by name or, for the user's operators, by a key like "bracket(f, g)"."""
        self.variables = variables
        self.calculus = calculus
        self.sizes = Sizes()
        self._formulas = {key: body for key, body in formulas.items() if "(" not in key}
        self.operators = {
            signature(key)[0]: (signature(key)[1], body)
            for key, body in formulas.items()
            if key not in self._formulas
        }
        self._values = gathered(symbols)
        self._pending: list[str] = []  # the definitions being worked out, the innermost last
        self._arguments: Mapping[str, Tensor] = {}  # of the innermost
        self._expansions = 0

    def lookup(self, name: str) -> Tensor:
        if name in self._arguments:
            return self._arguments[name]
        if name not in self._values:
            self._values[name] = self._resolve(name)
        return self._values[name]

    @contextmanager
    def _inside(self, name: str, arguments: Mapping[str, Tensor]) -> Iterator[None]:
        if name in self._pending:
            raise ValueError(f"circular definition: {' -> '.join([*self._pending, name])}")
        outer = self._arguments
        self._arguments = arguments
        self._pending.append(name)
        try:
            yield
        finally:
            self._pending.pop()
            self._arguments = outer

    def _resolve(self, name: str) -> Tensor:
        if name in self._formulas:
            with self._inside(name, {}):
                return self._formulas[name].evaluate(self)
        if name in self.operators:
            raise ValueError(f"{name} needs its arguments: {', '.join(self.operators[name][0])}")
        if GREEK.get(name) in self.variables:
            return self.lookup(GREEK[name])
        if name in CONSTANTS:
            return scalar(CONSTANTS[name])
        message = unknown("name", name, [*self._values, *self._formulas, "pi"])
        raise ValueError(f"{message}{_HINTS.get(name, '')} Bind it in params, define or variables")

    def variable(self, operator: str, name: str) -> sympy.Symbol:
        """The variable of that name, or the one that was passed as the argument of that name."""
        if name in self._arguments:
            passed = [x for x in self.variables if self._values[x] is self._arguments[name]]
            if not passed:
                raise ValueError(f"{operator} needs a variable, and the argument {name} is not one")
            return symbol(passed[0])
        if name not in self.variables and GREEK.get(name) in self.variables:
            name = GREEK[name]
        if name not in self.variables:
            message = unknown("variable", name, self.variables)
            raise ValueError(f"{operator} needs a variable: {message}")
        return symbol(name)

    def diff(self, value: Tensor, name: str, count: int = 1) -> Tensor:
        variable = self.variable("diff", name)
        if not 0 <= count <= MAX_DERIVATIVE:
            raise ValueError(
                f"the order of a derivative must be between 0 and the limit of {MAX_DERIVATIVE}"
            )
        for _ in range(count):
            value = self.calculus.diff(value, variable)
        return value

    def subs(self, value: Tensor, places: Sequence[tuple[str, Tensor]]) -> Tensor:
        at = {self.variable("subs", x): algebra.as_scalar("subs", to) for x, to in places}
        if len(at) < len(places):
            raise ValueError("subs has a variable twice")

        def entry(expr: sympy.Expr) -> sympy.Expr:
            if ANYTHING in (expr, *at.values()):
                return ANYTHING
            try:
                result = substituted(expr, at)
                if result is sympy.nan:
                    raise ValueError("it is undefined")
            except ValueError as error:
                raise ValueError(
                    f"there is no value at that place ({error}). subs takes no limits, but a "
                    "Field's at() does"
                ) from None
            return result

        return algebra.each(entry, value)

    def add(self, terms: Sequence[Tensor], sign: str = "+") -> Tensor:
        return self.calculus.combine(lambda *alike: algebra.add(alike, sign), *terms)

    def stack(self, items: list[Tensor]) -> Tensor:
        return algebra.stack(items)

    def index(self, value: Tensor, i: sympy.Expr) -> Tensor:
        if not value.ndim or not i.is_Integer or not -len(value) <= i < len(value):
            raise ValueError(f"{algebra.describe(value)} has no such index; they count from 0")
        return value[int(i), ...]

    def argument(self, function: str, value: Tensor) -> sympy.Expr:
        """A value as the argument of a scalar function or a comparison."""
        return algebra.as_scalar(function, value)

    def check_callable(self, name: str) -> None:
        bound = name in self._formulas or (name in self._values and name not in CONSTANTS)
        if bound or name in self._arguments:
            raise ValueError(f"{name} is not a function here: write {name} alone, or {name}*(...)")
        if name not in CALLABLE and name not in self.operators:
            raise ValueError(unknown("function", name, [*self.operators, *CALLABLE]))

    def call(self, name: str, args: list[Tensor]) -> Tensor:
        """A built-in function or operator."""
        if name in FUNCTIONS:
            return scalar(apply(name, FUNCTIONS[name], [self.argument(name, a) for a in args]))
        operator: Callable[..., Tensor] = getattr(
            algebra if name in _ALGEBRA else self.calculus, name
        )
        _check_count(name, len(inspect.signature(operator).parameters), args)
        if name in _ALGEBRA:
            return self.calculus.combine(operator, *args)
        return operator(*args)

    def expand(self, name: str, args: list[Tensor]) -> Tensor:
        """One of the user's operators."""
        names, body = self.operators[name]
        _check_count(name, len(names), args)
        # In a chain of operators that each use the next one twice, the work doubles with each link.
        nested = any(pending in self.operators for pending in self._pending)
        self._expansions = self._expansions + 1 if nested else 0
        if self._expansions > MAX_EXPANSIONS:
            raise ValueError(
                f"the operators in define use each other too often: the limit is {MAX_EXPANSIONS}"
            )
        with self._inside(name, dict(zip(names, args, strict=True))):
            return body.evaluate(self)


def _check_count(name: str, takes: int, args: list[Tensor]) -> None:
    if len(args) != takes:
        raise ValueError(f"{name} takes {takes} argument(s), got {len(args)}")
