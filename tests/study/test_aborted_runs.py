"""A run that ended early is no evidence, for any kind of assertion."""

from functools import partial

import pytest
from pytest_mms import ConvergenceError, assert_converges, assert_exact, assert_spectral, catalog
from pytest_mms.study.results.outputs import PrintedErrors

LEVELS = [4, 8, 12, 16, 20, 24]
CLAIMS = {
    "order": (partial(assert_converges, order=2), lambda n: n**-2.0),
    "exact": (assert_exact, lambda n: 0.0),
    "spectral": (assert_spectral, lambda n: 0.4**n),
}


def run(claim, ends):
    assertion, error = CLAIMS[claim]

    def solver(problem, n):
        end = ends[LEVELS.index(n)]
        return end, problem.exact(end) + (error(n) if end else 0)

    return assertion(solver, catalog.oscillator(), levels=LEVELS)


@pytest.mark.parametrize("claim", CLAIMS)
@pytest.mark.parametrize(
    "ends",
    [
        [1, 1, 1, 1, 0, 0],
        [1, 1, 1, 1, 0.5, 0.5],
        [1, 1, 1, 1, 1, 0],
        [1, 1, 0.5, 1, 1, 1],
        [0, 1, 1, 1, 1, 1],
        [0, 0, 0, 0, 0, 0],
    ],
    ids=str,
)
def test_aborted(claim, ends):
    with pytest.raises(ConvergenceError, match=r"shrinking-time.*every run finished"):
        run(claim, ends)


@pytest.mark.parametrize("claim", CLAIMS)
@pytest.mark.parametrize(
    "end", [lambda n: 1, lambda n: 1 + 1 / n, lambda n: 1 - 1 / n, lambda n: 10 * n]
)
def test_a_step_more_or_less_and_counted_iterations(claim, end):
    assert run(claim, [end(n) for n in LEVELS])


def test_errors_at_the_start_count_as_point_values_but_not_from_a_log():
    def logged(problem, n):
        errors = PrintedErrors({"L2": n**-2.0})
        errors.times = (0, 0)
        return errors

    problem = catalog.oscillator()
    assert assert_converges(lambda p, n: (0.0, p.exact(0.0) + n**-2.0), problem, order=2)
    with pytest.raises(ConvergenceError, match="beyond t = 0"):
        assert_converges(logged, problem, order=2)
