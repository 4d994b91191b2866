"""A problem, perturbed: the one way for other folders to hand a solver other data.

What can be perturbed is a further parameter of the graph, a multiplier, so that turning it derives
nothing. A graph gets only the kinds of multiplier that are turned, unless the solver
compiles its Fields:
then one graph has them all, and is compiled once. Users see multipliers as numbers.
"""

import dataclasses
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from ...export import code
from ...language.calculus import symbol
from ...language.derivation import Derivation
from ...language.expressions import Expressions
from ...language.formula import formula, frozen, reach
from ..field import Field
from ..introspection import Introspection
from ..problem import Problem
from .data import DataPerturbation, with_data_multipliers
from .parts import Part, outer_parts, weighted_source, with_inner_multipliers
from .solution import Form, SolutionPerturbation, with_solution_multipliers

EVERYTHING = "*"  # as a key of `Perturbation.data`


@dataclasses.dataclass(frozen=True)
class Perturbation:
    # By a Part's multiplier: its factor in the operator from which the source is derived.
    weights: Mapping[str, float] = dataclasses.field(default_factory=dict)
    # The values that `params` shows. No Field follows them.
    params: Mapping[str, complex] = dataclasses.field(default_factory=dict)
    # By a name in `asked`.
    data: Mapping[str, DataPerturbation] = dataclasses.field(default_factory=dict)
    solution: SolutionPerturbation = dataclasses.field(default_factory=SolutionPerturbation)
    # The solver's values are held against the solution this much later than it says.
    lateness: float = 0.0


def perturbed(problem: Problem, perturbation: Perturbation) -> Problem:
    return _Perturbed(problem._derivation, problem._values, problem._ranges, perturbation)


def truth(problem: Problem) -> Problem:
    """What the result for a perturbed problem is measured against."""
    if not isinstance(problem, _Perturbed):
        return problem
    perturbation = problem._perturbation
    late = (
        {EVERYTHING: DataPerturbation(shifts={"t": perturbation.lateness})}
        if perturbation.lateness
        else {}
    )
    return perturbed(problem, dataclasses.replace(perturbation, data=late))


def asked(problem: Problem) -> frozenset[str]:
    """What has been taken from the problem, as in "source", "neumann([1])" or "params k"."""
    return frozenset(problem._asked if isinstance(problem, _Perturbed) else ())


def parts(problem: Problem, *, inner: bool) -> list[Part]:
    """The top-level terms, in the order of `problem.terms`; with `inner`, the other parts too."""
    return _graph(problem, inner, None).parts


def with_ranges(problem: Problem, ranges: Mapping[str, tuple[float, float]]) -> Problem:
    """A copy whose random draws come from these ranges alone."""
    return dataclasses.replace(problem, _ranges=dict(ranges))


class _Graph(NamedTuple):
    derivation: Derivation | None  # None for the problem's own, which must stay free to be dropped
    source: Expressions
    parts: list[Part]


_graphs: WeakKeyDictionary[Derivation, dict[tuple[bool, Form | None], _Graph]] = WeakKeyDictionary()


def _graph(problem: Problem, inner: bool, form: Form | None) -> _Graph:
    base = problem._derivation
    known = _graphs.setdefault(base, {})
    if (inner, form) not in known:
        outer = [part for part in outer_parts(base) if inner or part.kind == "term"]
        statement, nested = with_inner_multipliers(base) if inner else (base.statement, [])
        derivation = None
        if inner or form:
            multipliers = {
                part.multiplier: 1.0 for part in nested
            } | SolutionPerturbation().multipliers(problem._fields)
            solution = with_solution_multipliers(Problem(base, problem._values, {}), form)
            statement = dataclasses.replace(
                statement,
                solutions=tuple((name, frozen(u)) for name, u in solution.items()),
                params=(*statement.params, *((name, True) for name in multipliers)),
            )
            derivation = Derivation(statement, {**problem._values, **multipliers})
        used = derivation or base
        source = used.expressions(
            weighted_source(used, outer), *(symbol(p.multiplier) for p in outer)
        )
        known[inner, form] = _Graph(derivation, source, outer + nested)
    return known[inner, form]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class _Perturbed(Problem):
    _perturbation: Perturbation
    _asked: set[str] = dataclasses.field(default_factory=set)

    @cached_property
    def params(self) -> Mapping[str, Any]:
        shown = Introspection(self).params_with(self._perturbation.params)
        return _Watched(shown, self._asked)

    @cached_property
    def exact(self) -> Field:
        return self._handed("exact", self._inner.exact)

    @cached_property
    def source(self) -> Field:
        return self._handed("source", self._bound(self._graph.source))

    @cached_property
    def initial(self) -> Field:
        return self._handed("initial", self._inner.initial)

    def field(self, expression: Any) -> Field:
        # A coefficient is part of the solver's operator, which is to stay as it is.
        names = reach([formula(frozen(expression))], self._derivation.definitions)
        owner = self._inner if names & set(self._fields) else self._plain
        return self._handed(f"field({expression!r})", owner.field(expression))

    def robin(self, a: Any, b: Any, normal: Any = None, of: str | None = None) -> Field:
        data = self._inner.robin(a, b, normal, of)
        constant = data._expressions.variables == self.variables
        given = [_listed(frozen(normal)) if constant else "normals", *[f"of={of!r}"] * bool(of)]
        head = "neumann(" if (a, b) == (0, 1) else f"robin({a}, {b}, "
        return self._handed(f"{head}{', '.join(given)})", data)

    def _exported(self) -> code.Exported:
        return dataclasses.replace(self._inner._exported(), source=self.source._tensors)

    def __reduce__(self) -> tuple[Any, ...]:
        return perturbed, (self._plain, self._perturbation)

    @cached_property
    def _plain(self) -> Problem:
        return Problem(self._derivation, self._values, self._ranges)

    @cached_property
    def _compiled(self) -> bool:
        return bool(self._derivation.compilers)

    @cached_property
    def _graph(self) -> _Graph:
        if self._compiled:
            return _graph(self, True, Form(steady=True, incremented=True))
        terms = {part.multiplier for part in parts(self, inner=False)}
        return _graph(
            self, not terms.issuperset(self._perturbation.weights), self._perturbation.solution.form
        )

    @cached_property
    def _multipliers(self) -> dict[str, complex]:
        weights = {part.multiplier: 1.0 for part in self._graph.parts} | dict(
            self._perturbation.weights
        )
        return {**self._values, **weights, **self._perturbation.solution.multipliers(self._fields)}

    @cached_property
    def _inner(self) -> Problem:
        """The problem with the multipliers of its operator and solution as parameters."""
        derivation = self._graph.derivation or self._derivation
        return Problem(
            derivation, {p.name: self._multipliers[p.name] for p in derivation.params}, {}
        )

    def _bound(self, expressions: Expressions) -> Field:
        return Field(expressions, [self._multipliers[param.name] for param in expressions.params])

    def _handed(self, name: str, data: Field) -> Field:
        self._asked.add(name)
        changes = self._perturbation.data
        if not (change := changes.get(name) or changes.get(EVERYTHING)) and not self._compiled:
            return data
        if (name, data) not in self._made:
            plain, change = data._expressions, change or DataPerturbation()
            windowed = plain is self._inner.exact._expressions
            values = [*data._values, *change.multipliers(plain).values()]
            self._made[name, data] = Field(
                with_data_multipliers(plain, windowed), values, data._fixed
            )
        return self._made[name, data]


class _Watched(Mapping[str, Any]):
    def __init__(self, params: Mapping[str, Any], asked: set[str]) -> None:
        self._params, self._asked = params, asked

    def __getitem__(self, name: str) -> Any:
        self._asked.add(f"params {name}")
        return self._params[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._params)

    def __len__(self) -> int:
        return len(self._params)


def _listed(source: Any) -> str:
    if isinstance(source, tuple):
        return f"[{', '.join(map(_listed, source))}]"
    return f"{float(source):.3g}" if getattr(source, "is_Float", False) else str(source)
