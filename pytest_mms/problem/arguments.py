"""The arguments of `manufacture`, checked and put into one form."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._names import unknown
from ..language.calculus import AXES, GREEK
from ..language.formula import (
    Names,
    Statement,
    formula,
    frozen,
    kinds,
    reach,
    terms,
    variable_names,
)
from ..language.functions import CONSTANTS
from ..language.syntax import canonical, signature
from .builders import Coefficients, SolutionBuilder, trigonometric
from .parameters import flattened


@dataclass(frozen=True)
class Arguments:
    """What decides the symbolic work, and the parameter values, which do not."""

    statement: Statement
    params: dict[str, complex]
    ranges: dict[str, tuple[float, float]]


def read_arguments(
    equation: Any,
    solution: Any,
    params: Mapping[str, Any] | None,
    define: Mapping[str, Any] | None,
    variables: Names | None,
    coordinates: str,
) -> Arguments:
    if coordinates not in AXES:
        raise ValueError(unknown("coordinate system", coordinates, AXES))
    values = _named("params", params)
    definitions = _definitions(define)
    given = equation if isinstance(equation, Mapping) else {"": equation}
    equations = {str(name): frozen(value) for name, value in given.items()}
    if not equations:
        raise ValueError("the dict of equations is empty")
    defined = {key: formula(source) for key, source in definitions.items()}
    named = [signature(key)[0] for key in definitions]
    mentions = {
        name: reach((term.formula for term in terms(source)), defined)
        for name, source in equations.items()
    }
    axes = (*AXES[coordinates], "t") if variables is None else variable_names(variables)
    angles = {} if coordinates == "cartesian" else GREEK
    axes = tuple(angles.get(x, x) for x in axes)

    if solution is None:
        if variables is None:
            raise ValueError('to have a solution picked, name the variables, as in variables="x t"')
        solution = trigonometric(axes)
    if not isinstance(solution, Mapping):
        solution = {_only_unknown(mentions.values(), {*values, *named, *axes, *angles}): solution}
    new = Coefficients()
    solutions = {
        name: frozen(value.write(name, new) if isinstance(value, SolutionBuilder) else value)
        for name, value in _named("solution", solution).items()
    }
    values = new.values | values
    for name, mentioned in mentions.items():
        if not mentioned & solutions.keys():
            raise _no_unknown(name, solutions, mentioned - {*values, *named, *CONSTANTS})
    if "" in equations:
        equations = {next(name for name in solutions if name in mentions[""]): equations[""]}

    if variables is None:
        used = reach(map(formula, (*solutions.values(), *named)), defined)
        used = used.union(*mentions.values(), () if coordinates == "cartesian" else {"r"})
        free = {angles.get(x, x) for x in used - {*values, *named, *solutions}}
        axes = tuple(x for x in axes if x in free)
    elif coordinates != "cartesian" and (strangers := set(axes) - {*AXES[coordinates], "t"}):
        raise ValueError(
            unknown(f"{coordinates} variable", min(strangers), [*AXES[coordinates], "t"])
        )
    _check_distinct(params=values, define=named, solution=solutions, variables=axes)
    values = flattened(values)
    statement = Statement(
        tuple(equations.items()),
        tuple(solutions.items()),
        tuple(definitions.items()),
        axes,
        coordinates,
        kinds(values),
    )
    return Arguments(statement, values, new.ranges)


def _definitions(define: Mapping[str, Any] | None) -> dict[str, Any]:
    definitions = {}
    names = set()
    for key, value in _named("define", define, str).items():
        name, arguments = signature(key)
        if name in names:
            raise ValueError(f"{name} is bound twice in define")
        names.add(name)
        definitions[f"{name}({', '.join(arguments)})" if arguments else name] = frozen(value)
    return definitions


def _named(
    argument: str, mapping: Mapping[Any, Any] | None, spell: Callable[[str], str] = canonical
) -> dict[str, Any]:
    if mapping is not None and not isinstance(mapping, Mapping):
        raise TypeError(f"{argument} must be a dict by name, got {mapping!r}")
    return {spell(str(name)): value for name, value in (mapping or {}).items()}


def _only_unknown(mentions: Iterable[set[str]], bound: set[str]) -> str:
    unbound = sorted(set().union(*mentions) - bound - CONSTANTS.keys())
    if "u" in unbound or not unbound:
        return "u"
    if len(unbound) > 1:
        raise ValueError(
            f"cannot tell which of the unbound names {', '.join(unbound)} is the unknown: give the "
            f'solution as a dict, as in {{"{unbound[0]}": ...}}, and bind the others in params. '
            "A derivative is written as diff(u, t) or diff(u, x, 2)"
        )
    return unbound[0]


def _no_unknown(equation: str, solutions: Iterable[str], free: set[str]) -> ValueError:
    example = min(free - {"t"}, key=lambda name: (name != "y", name), default="u")
    return ValueError(
        f"{f'equation {equation!r}' if equation else 'the equation'} mentions no unknown: the "
        f"solution is for {', '.join(solutions) or 'nothing'}. Name the unknown in a dict, as in "
        f'{{"{example}": ...}}, and write it without arguments'
    )


def _check_distinct(**groups: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for group, names in groups.items():
        for name in names:
            if seen.setdefault(name, group) != group:
                raise ValueError(f"{name} is bound twice: in {seen[name]} and in {group}")
