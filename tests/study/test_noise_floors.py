"""What a study takes for noise: precision, conditioning, the run's size, and measured round-off."""

import numpy as np
import pytest
from pytest_mms import assert_converges, assert_exact, assert_order, manufacture, run_study
from pytest_mms.analysis.precision import apparent_dtype
from pytest_mms.problem.differential_order import differential_order
from schemes import only, poisson, solve

STEPS = [2**k for k in range(3, 12)]


def second_difference(problem, n, dtype=np.float32, factor=1):
    """The error of the three-point stencil, measured in double precision."""
    x = np.linspace(0, 1, n + 1)
    u = problem.exact(x).astype(dtype)
    found = np.diff(u, 2) * dtype(-factor * problem.params["k"] * n**2)
    return float(np.abs(found - problem.source(x[1:-1])).mean() / 100)


def test_dtype_says_what_float_has_hidden():
    def solver(n):
        return second_difference(poisson, n)

    hidden = only(run_study(solver, order=2, levels=STEPS))
    assert hidden.cause == "divergence"
    assert 'dtype="float32"' in hidden.message
    study = assert_converges(solver, order=2, levels=STEPS, dtype="float32")
    assert "float32 round-off" in only(study).message
    defect = run_study(lambda n: second_difference(poisson, n, factor=1.05), order=2, dtype="f4")
    assert not defect


def test_float32_is_recognised_by_its_bits():
    errors = [float(np.float32(second_difference(poisson, n))) for n in STEPS]
    assert "float32" in only(assert_order(1 / np.array(STEPS), errors, 2)).message
    assert apparent_dtype([3 / 4**k for k in range(9)]).name == "float64"
    assert apparent_dtype([(1 + 1e-12) - 1, (1 + 1e-13) - 1]).name == "float64"


def test_float32_is_recognised_by_measuring():
    study = assert_converges(second_difference, poisson, order=2, levels=STEPS)
    assert "that of float32" in str(study)
    assert not run_study(lambda p, n: second_difference(p, n, factor=1.05), poisson, order=2)


def test_round_off_on_every_level_names_the_precision():
    cubic = poisson.with_solution("1 + x^2/3")
    study = run_study(lambda p, n: (solve(p, n)[0], np.float32(solve(p, n)[1])), cubic, order=2)
    assert only(study).cause == "exact"
    assert "float32" in only(study).message
    assert "scheme is exact" not in only(study).message


def test_dtype_in_other_assertions():
    assert assert_exact(lambda n: 1e-7, levels=[4], dtype="float32")
    with pytest.raises(ValueError, match="floating-point"):
        run_study(lambda n: 1 / 0, order=2, dtype="single precision")


class Counted:
    """A right scheme whose error stops at 1e-9, for one reason or another."""

    def __init__(self, extra):
        self.extra, self.calls = extra, 0

    def __call__(self, problem, n):
        self.calls += 1
        x = np.linspace(0, 1, n + 1)
        return x, problem.exact(x) * (1 + 0.1 / n**4) + self.extra(problem, x)


def lost_digits(problem, x):
    return (problem.exact(0.3) + 2e7) - 2e7 - problem.exact(0.3)


def test_a_tail_that_moves_with_the_data_is_excused():
    study = assert_converges(Counted(lost_digits), poisson, order=4)
    assert only(study).cause == "round-off-floor"
    assert "moved when the data were scaled" in str(study)


def test_a_tail_that_stays_is_not():
    defect = Counted(lambda problem, x: 1e-9 * problem.exact(x))
    assert only(run_study(defect, poisson, order=4, explain=False)).cause == "stagnation"


def test_nor_is_one_of_a_solver_that_moves_anyway():
    def own_data(problem, n):
        return Counted(lambda *_: 1e-9)(poisson, n)

    def remeshed(problem, n, rng=np.random.default_rng(0)):  # noqa: B008
        x, u = Counted(lambda *_: 3e-9)(problem, n)
        return x, problem.exact(x) + (u - problem.exact(x)) * rng.uniform(0.97, 1.03)

    for solver in (own_data, remeshed):
        study = run_study(solver, poisson, order=4, explain=False)
        assert not study
        assert "could not be measured" in str(study)


def test_a_pass_makes_no_extra_call():
    solver = Counted(lambda *_: 0)
    assert len(assert_converges(solver, poisson, order=4).levels) == solver.calls


def test_a_solver_that_refuses_scaled_data_is_judged_as_before():
    def fussy(problem, n):
        return Counted(lost_digits)(problem, n) if problem is poisson else 1 / 0

    study = run_study(fussy, poisson, order=4, explain=False)
    assert not study
    assert "ZeroDivisionError" in str(study)


@pytest.mark.parametrize(
    ("equation", "solution", "order"),
    [
        ("laplacian(laplacian(u))", "sin(x)*exp(y)", 4),
        ("diff(u, t, 3) + u*diff(u, x)^2", "sin(x - t)", 1),
        ("div((1 + dot(grad(u), grad(u)))*grad(u))", "diff(sin(x*y), x, 3)", 2),
    ],
)
def test_differential_order(equation, solution, order):
    assert differential_order(manufacture(equation, solution)) == order


def test_a_fourth_order_operator_has_more_round_off():
    def solver(problem, n):
        return 0.5, problem.exact(0.5) + 0.01 / n**2 + 1e-17 * n**4

    assert run_study(solver, manufacture("diff(u, x, 4)", "exp(x)"), order=2)
    assert not run_study(solver, manufacture("diff(u, x, 2)", "exp(x)"), order=2)


def test_the_size_is_that_of_the_whole_run():
    def solver(problem, n):
        return 1.0, problem.exact(1.0) + {512: 2e-15, 1024: 3e-15}.get(n, 0.01 / n**5)

    assert run_study(solver, manufacture("diff(u, t)", "sin(pi*t) + 1e-9"), order=5)
    assert not run_study(solver, manufacture("diff(u, t)", "1e-9*(2 + sin(t))"), order=5)


def test_a_measured_tail_does_not_excuse_orders_that_move_away():
    def solver(problem, n):
        error = 0.1 * (n**-6.0 - n**-5.0 / 72)
        rounding = 5e-16 * np.random.default_rng([n, int(1e6 * problem.exact(0.3))]).normal()
        return 0.3, problem.exact(0.3) + error + rounding

    assert not run_study(solver, poisson, order=7, levels=[8, 16, 32, 64, 128, 256, 512])
