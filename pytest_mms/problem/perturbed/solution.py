"""Other solutions for the same equations, made from the one that the user chose."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import sympy
from numpy.polynomial import Polynomial

from ...kernels.kernel import Array
from ...language import algebra
from ...language.algebra import Tensor
from ...language.calculus import symbol
from ...language.expressions import HIDDEN
from ...language.formula import formula
from ...language.walks import substituted
from ..blindspots import vanishes
from ..problem import Problem

_SCALE, _LEVEL, _PACE, _MOMENT = (f"{HIDDEN}{x}" for x in ("scale", "level", "pace", "moment"))
# As a share of a field's size: enough to change its shape, and little enough to keep it solvable.
_INCREMENT = 0.5
# The order of a window's zeros. It hides a wrong closure or start from schemes up to this order.
_FLATNESS = 6

# Which pieces a perturbed solution has. Increments make a source two or three times as costly.
Form = Literal["unchanged", "scaled", "incremented", "windowed"]


@dataclass(frozen=True)
class SolutionPerturbation:
    """The solution scale*u + level, plus increment*w with w as in `_shapes`, or times a window."""

    scale: float = 1.0
    level: float = 0.0
    moment: float | None = None  # u is taken at this time, whatever t is
    increments: Mapping[str, float] = field(default_factory=dict)  # by field
    # Each is a factor that rises from a flat zero to 1: (variable, where it is 0, where it is 1).
    # A variable can have two. They are polynomials, which every solver and language can evaluate.
    window: tuple[tuple[str, float, float], ...] = ()

    @property
    def form(self) -> Form:
        if self.window:
            return "windowed"
        if self.increments:
            return "incremented"
        return "unchanged" if self == SolutionPerturbation() else "scaled"

    def multipliers(self, problem: Problem) -> dict[str, float]:
        found = {_SCALE: self.scale, _LEVEL: self.level}
        found |= {_PACE: float(self.moment is None), _MOMENT: self.moment or 0.0}
        found |= {_increment(name): self.increments.get(name, 0.0) for name in problem._fields}
        for x in problem.variables:
            product = Polynomial([1.0])
            for variable, zero, one in self.window:
                if variable == x:
                    product *= Polynomial([-zero, 1]) / (one - zero)
            coefficients = [*map(float, product.coef.real), 0.0, 0.0]
            found |= {_coefficient(x, power): coefficients[power] for power in range(3)}
        return found


def with_solution_multipliers(problem: Problem, form: Form) -> dict[str, Tensor]:
    """The solution, with the multipliers of a SolutionPerturbation."""
    solution = dict(problem._derivation.exact.entries)
    if form == "unchanged":
        return solution
    shapes = _shapes(problem) if form == "incremented" else {}
    window = _window(problem.variables) if form == "windowed" else 1
    t = symbol("t")
    clock = {t: symbol(_PACE) * t + symbol(_MOMENT)} if "t" in problem.variables else {}

    def entry(u: sympy.Expr) -> sympy.Expr:
        return window * symbol(_SCALE) * substituted(u, clock) + symbol(_LEVEL)

    for name, u in solution.items():
        solution[name] = algebra.each(entry, u)
        if name in shapes:
            increment = algebra.outer(algebra.scalar(symbol(_increment(name))), shapes[name])
            solution[name] = algebra.add([solution[name], increment])
    return solution


def increments(problem: Problem, points: Array) -> dict[str, float]:
    """The increments that make the solution clearly different around these points."""
    found = {}
    for name, w in _shapes(problem).items():
        size = _size(problem.field(w)(*points)) or 1
        found[name] = _INCREMENT * _size(problem.exact[name](*points)) / size
    return found


def _shapes(problem: Problem) -> dict[str, Tensor]:
    """The w of each field: t u^3, which keeps initial data, periodicity and zero boundary data.

    A solver may count on a field having no divergence. Such a field gets a curl of the same sort,
    and the pressure beside it, whose mean may be counted on too, is only scaled.
    """
    entries = problem._derivation.exact.entries
    curls = {name: w for name in entries if (w := _curl(problem, name)) is not None}
    shapes = {name: u if curls else algebra.each(lambda x: x**3, u) for name, u in entries.items()}
    growth = algebra.scalar(symbol("t") if "t" in problem.variables else sympy.S.One)
    return {name: algebra.outer(growth, w) for name, w in (shapes | curls).items()}


def _curl(problem: Problem, name: str) -> Tensor | None:
    """An increment without divergence, if the field has none."""
    u = problem._derivation.exact.entries[name]
    if u.shape != (len(problem._derivation.axes),) or len(u) < 2:
        return None
    if not vanishes(problem.field(f"div({name})"), bool(problem._derivation.kinks)):
        return None
    if len(u) == 2 and problem._derivation.statement.coordinates not in ("cartesian", "polar"):
        return u  # in the meridian plane a scalar is no stream function
    potential = f"dot({name}, {name})" if len(u) == 2 else f"dot({name}, {name})*{name}"
    return problem._derivation.value(formula(f"curl({potential})"))


def _window(variables: tuple[str, ...]) -> sympy.Expr:
    quadratics = (
        sum(symbol(_coefficient(x, power)) * symbol(x) ** power for power in range(3))
        for x in variables
    )
    return sympy.Mul(*(quadratic**_FLATNESS for quadratic in quadratics))


def _coefficient(variable: str, power: int) -> str:
    return f"{HIDDEN}window{power}_{variable}"


def _increment(name: str) -> str:
    return f"{HIDDEN}increment_{name}"


def _size(values: Array) -> float:
    return float(np.abs(values).max())
