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


class _Default(str):
    """A default that gives way to the marker, as the same text in a call does not."""


_DOUBLE_BY_DEFAULT = _Default("float64")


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

    A keyword that is left at None comes from the `mms` markers, and then from the ini file.

    Parameters
    ----------
    solver : callable
        Returns `(x, u)`, a `Solution`, an error that it measured, or a dict of these.
    problem : Problem, optional
        Has the exact solution. Without it, the solver is called as `solver(level)`.
    order : float or dict
        The claimed order, or a dict of them by quantity, by norm or by "quantity, norm".
    levels : iterable, optional
        Rising cell counts or falling sizes; by default they double. If the last is `...`, the
        study adds the levels that it needs.
    h : sequence or callable, optional
        The mesh sizes, as a list or a function of the level, where the levels do not imply them.
    norm : str, callable or list, optional
        "L2" (the default), "L1", "Linf", a function of `(error, weights)`, or a list of these.
    tol : float, optional
        How far the order may fall short.
    strict : bool, optional
        Whether an order that is too high fails too.
    floor : float, optional
        An absolute error that is known to be noise.
    scale : float, optional
        The size of the exact solution; by default its largest value at the solver's points.
    name : str, optional
        Tells the studies of one test apart.
    explain : bool, optional
        Whether to look for the bug when the study fails, as is done by default.
    executor : concurrent.futures.Executor, optional
        Runs the levels side by side.
    up_to_constant : str or list of str, optional
        The fields whose mean is not compared.
    dtype : dtype, optional
        The precision that the solver computes in, where its result does not show it.
    comm : mpi4py.MPI.Comm, optional
        The communicator whose ranks run the study together.
    detects : float, optional
        Pass only if a relative error of this size in any term would have been caught.
    repair : bool, optional
        Whether to search the solver's source, on a failure, for an edit that restores the order.
    sources : list of str, optional
        The modules or packages that this search may edit.

    Returns
    -------
    Study
        The errors, the observed order and the verdicts.

    Raises
    ------
    ConvergenceError
        If the order is not reached, or the study is inconclusive.
    TypeError, ValueError
        If an argument or a result cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> from pytest_mms import manufacture
    >>> def euler(problem, n):
    ...     t = np.linspace(0, 1, n + 1)
    ...     return t[1:], problem.exact(0) + np.cumsum(problem.source(t[:-1])) / n
    >>> study = assert_converges(euler, manufacture("diff(u, t)", "exp(t)"), order=1)
    >>> round(study.order, 1)
    1.0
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
    """Run the study of `assert_converges`, and return it whether or not it passes.

    Parameters
    ----------
    solver, problem
        As in `assert_converges`, and so is every keyword.

    Returns
    -------
    Study
        Its `passed` tells the outcome.

    Raises
    ------
    TypeError, ValueError
        If an argument or a result cannot be used.

    Examples
    --------
    >>> study = run_study(lambda n: 1 / n, order=2)
    >>> study.passed, round(study.order, 1)
    (False, 1.0)
    """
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
    dtype: DTypeLike = _DOUBLE_BY_DEFAULT,
    name: str | None = None,
) -> Study:
    """Assert that errors which are already measured fall as h**order.

    Parameters
    ----------
    h : array_like
        At least three mesh sizes, in any order.
    errors : array_like or dict
        The error at each size, or a dict of such lists by quantity.
    order, tol, strict, floor, scale, name
        As in `assert_converges`.
    dtype : dtype, optional
        The precision that the errors were computed in: if not given, the marker's, or "float64".

    Returns
    -------
    Study
        The observed order and the verdicts.

    Raises
    ------
    ConvergenceError
        If the order is not reached, or the study is inconclusive.
    TypeError, ValueError
        If an argument or a result cannot be used.

    Examples
    --------
    >>> study = assert_order([0.1, 0.05, 0.025], [4e-2, 1e-2, 2.5e-3], 2)
    >>> round(study.order, 2)
    2.0
    """
    settings = _settings({**locals(), "dtype": None if dtype is _DOUBLE_BY_DEFAULT else dtype})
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
    """Assert that the error is round-off on every level.

    Parameters
    ----------
    solver, problem
        As in `assert_converges`. An error that the solver measured itself has the scale 1.
    levels : iterable
        One or more, from the call or the marker.
    norm, floor, scale, name, executor, up_to_constant, dtype, comm, detects, repair, sources
        As in `assert_converges`.

    Returns
    -------
    Study
        The errors and the verdicts.

    Raises
    ------
    ConvergenceError
        If an error exceeds round-off, or the study is inconclusive.
    TypeError, ValueError
        If an argument or a result cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> def midpoint_error(n):
    ...     return abs(np.mean((np.arange(n) + 0.5) / n) - 0.5)
    >>> assert_exact(midpoint_error, levels=[3, 7]).passed
    True
    """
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
    """Assert that the error falls as exp(-rate * level).

    Parameters
    ----------
    solver, problem
        As in `assert_converges`.
    levels : iterable
        At least three rising degrees or mode counts, from the call or the marker.
    norm, floor, scale, name, executor, up_to_constant, dtype, comm, detects, repair, sources
        As in `assert_converges`.

    Returns
    -------
    Study
        Its `order` is the rate.

    Raises
    ------
    ConvergenceError
        If the error does not fall exponentially, or the study is inconclusive.
    TypeError, ValueError
        If an argument or a result cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> def gauss_error(n):
    ...     x, weights = np.polynomial.legendre.leggauss(n)
    ...     return abs(weights @ (1 / (2 + x)) - np.log(3))
    >>> round(assert_spectral(gauss_error, levels=[2, 4, 6, 8, 10]).order, 1)
    2.6
    """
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
    """Assert that a result converges at `order`, where no exact solution is known.

    This cannot show that it converges to the right value.

    Parameters
    ----------
    solver : callable
        `solver(level)` returns a functional, or samples at the same points on every level.
    order, levels, h, tol, strict, floor, scale, name, executor, dtype, comm, repair, sources
        As in `assert_converges`.

    Returns
    -------
    Study
        With the Richardson `estimate` and the grid convergence index, `gci`.

    Raises
    ------
    ConvergenceError
        If the order is not reached, or the study is inconclusive.
    TypeError, ValueError
        If an argument or a result cannot be used.

    Examples
    --------
    >>> study = assert_self_converges(lambda n: (1 + 1 / n) ** n, order=1)
    >>> print(f"{study.estimate:.2f}")
    2.72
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
    """Assert that `solve(operator @ values)` gives `values` back, to round-off.

    Parameters
    ----------
    operator : matrix or callable
        The discrete operator.
    solve : callable
        Takes a right-hand side, and returns the solution.
    values : array_like
        Any finite values that are not all zero.
    floor, scale, name, repair, sources
        As in `assert_converges`.

    Returns
    -------
    Study
        The error and the verdict.

    Raises
    ------
    ConvergenceError
        If the error exceeds round-off.
    TypeError, ValueError
        If an argument or a result cannot be used.

    Examples
    --------
    >>> import numpy as np
    >>> matrix = np.array([[2.0, -1.0], [-1.0, 2.0]])
    >>> assert_discrete_solution(matrix, lambda b: np.linalg.solve(matrix, b), [1.0, 3.0]).passed
    True
    """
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
    """Assert that `derivative(at)` is the derivative of `f` at that point, by a Taylor test.

    The remainder must fall as the square of the step, or as its cube with `second`. The direction
    and the steps are the same on every run.

    Parameters
    ----------
    f : callable
        Takes an array like `at`, and returns a number or an array.
    derivative : callable
        Returns a gradient, a Jacobian (dense, sparse or a `LinearOperator`), or a function of the
        direction. An operator's `rmatvec` is checked too. The gradient of a real function of
        x + iy is df/dx + i df/dy; if `at` is a JAX array, it is the conjugate, as in JAX.
    at : number or array
        The point: of any shape, real or complex, of NumPy, JAX or PyTorch.
    second : callable, optional
        Returns the Hessian, likewise.
    direction : array_like, optional
        Replaces the generic direction. Its length does not matter.
    floor : float, optional
        The absolute noise of `f`, as from an iterative solve.
    scale : float, optional
        The size of the terms that cancel in `f`.
    tol, dtype, name, explain, repair, sources
        As in `assert_converges`.

    Returns
    -------
    Study
        Its levels are the steps, and its errors the remainders.

    Raises
    ------
    ConvergenceError
        If a derivative is wrong, or `f` changes too little to tell.
    TypeError, ValueError
        If a shape does not fit, or a value at the point is not finite.

    Examples
    --------
    >>> import numpy as np
    >>> study = assert_derivative(lambda x: np.sum(x**3), lambda x: 3 * x**2, [1.0, 2.0])
    >>> round(study.order, 1)
    2.0
    """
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
