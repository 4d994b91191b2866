"""The assertions. An argument left at None comes from the `mms` markers, then the ini file."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike, DTypeLike

from .analysis.norms import NormChoice
from .claims.derivative.taylor import derivative_study
from .claims.discrete import discrete_study
from .claims.exact import exact_study
from .claims.measured import table_study
from .claims.order import order_study
from .claims.self_convergence import self_study
from .claims.spectral import spectral_study
from .study.context import current, current_example
from .study.settings import NAMES, Settings
from .study.study import ConvergenceError, Study

__tracebackhide__ = True

Order = float | Mapping[str, float]
Sizes = Sequence[float] | Callable[[Any], float]


def assert_converges(
    solver: Callable[..., Any],
    problem: Any = None,
    *,
    order: Order | None = None,
    levels: Iterable[Any] | None = None,
    h: Sizes | None = None,
    norm: NormChoice | None = None,
    tol: float | None = None,
    strict: bool | None = None,
    floor: float | None = None,
    scale: float | None = None,
    name: str | None = None,
    explain: bool | None = None,
    executor: Executor | None = None,
    up_to_constant: str | Sequence[str] | None = None,
    dtype: DTypeLike | None = None,
    comm: Any = None,
    detects: float | None = None,
    repair: bool | None = None,
    sources: Sequence[str] | None = None,
) -> Study:
    """Assert that the error of `solver(problem, level)` falls as h**order.

    The solver returns `(x, u)`, a `Solution`, an error that it measured, or a dict of these.
    With no problem it is called as `solver(level)`.

    order: a number, or a dict by quantity, norm or "quantity, norm".
    levels: rising cell counts or falling sizes; by default a ladder that doubles.
    h: the mesh sizes, as a list or a function of the level, where the levels do not imply them.
    norm: "L2" (the default), "L1", "Linf", a function of (error, weights), or a list.
    tol: how far the order may fall short. strict: also fail an order that is too high.
    floor: an absolute error that is known to be noise. scale: the size of the exact solution.
    name: tells the studies of one test apart. explain: whether to look for the bug on a failure.
    executor: runs the levels side by side. up_to_constant: fields whose mean is not compared.
    dtype: the precision that the solver computes in, where its result does not show it.
    comm: an mpi4py communicator whose ranks run the study together.
    detects: pass only if a relative error of this size in any term would have been caught.
    """
    return _passing(order_study(solver, problem, _settings(locals())))


def run_study(
    solver: Callable[..., Any],
    problem: Any = None,
    *,
    order: Order | None = None,
    levels: Iterable[Any] | None = None,
    h: Sizes | None = None,
    norm: NormChoice | None = None,
    tol: float | None = None,
    strict: bool | None = None,
    floor: float | None = None,
    scale: float | None = None,
    name: str | None = None,
    explain: bool | None = None,
    executor: Executor | None = None,
    up_to_constant: str | Sequence[str] | None = None,
    dtype: DTypeLike | None = None,
    comm: Any = None,
    detects: float | None = None,
    repair: bool | None = None,
    sources: Sequence[str] | None = None,
) -> Study:
    """`assert_converges` without raising: look at the result's `passed`."""
    return order_study(solver, problem, _settings(locals()))


def assert_order(
    h: ArrayLike,
    errors: ArrayLike | Mapping[str, ArrayLike],
    order: Order | None = None,
    *,
    tol: float | None = None,
    strict: bool | None = None,
    floor: float | None = None,
    scale: float | None = None,
    dtype: DTypeLike = "float64",
    name: str | None = None,
) -> Study:
    """Assert that errors already measured, one list or a dict of lists, fall as h**order."""
    # The default gives way to the marker's dtype.
    settings = _settings({**locals(), "dtype": None if dtype == "float64" else dtype})
    return _passing(table_study(h, errors, settings, settings.dtype or dtype))


def assert_exact(
    solver: Callable[..., Any],
    problem: Any = None,
    *,
    levels: Iterable[Any] | None = None,
    norm: NormChoice | None = None,
    floor: float | None = None,
    scale: float | None = None,
    name: str | None = None,
    executor: Executor | None = None,
    up_to_constant: str | Sequence[str] | None = None,
    dtype: DTypeLike | None = None,
    comm: Any = None,
    detects: float | None = None,
    repair: bool | None = None,
    sources: Sequence[str] | None = None,
) -> Study:
    """Assert that the error is round-off on every level. A bare number has the scale 1."""
    return _passing(exact_study(solver, problem, _settings(locals())))


def assert_spectral(
    solver: Callable[..., Any],
    problem: Any = None,
    *,
    levels: Iterable[Any] | None = None,
    norm: NormChoice | None = None,
    floor: float | None = None,
    scale: float | None = None,
    name: str | None = None,
    executor: Executor | None = None,
    up_to_constant: str | Sequence[str] | None = None,
    dtype: DTypeLike | None = None,
    comm: Any = None,
    detects: float | None = None,
    repair: bool | None = None,
    sources: Sequence[str] | None = None,
) -> Study:
    """Assert that the error falls as exp(-rate * level). The result's `order` is the rate."""
    return _passing(spectral_study(solver, problem, _settings(locals())))


def assert_self_converges(
    solver: Callable[[Any], Any],
    *,
    order: Order | None = None,
    levels: Iterable[Any] | None = None,
    h: Sizes | None = None,
    tol: float | None = None,
    strict: bool | None = None,
    floor: float | None = None,
    scale: float | None = None,
    name: str | None = None,
    executor: Executor | None = None,
    dtype: DTypeLike | None = None,
    comm: Any = None,
    repair: bool | None = None,
    sources: Sequence[str] | None = None,
) -> Study:
    """Assert that `solver(level)`, a functional or samples at fixed points, converges at `order`.

    This cannot show that it converges to the right value. The result has `estimate` and `gci`.
    """
    return _passing(self_study(solver, _settings(locals())))


def assert_discrete_solution(
    operator: Any,
    solve: Callable[[Any], Any],
    values: ArrayLike,
    *,
    floor: float | None = None,
    scale: float | None = None,
    name: str | None = None,
    repair: bool | None = None,
    sources: Sequence[str] | None = None,
) -> Study:
    """Assert that `solve(operator @ values)` gives `values` back. `operator` may be a function."""
    return _passing(discrete_study(operator, solve, values, _settings(locals())))


def assert_derivative(
    f: Callable[[Any], Any],
    derivative: Callable[[Any], Any],
    at: Any,
    *,
    second: Callable[[Any], Any] | None = None,
    direction: Any = None,
    tol: float | None = None,
    floor: float | None = None,
    scale: float | None = None,
    dtype: DTypeLike | None = None,
    name: str | None = None,
    explain: bool | None = None,
    repair: bool | None = None,
    sources: Sequence[str] | None = None,
) -> Study:
    """Assert that `derivative(at)` is the derivative of `f` at that point, by a Taylor test."""
    arguments = locals()
    # A marker's other keywords, such as order and levels, are meant for other studies.
    merged = _settings(arguments)
    settings = Settings(**{key: getattr(merged, key) for key in NAMES if key in arguments})
    return _passing(derivative_study(f, derivative, at, second, direction, settings))


def _settings(arguments: Mapping[str, Any]) -> Settings:
    return current().settings.overridden({key: arguments[key] for key in NAMES if key in arguments})


def _passing(study: Study) -> Study:
    if not study.passed:
        raise ConvergenceError(study, drawn=current_example() is not None)
    return study
