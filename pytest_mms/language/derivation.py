"""The symbolic work of a Statement: checked at once, derived on demand, and done only once."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import sympy

from . import algebra
from .algebra import Tensor
from .calculus import Calculus, Derivative, ReducedCalculus, reduced_sizes, symbol
from .derivative import Differentiator, find_jump
from .expressions import Continuity, Expressions
from .formula import Statement, formula, reach, terms
from .functions import ANYTHING, NONSMOOTH, parts
from .limits import symbolic_work
from .scope import Formula, Scope
from .syntax import signature

_T = TypeVar("_T")


class Derivation:
    """It knows no parameter values, so problems that differ only in those share it."""

    def __init__(self, statement: Statement) -> None:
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
        self.compilers: set[str] = set()
        self._known: dict[Any, Any] = {}
        self._scopes: dict[int | None, Scope] = {}
        self._differentiator = Differentiator()
        self._reduced_sizes = reduced_sizes(statement.coordinates, statement.variables)

        with symbolic_work():
            # The number of components that vectors have, or None if it is the full set.
            self._reduced = self._fitting_size(self._check_all, [None, *self._reduced_sizes])
        summands = (term.formula for each in self.terms.values() for term in each)
        written = [*self.formulas.values(), *summands]
        self.names = frozenset(reach(written, self.definitions))
        called = (each.functions for each in (*written, *self.definitions.values()))
        redefined = {signature(key)[0] for key in self.definitions if signature(key)[1]}
        self.kinks = sorted(NONSMOOTH & frozenset().union(*called) - redefined)

    @property
    def axes(self) -> tuple[sympy.Symbol, ...]:
        """One for each component of a vector."""
        return self._calculus(self._differentiator, self._reduced).axes

    @property
    def exact(self) -> Expressions:
        return self.derive(Derivation.exact, self._solutions)

    @property
    def shares(self) -> dict[str, list[Tensor]]:
        """Each term's share of its equation's source."""
        return self._shares()[0]

    @property
    def source(self) -> Expressions:
        def work() -> Expressions:
            shares, assumed = self._shares()
            check = self._scope(self._reduced).sizes.check
            sums = {name: algebra.each(check, algebra.add(each)) for name, each in shares.items()}
            return self.expressions(sums, assumed)

        return self._once(Derivation.source, work)

    def gradients(self, values: Mapping[str, complex]) -> Mapping[str, Tensor]:
        """Of the unknowns that have one; a list of ODE unknowns has none."""

        def entries() -> dict[str, Tensor]:
            size = len(self.axes)
            return {
                name: self.gradient(u, size)
                for name, u in self._solutions().items()
                if size and set(u.shape) <= {size}
            }

        gradients = self.derive(Derivation.gradients, entries)
        self.refuse_jumps(gradients, values)
        return gradients.entries

    def value(self, given: Formula) -> Tensor:
        """Any formula in the problem's names."""
        sizes = [self._reduced] if self._reduced else [None, *self._reduced_sizes]
        with symbolic_work():
            scope = self._scope(self._fitting_size(given.evaluate, sizes))
            return self._results(scope, [given.evaluate(scope)])[0]

    def gradient(self, u: Tensor, size: int) -> Tensor:
        """The gradient whose last index fits a normal with `size` components."""
        fits = size in self._reduced_sizes and set(u.shape) <= {size}
        calculus = self._calculus(self._differentiator, self._reduced or (size if fits else None))
        with symbolic_work():
            gradient = calculus.grad(u)
        if size != len(calculus.axes):
            raise ValueError(f"the normal needs one component for each of {calculus.axes}")
        return gradient[tuple(map(slice, (*u.shape, size)))]

    def derive(
        self, key: Any, entries: Callable[[], Mapping[str, Tensor]], further: tuple[str, ...] = ()
    ) -> Expressions:
        """Done once for each key. `further` are variables beside the problem's own."""
        return self._once(
            key, lambda: self.expressions(*self._with_assumptions(entries), variables=further)
        )

    def expressions(
        self,
        entries: Mapping[str, Tensor],
        assumed_continuous: Continuity,
        variables: tuple[str, ...] = (),
        params: tuple[sympy.Symbol, ...] = (),
    ) -> Expressions:
        """Of the problem's variables and parameters, and of these further ones."""
        return Expressions(
            entries,
            self.statement.variables + variables,
            self.params + params,
            self.statement.coordinates,
            self.compilers,
            assumed_continuous,
        )

    def jump(self, derived: Expressions, values: Mapping[str, complex]) -> str | None:
        """A place, such as "x = 0.4", where `derived` lacks a Dirac delta at these values."""
        for f, x in derived.assumed_continuous:
            mentioned = set(parts(f))
            own = {param: values[param.name] for param in self.params if param in mentioned}
            place = self._once((find_jump, f, x, *own.values()), partial(find_jump, f, x, own))
            if place is not None:
                return f"{x} = {place:.6g}"
        return None

    def refuse_jumps(self, derived: Expressions, values: Mapping[str, complex]) -> None:
        if place := self.jump(derived, values):
            cause = " or ".join(self.kinks) or "a kink"
            raise ValueError(
                f"the solution is too rough for the operator: {cause} leaves a Dirac delta at "
                f"{place}. Choose a smoother solution, or parameter values that close the jump. "
                "If two materials meet there, give each material a smooth field and an equation "
                'of its own, as in {"u1": ..., "u2": ...}, and take the jumps at the interface '
                'from field("u2 - u1") and the like'
            )

    def new_scope(self, derivative: Derivative, kind: type[Scope] = Scope) -> Scope:
        """A scope of the problem's names, with another partial derivative than the true one."""
        return self._build_scope(derivative, self._reduced, kind)

    def _once(self, key: Any, work: Callable[[], _T]) -> _T:
        """Not cached_property, whose own lock could deadlock with that of all symbolic work."""
        if key not in self._known:
            with symbolic_work():
                if key not in self._known:  # another thread may have done it meanwhile
                    self._known[key] = work()
        result: _T = self._known[key]
        return result

    def _with_assumptions(self, work: Callable[[], _T]) -> tuple[_T, Continuity]:
        """The result of some work, and the functions that it took to be continuous."""
        if self._differentiator.assumed_continuous:
            # A definition that is remembered would bring in its assumptions unseen.
            self._differentiator = Differentiator()
            self._scopes = {}
        result = work()
        return result, tuple(dict.fromkeys(self._differentiator.assumed_continuous))

    def _solutions(self) -> dict[str, Tensor]:
        scope = self._scope(self._reduced)
        return {name: scope.lookup(name) for name, _ in self.statement.solutions}

    def _shares(self) -> tuple[dict[str, list[Tensor]], Continuity]:
        def work() -> dict[str, list[Tensor]]:
            scope = self._scope(self._reduced)
            return {
                name: self._results(scope, [term.evaluate(scope) for term in equation])
                for name, equation in self.terms.items()
            }

        return self._once(Derivation.shares, lambda: self._with_assumptions(work))

    def _results(self, scope: Scope, terms: list[Tensor]) -> list[Tensor]:
        """Tensors lose the directions that vectors lack, unless an unknown has them."""
        calculus = scope.calculus
        if not isinstance(calculus, ReducedCalculus):
            return terms
        if any(map(calculus.is_whole, self._solutions().values())):
            return calculus.alike(terms)
        return [calculus.cut(term) if term.ndim > 1 else term for term in terms]

    def _check_all(self, blank: Scope) -> None:
        for name in self.formulas:
            blank.lookup(name)
        for equation in self.terms.values():
            blank.add([term.evaluate(blank) for term in equation])
        for arguments, body in blank.operators.values():  # also those that nothing uses yet
            for name in sorted(body.names - {*arguments, *blank.operators}):
                blank.lookup(name)

    def _fitting_size(
        self, check: Callable[[Scope], object], sizes: Sequence[int | None]
    ) -> int | None:
        """The first of these sizes of vectors with which names and ranks pass a check."""
        errors = {}
        for size in sizes:
            blank = self._build_scope(lambda f, x: ANYTHING, size, blank=True)
            try:
                check(blank)
            except ValueError as error:
                errors[size] = error
            else:
                return size
        # If the first error is about a short vector, that is the size which the user meant.
        first = errors[sizes[0]]
        raise next((errors[size] for size in sizes if f"size {size}" in str(first)), first)

    def _scope(self, reduced: int | None) -> Scope:
        if reduced not in self._scopes:
            self._scopes[reduced] = self._build_scope(self._differentiator, reduced)
        return self._scopes[reduced]

    def _build_scope(
        self,
        derivative: Derivative,
        reduced: int | None,
        kind: type[Scope] = Scope,
        blank: bool = False,
    ) -> Scope:
        """In a blank scope each variable and parameter is ANYTHING, which makes checks cheap."""
        variables = self.statement.variables
        atoms = (*map(symbol, variables), *self.params)
        symbols = {atom.name: ANYTHING if blank else atom for atom in atoms}
        calculus = self._calculus(derivative, reduced)
        return kind(variables, symbols, self.formulas | self.definitions, calculus)

    def _calculus(self, derivative: Derivative, reduced: int | None) -> Calculus:
        coordinates = self.statement.coordinates
        usual = Calculus.of(coordinates, self.statement.variables, derivative)
        return ReducedCalculus.within(usual, coordinates, reduced) if reduced else usual
