"""What the error of an operator might consist of: its own parts, or their higher derivatives."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy.core.function import AppliedUndef

from ...language.calculus import symbol
from ...language.syntax import split_entry
from ...problem.expansion import Summand, as_text, expanded
from ...problem.introspection import Introspection
from ...problem.problem import Problem

Entries = dict[tuple[int, ...], sympy.Expr]  # by component
Rule = Callable[[sympy.Expr, sympy.Symbol, int], sympy.Expr]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A part of the operator; or, with an `axis`, the error of a stencil for that part."""

    term: str
    description: str
    summands: frozenset[Summand]
    # A stencil's error is a series in the spacing, which begins with this power.
    series: Sequence[Entries]
    axis: str = ""
    power: int = 0
    of_coefficient: bool = False  # whether it comes from where a coefficient is taken


def operator_parts(problem: Problem, key: str) -> list[Candidate]:
    """The whole, its terms, and the groups of their summands that one line of code may compute."""
    summands = expanded(problem, key)
    terms = {s.term: [x for x in summands if x.term == s.term] for s in summands}
    groups = [(text, f"the term `{text}`", group) for text, group in terms.items()]
    whole = str(dict(Introspection(problem).statement.equations)[key])
    groups.append((whole, "the whole operator", summands))
    for text, group in [*terms.items(), (whole, summands)]:
        for name, subgroup in _subgroups(problem, group):
            written = _written(_entries(subgroup))
            groups.append((written, f"the {name} `{written}` of `{text}`", subgroup))
    distinct: dict[frozenset[Summand], Candidate] = {}
    for text, description, group in groups:
        if group and frozenset(group) not in distinct:
            part = Candidate(text, description, frozenset(group), [_entries(group)])
            distinct[part.summands] = part
    return list(distinct.values())


def _subgroups(problem: Problem, group: list[Summand]) -> Iterator[tuple[str, list[Summand]]]:
    if Introspection(problem).statement.coordinates != "cartesian":
        # The turning of the unit vectors gives a power of 1/r in place of a derivative.
        highest = max((len(_derivatives(s.expr)) for s in group), default=0)
        lower = [s for s in group if len(_derivatives(s.expr)) < highest]
        curvature = [s for s in lower if s.expr.as_powers_dict()[symbol("r")] < 0]
        for summand in curvature:
            yield "curvature term", [summand]
        yield "curvature terms", curvature
        # These are lost if a scalar operator is applied to each component of a vector.
        yield "curvature terms", [s for s in curvature if _is_mixed(s)]
    for component in dict.fromkeys(s.component for s in group):
        yield "component", [s for s in group if s.component == component]
    for summand in group:
        yield "summand", [summand]
        yield "summand", [s for s in group if s.expr == summand.expr]
    for derivative in sorted({d for s in group for d in s.expr.atoms(sympy.Derivative)}, key=str):
        yield "part", [s for s in group if derivative in s.expr.atoms(sympy.Derivative)]
    for x in problem.variables:
        yield "part", [s for s in group if set(_derivatives(s.expr)) == {symbol(x)}]
    for name in Introspection(problem).numbers:
        yield "part", [s for s in group if name in {x.name for x in s.expr.free_symbols}]


def stencil_errors(
    problem: Problem,
    parts: list[Candidate],
    axes: Sequence[str],
    powers: range,
    changes_sign: Callable[[sympy.Expr], bool],
) -> list[Candidate]:
    """The terms of the modified equation for a stencil of too low an order, or a wrong one."""
    unknowns = Introspection(problem).fields

    def of_unknowns(expr: sympy.Expr) -> list[sympy.Expr]:
        """The unknowns' entries in it, and their derivatives."""
        atoms = expr.atoms(AppliedUndef, sympy.Derivative)
        return [a for a in atoms if split_entry(_differentiated(a).name)[0] in unknowns]

    def slopes(expr: sympy.Expr, x: sympy.Symbol) -> list[tuple[sympy.Expr, sympy.Expr]]:
        """Each derivative of an unknown along x, with its coefficient."""
        return [(d, expr.diff(d)) for d in of_unknowns(expr) if x in _derivatives(d)]

    def differences(expr: sympy.Expr, x: sympy.Symbol, n: int) -> sympy.Expr:
        return sympy.Add(*(a * _further_derivative(d, x, n) for d, a in slopes(expr, x)))

    def upwind(expr: sympy.Expr, x: sympy.Symbol, n: int) -> sympy.Expr:
        turning = [(d, abs(a) if n % 2 and changes_sign(a) else a) for d, a in slopes(expr, x)]
        return sympy.Add(*(a * d.diff(x, n) for d, a in turning))

    def coefficients(expr: sympy.Expr, x: sympy.Symbol, n: int) -> sympy.Expr:
        frozen = {atom: sympy.Dummy() for atom in of_unknowns(expr)}
        return expr.xreplace(frozen).diff(x, n).xreplace({v: k for k, v in frozen.items()})

    # Where several give the same error, the first rule and the smallest part are named.
    rules: list[Rule] = [differences, sympy.diff]
    if powers[0] < 0:
        rules = [differences]
    elif powers[0] == 1:
        rules = [coefficients, differences, upwind, sympy.diff]
    by_size = sorted(parts, key=lambda part: len(part.summands))
    found: list[Candidate] = []
    for rule, part, x in itertools.product(rules, by_size, map(symbol, axes)):
        is_written = part is by_size[-1] or part.term in {s.term for s in part.summands}
        if not is_written and not any(x in _derivatives(s.expr) for s in part.summands):
            continue
        entries = part.series[0].items()
        series = [_nonzero({i: rule(e, x, n) for i, e in entries}) for n in powers]
        alike = [c for c in found if c.axis == x.name and c.series[0] == series[0]]
        if series[0] and not any(c.series == series or c.summands <= part.summands for c in alike):
            error = replace(part, description=_written(series[0]), series=series, axis=x.name)
            found.append(replace(error, power=powers[0], of_coefficient=rule is coefficients))
    return found


def _nonzero(entries: Entries) -> Entries:
    multiplied_out = {index: sympy.expand_mul(expr) for index, expr in entries.items()}
    return {index: expr for index, expr in multiplied_out.items() if expr != 0}


def _further_derivative(derivative: sympy.Expr, x: sympy.Symbol, n: int) -> sympy.Expr:
    """With n more differentiations along x, or fewer if n is negative; 0 if it has too few."""
    counts = Counter(derivative.variables)
    counts[x] += n
    return derivative.expr.diff(*counts.items()) if counts[x] >= 0 else sympy.S.Zero


def _is_mixed(summand: Summand) -> bool:
    """Whether it is more than a derivative of the component that it stands in."""
    derivatives = summand.expr.atoms(sympy.Derivative)
    return {split_entry(d.expr.name)[1] for d in derivatives} != {summand.component}


def _differentiated(atom: sympy.Expr) -> sympy.Expr:
    return atom.expr if isinstance(atom, sympy.Derivative) else atom


def _derivatives(expr: sympy.Expr) -> list[sympy.Symbol]:
    """The variable of each differentiation in it."""
    return [x for d in expr.atoms(sympy.Derivative) for x in d.variables]


def _entries(group: list[Summand]) -> Entries:
    return {s.component: sum(x.expr for x in group if x.component == s.component) for s in group}


def _written(entries: Entries) -> str:
    return " and ".join(
        f"{as_text(expr)} in {list(index)}" if index else as_text(expr)
        for index, expr in entries.items()
    )
