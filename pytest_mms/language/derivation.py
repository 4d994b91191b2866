"""The symbolic work of a Statement: checked at once, derived on demand, and done only once."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import sympy

from . import algebra
from .algebra import Tensor
from .calculus import Calculus, Meridian, in_plane, is_axisymmetric, symbol
from .derivative import Differentiator, find_jump
from .expressions import Expressions
from .formula import Statement, formula, reach, terms
from .functions import ANYTHING, NONSMOOTH
from .limits import symbolic_work
from .scope import Formula, Scope
from .syntax import signature

_T = TypeVar("_T")


class Derivation:
    def __init__(self, statement: Statement, values: Mapping[str, complex]) -> None:
        """`values` serve only to look for jumps, which needs numbers."""
        self.statement = statement
        self.params = tuple(
            symbol(name) if real else sympy.Symbol(name) for name, real in statement.params
        )
        self.terms = {name: terms(source) for name, source in statement.equations}
        self.definitions = {key: formula(source) for key, source in statement.definitions}
        # Of the quantities: the unknowns, and the definitions that take no arguments.
        self.formulas = {name: formula(source) for name, source in statement.solutions} | {
            key: body for key, body in self.definitions.items() if not signature(key)[1]
        }
        self._samples = {param: values[param.name] for param in self.params}
        self.compilers: set[str] = set()
        self._known: dict[Any, Any] = {}
        self._scopes: dict[bool, Scope] = {}
        self._axisymmetric = is_axisymmetric(statement.coordinates, statement.variables)

        with symbolic_work():
            self.planar, blank = self._checked(self._check_all, planar=False)
        summands = (term.formula for each in self.terms.values() for term in each)
        written = [*self.formulas.values(), *summands]
        self.names = frozenset(reach(written, self.definitions))
        called = (each.functions for each in (*written, *self.definitions.values()))
        self.kinks = sorted(NONSMOOTH & frozenset().union(*called) - blank.operators.keys())
        if self.kinks:
            _ = self.exact, self.source  # a solution that is too rough is refused at once

    @property
    def scope(self) -> Scope:
        return self._real(self.planar)

    @property
    def exact(self) -> Expressions:
        names = (name for name, _ in self.statement.solutions)
        return self.derive(Derivation.exact, lambda: {n: self.scope.lookup(n) for n in names})

    @property
    def gradients(self) -> dict[str, Tensor]:
        """Of the unknowns that have one; a list of ODE unknowns has none."""
        size = len(self.scope.calculus.axes)
        fields = {n: u for n, u in self.exact.entries.items() if size and set(u.shape) <= {size}}
        return self._once(
            Derivation.gradients, lambda: {n: self.gradient(u, size) for n, u in fields.items()}
        )

    @property
    def shares(self) -> dict[str, list[Tensor]]:
        """Each term's share of its equation's source."""

        def of(name: str) -> list[Tensor]:
            return self._results(self.scope, [t.evaluate(self.scope) for t in self.terms[name]])

        return self._once(Derivation.shares, lambda: {name: of(name) for name in self.terms})

    @property
    def source(self) -> Expressions:
        def of(name: str) -> Tensor:
            return algebra.each(self.scope.sizes.check, algebra.add(self.shares[name]))

        return self.derive(Derivation.source, lambda: {name: of(name) for name in self.terms})

    def value(self, given: Formula) -> Tensor:
        """Any formula in the problem's names."""
        with symbolic_work():
            scope = self._real(self._checked(given.evaluate, self.planar)[0])
            return self._results(scope, [given.evaluate(scope)])[0]

    def gradient(self, u: Tensor, size: int) -> Tensor:
        """The gradient whose last index fits a normal with `size` components."""
        planar = self.planar or (self._axisymmetric and size == 2 and 3 not in u.shape)
        with symbolic_work():
            calculus = self._real(planar).calculus
            gradient = calculus.grad(u)
        if size != len(calculus.axes):
            raise ValueError(f"the normal needs one component for each of {calculus.axes}")
        return gradient[tuple(map(slice, (*u.shape, size)))]

    def derive(
        self, key: Any, entries: Callable[[], Mapping[str, Tensor]], further: tuple[str, ...] = ()
    ) -> Expressions:
        """Done once for each key. `further` are variables beside the problem's own."""
        variables = self.statement.variables + further
        return self._once(key, lambda: replace(self.expressions(entries()), variables=variables))

    def expressions(self, entries: Mapping[str, Tensor], *extra: sympy.Symbol) -> Expressions:
        variables, coordinates = self.statement.variables, self.statement.coordinates
        return Expressions(entries, variables, self.params + extra, coordinates, self.compilers)

    def _once(self, key: Any, work: Callable[[], _T]) -> _T:
        """Not cached_property, whose own lock could deadlock with that of all symbolic work."""
        if key not in self._known:
            with symbolic_work():
                if key not in self._known:  # unless another thread was at it
                    self._known[key] = work()
        result: _T = self._known[key]
        return result

    def _check_all(self, blank: Scope) -> None:
        for name in self.formulas:
            blank.lookup(name)
        for equation in self.terms.values():
            blank.add([term.evaluate(blank) for term in equation])
        for arguments, body in blank.operators.values():  # also those that nothing uses yet
            for name in sorted(body.names - {*arguments, *blank.operators}):
                blank.lookup(name)

    def _checked(self, check: Callable[[Scope], object], planar: bool) -> tuple[bool, Scope]:
        """Whether vectors must lie in the meridian plane to pass a check, and the blank scope."""
        blank = self.new_scope(lambda _: ANYTHING, lambda f, x: ANYTHING, planar)
        try:
            check(blank)
        except ValueError as error:
            if planar or not self._axisymmetric:
                raise
            try:
                return self._checked(check, planar=True)
            except ValueError as other:
                raise (other if "size 2" in str(error) else error) from None
        return planar, blank

    def _results(self, scope: Scope, terms: list[Tensor]) -> list[Tensor]:
        """Tensors lose their hoop components, unless an unknown has one."""
        if not isinstance(scope.calculus, Meridian):
            return terms
        if any(u.ndim > 1 and len(u) == 3 for u in self.exact.entries.values()):
            return scope.calculus.alike(terms)
        return [in_plane(term) if term.ndim > 1 else term for term in terms]

    def _check_continuous(self, f: sympy.Expr, x: sympy.Symbol) -> None:
        if (place := find_jump(f, x, self._samples)) is not None:
            names = " or ".join(self.kinks) or "Abs"  # SymPy makes one of sqrt(x**2)
            raise ValueError(
                f"the solution is too rough for the operator: {names} leaves a Dirac delta at "
                f"{x} = {place:.6g}. Choose a smoother solution"
            )

    def _real(self, planar: bool) -> Scope:
        if planar not in self._scopes:
            derivative = Differentiator(self._check_continuous)
            self._scopes[planar] = self.new_scope(lambda atom: atom, derivative, planar)
        return self._scopes[planar]

    def new_scope(
        self,
        value: Callable[[sympy.Symbol], sympy.Expr],
        derivative: Callable[[sympy.Expr, sympy.Symbol], sympy.Expr],
        planar: bool | None = None,
        kind: type[Scope] = Scope,
    ) -> Scope:
        """A scope in which each variable and parameter stands for `value(its symbol)`."""
        planar = self.planar if planar is None else planar
        variables = self.statement.variables
        symbols = {atom.name: value(atom) for atom in (*map(symbol, variables), *self.params)}
        calculus = (Meridian if planar else Calculus).of(
            self.statement.coordinates, variables, derivative
        )
        return kind(variables, symbols, self.formulas | self.definitions, calculus)
