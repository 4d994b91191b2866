"""Suspects in the operator: its terms, and the parameters, summands and components in them.

If the solver really solves L(u) + d*T(u) = f, then adding d*T(exact) to the source makes the
manufactured solution exact for it again.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import partial

import numpy as np

from ....analysis.fit import Array
from ....problem.introspection import Introspection
from ....problem.perturbed.parts import Part
from ....problem.perturbed.perturbation import Perturbation, parts, perturbed
from ....problem.problem import Problem
from ..case import Case
from .suspects import Suspect

_STEP = 0.25  # any will do where the source is linear in a multiplier
_PROPORTIONAL = 1e-8  # two changes of the source that agree this well differ by round-off only


def terms(case: Case) -> list[Suspect]:
    """The top-level terms and the source."""
    return _grouped(case, _terms(case.problem), tried=0)


def inner_parts(case: Case, asked: Collection[str]) -> list[Suspect]:
    """Parameters, summands and components.

    One that changes the source as a term does has already been tried as that term, unless it also
    changes other data, such as a flux.
    """
    fluxes = any(name.startswith("field") for name in asked)
    tried = [] if fluxes else _terms(case.problem)
    return _grouped(case, [*tried, *_inner(case.problem, asked)], len(tried))


def shown_parameters(case: Case, asked: Collection[str]) -> list[Suspect]:
    """For a solver that takes no source: other `params`, with the same solution."""

    def change(name: str, value: complex, d: float) -> Perturbation:
        return Perturbation(params={name: value * (1 + d)})

    return [
        Suspect(
            "parameter", name, f"the parameter `{name}`", partial(change, name, value), inverse=True
        )
        for name, value in Introspection(case.problem).numbers.items()
        if value and is_read(name, asked)
    ]


def _weighted(kind: str, term: str, subject: str, of: Sequence[Part], where: str = "") -> Suspect:
    def change(d: float) -> Perturbation:
        return Perturbation(weights={part.multiplier: 1 + d for part in of})

    return Suspect(
        kind, term, subject, change, inverse=term == "source", where=where, part=of[0].kind
    )


def _terms(problem: Problem) -> list[Suspect]:
    found = []
    everything = parts(problem, inner=False)
    for equation in problem.source:
        own = [p for p in everything if p.place == equation]
        where = _where(problem, equation)
        found += [_weighted("term", p.text, f"the term `{p.text}`", [p], where) for p in own]
        found.append(_weighted("term", "source", "the source", own, where))
    if len(problem.source.keys()) > 1:
        found.append(_weighted("term", "source", "the source", everything, ", in all equations,"))
    return found


def _inner(problem: Problem, asked: Collection[str]) -> Iterator[Suspect]:
    """A parameter that the solver reads is a likelier culprit than the summand it stands in."""
    everything = parts(problem, inner=True)
    parameters = [part for part in everything if part.kind == "parameter"]
    yield from _parameters(problem, [p for p in parameters if is_read(p.text, asked)])
    for part in (part for part in everything if part.kind == "summand"):
        place = "" if part.place in problem.source else f" in `{part.place}`"
        within = f" of `{part.within}`" if part.within else ""
        subject = f"the term `{part.text}`{within}{place}"
        yield _weighted("term", part.text, subject, [part], _where(problem, part.place))
    yield from _parameters(problem, [p for p in parameters if not is_read(p.text, asked)])
    components = [part for part in everything if part.kind == "component"]
    for equation, i in dict.fromkeys((part.place, part.component) for part in components):
        own = [p for p in components if (p.place, p.component) == (equation, i)]
        where = _where(problem, equation)
        for part in own:
            subject = f"component {i} of the term `{part.text}`"
            yield _weighted("term", f"({part.text})[{i}]", subject, [part], where)
        yield _weighted("term", "source", f"component {i} of the source", own, where)


def _parameters(problem: Problem, chosen: Sequence[Part]) -> Iterator[Suspect]:
    numbers = Introspection(problem).numbers
    by_name = {part.text: part for part in chosen}
    for name, part in by_name.items():
        # Solvers keep one number for the two equal entries of a symmetric tensor.
        twin = by_name.get(Introspection.transposed(name))
        if twin and name < twin.text and numbers[name] == numbers[twin.text]:
            subject = f"the parameters `{name}` and `{twin.text}`"
            yield _weighted("parameter", f"{name} and {twin.text}", subject, [part, twin])
        yield _weighted("parameter", name, f"the parameter `{name}`", [part])


def is_read(name: str, asked: Collection[str]) -> bool:
    return f"params {name.partition('[')[0]}" in asked


def _where(problem: Problem, place: str) -> str:
    equations = problem.source.keys()
    return f", in the {place} equation," if len(equations) > 1 and place in equations else ""


def _grouped(case: Case, suspects: Sequence[Suspect], tried: int) -> list[Suspect]:
    """One suspect for each distinct change of the source, with the others as its `alike`.

    The first `tried` suspects have been ruled out, and so are all that are like them.
    """

    def source(perturbation: Perturbation) -> Array:
        field = perturbed(case.problem, perturbation).source
        return np.concatenate([np.ravel(field[name](*case.points)) for name in field])

    plain = source(Perturbation())
    changes = [[source(each.change(d)) - plain for d in (_STEP, -_STEP)] for each in suspects]
    noise = np.finfo(float).eps * max(np.linalg.norm(np.nan_to_num(up)) for up, _ in changes)
    distinct = []
    linear: list[int] = []  # the distinct suspects in whose amount the source is linear
    for i, (up, down) in enumerate(changes):
        if not np.linalg.norm(up) > 1000 * noise:
            continue
        if not np.allclose(up, -down, rtol=_PROPORTIONAL, atol=100 * noise):
            distinct.append(i)
            continue
        for first in linear:
            ratio = _ratio(changes[first][0], up, noise)
            if ratio is not None:
                suspects[first].alike.append((suspects[i], ratio))
                break
        else:
            distinct.append(i)
            linear.append(i)
    return [suspects[i] for i in distinct if i >= tried]


def _ratio(a: Array, b: Array, noise: float) -> float | None:
    """The real c with a = c b, if there is one."""
    c = float((np.vdot(b, a) / np.vdot(b, b)).real)
    margin = _PROPORTIONAL * np.linalg.norm(a) + 10 * noise * (1 + abs(c))
    return c if np.linalg.norm(a - c * b) <= margin else None
