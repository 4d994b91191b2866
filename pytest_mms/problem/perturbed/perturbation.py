"""A problem, perturbed: the one way for other folders to hand a solver other data.

Whatever can be perturbed gets a multiplier, which is a further parameter of the graph, so that a
new value derives nothing. A graph has only the kinds of multiplier that are in use, unless the
solver compiles its Fields: then one graph has all but the window, and is compiled once. The solver
sees multipliers as plain numbers.

A perturbation can make a flux jump that was continuous. Such a source would lack a Dirac delta, so
asking for it raises ValueError, as it does after `with_params`.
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
from ...language.limits import symbolic_work
from ..field import Field
from ..introspection import Introspection
from ..problem import Problem
from .data import DataPerturbation, with_data_multipliers
from .parts import Part, outer_parts, weighted_source, with_inner_multipliers
from .solution import Form, SolutionPerturbation, with_solution_multipliers

EVERYTHING = "*"  # as a key of `Perturbation.data`
_TRIAL = 1.37  # a generic weight


@dataclasses.dataclass(frozen=True)
class Perturbation:
    """All that differs from the problem itself."""

    # By a Part's multiplier: its factor in the operator from which the source is derived.
    weights: Mapping[str, float] = dataclasses.field(default_factory=dict)
    # Other values of parameters, which everything follows, as after `with_params`.
    values: Mapping[str, complex] = dataclasses.field(default_factory=dict)
    # The values that `params` shows. No Field follows them.
    params: Mapping[str, complex] = dataclasses.field(default_factory=dict)
    # By a name in `asked`.
    data: Mapping[str, DataPerturbation] = dataclasses.field(default_factory=dict)
    solution: SolutionPerturbation = dataclasses.field(default_factory=SolutionPerturbation)
    # The solver's values are held against the solution this much later than it says.
    lateness: float = 0.0


def perturbed(problem: Problem, perturbation: Perturbation) -> Problem:
    """The problem to hand to the solver. It derives nothing until a Field is asked for."""
    values = {**problem._values, **perturbation.values}
    return _Perturbed(problem._derivation, values, problem._ranges, perturbation)


def truth(problem: Problem) -> Problem:
    """What the result for a perturbed problem is measured against."""
    if not isinstance(problem, _Perturbed):
        return problem
    perturbation = problem._perturbation
    data = {}
    if perturbation.lateness:
        data[EVERYTHING] = DataPerturbation(shifts={"t": perturbation.lateness})
    return perturbed(problem, dataclasses.replace(perturbation, data=data))


def asked(problem: Problem) -> frozenset[str]:
    """What has been taken from the problem, as in "source", "neumann([1])" or "params k"."""
    return frozenset(problem._asked if isinstance(problem, _Perturbed) else ())


def parts(problem: Problem, *, inner: bool) -> list[Part]:
    """The top-level terms, in the order of `problem.terms`; with `inner`, the other parts too.

    A part is left out if a weight on it makes a flux jump, since no source stands for that.
    """
    found = all_parts(problem, inner=inner)
    if not inner or not _graph(problem, inner, "unchanged").source.assumed_continuous:
        return found
    return [part for part in found if not _weighted(problem, {part.multiplier: _TRIAL})._jump()]


def all_parts(problem: Problem, *, inner: bool) -> list[Part]:
    """As `parts`, with none left out."""
    return _graph(problem, inner, "unchanged").parts


def pointwise_source(problem: Problem, weights: Mapping[str, float]) -> Field:
    """The source with these weights, without any Dirac delta: to be measured, never solved for."""
    changed = _weighted(problem, weights)
    return changed._bound(changed._graph.source)


def _weighted(problem: Problem, weights: Mapping[str, float]) -> "_Perturbed":
    return _Perturbed(problem._derivation, problem._values, {}, Perturbation(weights))


def with_ranges(problem: Problem, ranges: Mapping[str, tuple[float, float]]) -> Problem:
    """A copy whose random draws come from these ranges alone."""
    return dataclasses.replace(problem, _ranges=dict(ranges))


class _Graph(NamedTuple):
    derivation: Derivation | None  # None for the problem's own: `_graphs` must not keep that alive
    source: Expressions
    parts: list[Part]


_graphs: WeakKeyDictionary[Derivation, dict[tuple[bool, Form], _Graph]] = WeakKeyDictionary()


def _graph(problem: Problem, inner: bool, form: Form) -> _Graph:
    known = _graphs.setdefault(problem._derivation, {})
    if (inner, form) not in known:
        known[inner, form] = _new_graph(problem, inner, form)
    return known[inner, form]


def _new_graph(problem: Problem, inner: bool, form: Form) -> _Graph:
    base = problem._derivation
    outer = [part for part in outer_parts(base) if inner or part.kind == "term"]
    statement, nested = with_inner_multipliers(base) if inner else (base.statement, [])
    derivation = None
    if inner or form != "unchanged":
        multipliers = [part.multiplier for part in nested]
        multipliers += SolutionPerturbation().multipliers(problem)
        solution = with_solution_multipliers(Problem(base, problem._values, {}), form)
        statement = dataclasses.replace(
            statement,
            solutions=tuple((name, frozen(u)) for name, u in solution.items()),
            params=(*statement.params, *((name, True) for name in multipliers)),
        )
        derivation = Derivation(statement)
    used = derivation or base
    weights = tuple(symbol(part.multiplier) for part in outer)
    with symbolic_work():
        entries = weighted_source(used, outer)
    source = used.expressions(entries, used.source.assumed_continuous, params=weights)
    return _Graph(derivation, source, outer + nested)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class _Perturbed(Problem):
    """A Problem to the solver, which keeps a record of what the solver takes from it."""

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
        if place := self._jump():
            raise ValueError(f"this perturbation is of no use: it makes a flux jump at {place}")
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
        given = _listed(frozen(normal)) if constant else "normals"
        if of:
            given += f", of={of!r}"
        head = "neumann(" if (a, b) == (0, 1) else f"robin({a}, {b}, "
        return self._handed(f"{head}{given})", data)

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
        if self._compiled and not self._perturbation.solution.window:
            return _graph(self, True, "incremented")
        terms = {part.multiplier for part in all_parts(self, inner=False)}
        inner = not terms.issuperset(self._perturbation.weights)
        return _graph(self, inner, self._perturbation.solution.form)

    @cached_property
    def _multipliers(self) -> dict[str, complex]:
        """The value of every parameter of the graph, the problem's own included."""
        return {
            **self._values,
            **{part.multiplier: 1.0 for part in self._graph.parts},
            **self._perturbation.weights,
            **self._perturbation.solution.multipliers(self),
        }

    @cached_property
    def _inner(self) -> Problem:
        """The problem with the multipliers of its operator and solution as parameters."""
        derivation = self._graph.derivation or self._derivation
        return Problem(
            derivation, {p.name: self._multipliers[p.name] for p in derivation.params}, {}
        )

    def _jump(self) -> str | None:
        derivation = self._graph.derivation or self._derivation
        return derivation.jump(self._graph.source, self._multipliers)

    def _bound(self, expressions: Expressions) -> Field:
        return Field(expressions, [self._multipliers[param.name] for param in expressions.params])

    def _handed(self, name: str, data: Field) -> Field:
        """Note that the solver has asked for these data, and perturb them."""
        self._asked.add(name)
        change = self._perturbation.data.get(name) or self._perturbation.data.get(EVERYTHING)
        if change is None and not self._compiled:
            return data
        if (name, data) not in self._made:
            change = change or DataPerturbation()
            plain = data._expressions
            windowed = plain is self._inner.exact._expressions
            values = [*data._values, *change.multipliers(plain).values()]
            self._made[name, data] = Field(
                with_data_multipliers(plain, windowed), values, data._fixed
            )
        return self._made[name, data]


class _Watched(Mapping[str, Any]):
    """Parameters that note which of them are read."""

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
