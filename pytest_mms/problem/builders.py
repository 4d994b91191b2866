"""Builders of good manufactured solutions.

Zeros, ones and symmetries hide bugs, so every coefficient is a parameter with a generic value,
named after the field that receives the solution: `u_amp`, `u_kx`, `u_phx`.
"""

import itertools
import random
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._names import unknown
from ..kernels.kernel import Array
from ..language.formula import Names, variable_names
from ..language.syntax import canonical

_MAX_COEFFICIENTS = 2000
# With `modes`, the wave numbers of each variable are 1.35 times those of the one before. Draws move
# them by 5%, which keeps them apart.
_FIRST_WAVE_NUMBER = 1.1
_WAVE_NUMBER_RATIO = 1.35
_MAX_MODES = 4  # more would need finer levels than the default ladders were checked for
_MAX_VARIABLES = 6  # the choice of phases looks at three points along each
_PHASES = (0.2, 2.9)
_CANDIDATES = 500


@dataclass
class Coefficients:
    """Hands out the parameters of one solution, and keeps their values and ranges."""

    values: dict[str, float] = field(default_factory=dict)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)

    def new(self, name: str, low: float, high: float, value: float | None = None) -> str:
        """Add a parameter, by default with a generic value in its range, and return its name."""
        if len(self.values) >= _MAX_COEFFICIENTS:
            raise ValueError(
                f"the solution is too large: the limit is {_MAX_COEFFICIENTS} coefficients"
            )
        if value is None:
            # A hash of the name gives each one its own value, the same on every run.
            share = 0.1 + 0.8 * zlib.crc32(name.encode()) / 2**32
            value = low + share * (high - low)
        value = round(value, 3)
        taken = set(self.values.values())
        while value == round(value) or value in taken:
            value = round(value + 0.007, 3)
        self.values[name] = value
        self.ranges[name] = (low, high)
        return name


@dataclass(frozen=True)
class SolutionBuilder:
    """A solution that `manufacture` writes out as text, once it knows the field's name."""

    write: Callable[[str, Coefficients], str | list[str]]


def trigonometric(
    variables: Names, *, components: int | None = None, modes: int | None = None
) -> SolutionBuilder:
    """An offset plus products of sines, one sine for each variable. No derivative vanishes.

    Parameters
    ----------
    variables : str or sequence of str
        Their names, as in ``"x y t"``.
    components : int, optional
        Makes a vector of that size.
    modes : int, optional
        The number of products, up to 4; 2 is a good choice. The variables then have clearly unequal
        wave numbers, and the values where they are 0, 1/2 or 1 differ. Without `modes` there is one
        product, whose wave numbers may be nearly equal and hide a mix-up of two axes.

    Returns
    -------
    SolutionBuilder
        To be given to `manufacture` or `Problem.with_solution`.

    Examples
    --------
    >>> from pytest_mms import manufacture
    >>> problem = manufacture("laplacian(u)", trigonometric("x y", modes=2))
    >>> [round(problem.params[k], 1) for k in ("u_kx_1", "u_ky_1", "u_kx_2", "u_ky_2")]
    [1.1, 1.5, 2.2, 3.0]
    """
    names = variable_names(variables)
    if modes is None:
        return mixed(**dict.fromkeys(names, "trigonometric"), components=components)
    if not isinstance(modes, int) or not 1 <= modes <= _MAX_MODES:
        raise ValueError(f"modes must be a whole number from 1 to {_MAX_MODES}, got {modes!r}")
    if not 1 <= len(names) <= _MAX_VARIABLES:
        raise ValueError(f"modes needs from 1 to {_MAX_VARIABLES} variables, got {len(names)}")
    return _with_components(lambda name, new: _sum_of_modes(name, new, names, modes), components)


def mixed(*, components: int | None = None, **kinds: str | int) -> SolutionBuilder:
    """An offset plus a product with one factor for each variable, of the kind given.

    Parameters
    ----------
    components : int, optional
        Makes a vector of that size.
    **kinds : str or int
        By variable: "trigonometric", "exponential", "linear", "constant" or a polynomial degree.
        ``t="linear"`` leaves a time stepper no error, so that a study sees the spatial one alone.

    Returns
    -------
    SolutionBuilder
        To be given to `manufacture` or `Problem.with_solution`.

    Examples
    --------
    >>> from pytest_mms import manufacture
    >>> manufacture("diff(u, t, 2)", mixed(x="trigonometric", t="linear")).source.expr
    0
    """

    def write(name: str, new: Coefficients) -> str:
        return f"{new.new(f'{name}_0', 0.3, 0.9)} + {_product(name, new, kinds, (0.6, 1.8))}"

    write("u", Coefficients())  # report a bad kind at once
    return _with_components(write, components)


def positive(variables: Names) -> SolutionBuilder:
    """A trigonometric solution that stays above 1, for densities, depths and pressures.

    Parameters
    ----------
    variables : str or sequence of str
        Their names, as in ``"x y t"``.

    Returns
    -------
    SolutionBuilder
        To be given to `manufacture` or `Problem.with_solution`.

    Examples
    --------
    >>> from pytest_mms import manufacture
    >>> bool(manufacture("log(rho)", positive("x t")).source(0.3, 5.0) > 0)
    True
    """
    kinds: dict[str, str | int] = dict.fromkeys(variable_names(variables), "trigonometric")
    return SolutionBuilder(
        lambda name, new: f"{new.new(f'{name}_0', 2, 3)} + {_product(name, new, kinds, (0.3, 0.9))}"
    )


def polynomial(variables: Names, degree: int, *, components: int | None = None) -> SolutionBuilder:
    """Every monomial up to a total degree.

    Parameters
    ----------
    variables : str or sequence of str
        Their names, as in ``"x y t"``.
    degree : int
        The highest total degree.
    components : int, optional
        Makes a vector of that size.

    Returns
    -------
    SolutionBuilder
        To be given to `manufacture` or `Problem.with_solution`.

    Examples
    --------
    >>> from pytest_mms import manufacture
    >>> list(manufacture("u", polynomial("x y", 2)).params)
    ['u_0', 'u_x', 'u_y', 'u_x_x', 'u_x_y', 'u_y_y']
    """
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
    """The curl of a trigonometric potential.

    Parameters
    ----------
    variables : str or sequence of str
        Two or three space variables, and perhaps ``t``.

    Returns
    -------
    SolutionBuilder
        To be given to `manufacture` or `Problem.with_solution`.

    Examples
    --------
    >>> from pytest_mms import manufacture
    >>> manufacture("div(U)", divergence_free("x y")).source.expr
    0
    """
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


def _sum_of_modes(name: str, new: Coefficients, variables: tuple[str, ...], count: int) -> str:
    """Mode m has m times the wave numbers of the first, and 1/m^2 of its amplitude."""
    modes = np.arange(1, count + 1)
    amplitudes = 1.3 / modes**2
    wave_numbers = np.outer(
        modes, _FIRST_WAVE_NUMBER * _WAVE_NUMBER_RATIO ** np.arange(len(variables))
    )
    phases = _best_phases(name, amplitudes, wave_numbers)

    terms = [new.new(f"{name}_0", 0.3, 0.9)]
    for i, mode in enumerate(modes):
        size = float(amplitudes[i])
        factors = [new.new(f"{name}_amp_{mode}", size / 2, 1.5 * size, size)]
        for j, x in enumerate(variables):
            k = float(wave_numbers[i, j])
            wave_number = new.new(f"{name}_k{x}_{mode}", 0.95 * k, 1.05 * k, k)
            phase = new.new(f"{name}_ph{x}_{mode}", *_PHASES, float(phases[i, j]))
            factors.append(f"sin({wave_number}*{x} + {phase})")
        terms.append("*".join(factors))
    return " + ".join(terms)


def _best_phases(name: str, amplitudes: Array, wave_numbers: Array) -> Array:
    """Of many random phases, those that best keep apart the values at simple points.

    Data read at the wrong end, or at the start for the midpoint, must make a difference. So the
    points are those with coordinates 0, 1/2 and 1, and any two on a line along an axis count.
    """
    count = wave_numbers.shape[1]
    points = np.array(list(itertools.product((0, 0.5, 1), repeat=count)))

    def smallest_gap(phases: Array) -> float:
        u = np.sin(points[:, None] * wave_numbers + phases).prod(axis=2) @ amplitudes
        u = u.reshape((3,) * count)
        return min(float(np.abs(u - np.roll(u, 1, axis)).min()) for axis in range(count))

    # Unlike NumPy's generators, this one promises the same numbers in every version.
    generator = random.Random(name)
    draws = [generator.uniform(*_PHASES) for _ in range(_CANDIDATES * wave_numbers.size)]
    candidates = np.reshape(draws, (_CANDIDATES, *wave_numbers.shape))
    return np.asarray(max(candidates, key=smallest_gap))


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
