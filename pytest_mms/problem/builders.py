"""Builders of good manufactured solutions.

Zeros, ones and symmetries hide bugs, so every coefficient is a parameter with a generic value,
named after the field that receives the solution: `u_amp`, `u_kx`, `u_phx`.
"""

import itertools
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field

from .._names import unknown
from ..language.formula import Names, variable_names
from ..language.syntax import canonical

_MAX_COEFFICIENTS = 2000


@dataclass
class Coefficients:
    """Hands out the parameters of one solution, and keeps their values and ranges."""

    values: dict[str, float] = field(default_factory=dict)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)

    def new(self, name: str, low: float, high: float) -> str:
        if len(self.values) >= _MAX_COEFFICIENTS:
            raise ValueError(
                f"the solution is too large: the limit is {_MAX_COEFFICIENTS} coefficients"
            )
        taken = set(self.values.values())
        # A hash of the name gives each one its own value, the same on every run.
        share = 0.1 + 0.8 * zlib.crc32(name.encode()) / 2**32
        value = round(low + share * (high - low), 3)
        while value == round(value) or value in taken:
            value = round(value + 0.007, 3)
        self.values[name], self.ranges[name] = value, (low, high)
        return name


@dataclass(frozen=True)
class SolutionBuilder:
    """A solution that is written out once it knows its field's name. Give it to `manufacture`."""

    write: Callable[[str, Coefficients], str | list[str]]


def trigonometric(variables: Names, *, components: int | None = None) -> SolutionBuilder:
    """An offset plus a product of sines, one for each variable. No derivative vanishes."""
    return mixed(**dict.fromkeys(variable_names(variables), "trigonometric"), components=components)


def mixed(*, components: int | None = None, **kinds: str | int) -> SolutionBuilder:
    """An offset plus a product with one factor for each variable, of the kind given.

    A kind is "trigonometric", "exponential", "linear", "constant" or a polynomial degree.
    `mixed(x="trigonometric", t="linear")` leaves a time stepper no error, so that a study sees
    the spatial one alone.
    """

    def write(name: str, new: Coefficients) -> str:
        return f"{new.new(f'{name}_0', 0.3, 0.9)} + {_product(name, new, kinds, (0.6, 1.8))}"

    write("u", Coefficients())  # report a bad kind at once
    return _with_components(write, components)


def positive(variables: Names) -> SolutionBuilder:
    """A trigonometric solution that stays above 1, for densities, depths and pressures."""
    kinds: dict[str, str | int] = dict.fromkeys(variable_names(variables), "trigonometric")
    return SolutionBuilder(
        lambda name, new: f"{new.new(f'{name}_0', 2, 3)} + {_product(name, new, kinds, (0.3, 0.9))}"
    )


def polynomial(variables: Names, degree: int, *, components: int | None = None) -> SolutionBuilder:
    """Every monomial up to that total degree."""
    names = variable_names(variables)
    if not isinstance(degree, int) or degree < 0:
        raise ValueError(f"degree must be a whole number, zero or more, got {degree!r}")

    def write(name: str, new: Coefficients) -> str:
        return " + ".join(
            "*".join([new.new(f"{name}_{'_'.join(factors) or 0}", 0.3, 1.7), *factors])
            for size in range(degree + 1)
            for factors in itertools.combinations_with_replacement(names, size)
        )

    return _with_components(write, components)


def divergence_free(variables: Names) -> SolutionBuilder:
    """The curl of a trigonometric potential, in two or three space variables."""
    names = variable_names(variables)
    size = len(set(names) - {"t"})
    if size not in (2, 3):
        raise ValueError(f"a divergence-free field needs two or three space variables, got {names}")
    kinds: dict[str, str | int] = dict.fromkeys(names, "trigonometric")

    def write(name: str, new: Coefficients) -> str:
        parts = [
            _product(f"{name}{i}", new, kinds, (0.3, 0.9)) for i in range(1 if size == 2 else 3)
        ]
        return f"curl({parts[0]})" if size == 2 else f"curl([{', '.join(parts)}])"

    return SolutionBuilder(write)


def _with_components(
    write: Callable[[str, Coefficients], str], count: int | None
) -> SolutionBuilder:
    if count is None:
        return SolutionBuilder(write)
    return SolutionBuilder(lambda name, new: [write(f"{name}{i}", new) for i in range(count)])


def _product(
    name: str, new: Coefficients, kinds: dict[str, str | int], amplitude: tuple[float, float]
) -> str:
    if not kinds:
        raise ValueError("a solution needs at least one variable")
    factors = [_factor(name, new, canonical(x), kind) for x, kind in kinds.items()]
    return "*".join([new.new(f"{name}_amp", *amplitude), *factors])


def _factor(name: str, new: Coefficients, x: str, kind: str | int) -> str:
    degrees = {"constant": 0, "linear": 1}
    if kind == "trigonometric":
        return (
            f"sin({new.new(f'{name}_k{x}', 1.3, 3.0)}*{x} + {new.new(f'{name}_ph{x}', 0.2, 1.2)})"
        )
    if kind == "exponential":
        return f"exp({new.new(f'{name}_k{x}', 0.4, 1.4)}*{x})"
    degree = kind if isinstance(kind, int) else degrees.get(kind, -1)
    if degree < 0:
        raise ValueError(unknown("kind", kind, ["trigonometric", "exponential", *degrees]))
    terms = [f"{new.new(f'{name}_{x}{n}', 0.3, 1.7)}*{x}**{n}" for n in range(1, degree + 1)]
    # Degree 0 still mentions x, so that it stays one of the problem's variables.
    return f"({' + '.join(['1', *terms]) if terms else f'1 + 0*{x}'})"
