"""A study that goes coarser, and in between, when it meets round-off early."""

import time
from functools import partial

import numpy as np
import pytest
from pytest_mms import assert_converges, manufacture, run_study
from pytest_mms.analysis.order.regression import RegressionRule
from pytest_mms.analysis.roundoff import Noise
from pytest_mms.study import context
from schemes import only

integral = manufacture("diff(u, x)", "exp(x)*sin(2*x)")
OPEN = [8, 16, 32, ...]


def gauss(problem, n, points=4, least=1):
    if n < least:
        raise ValueError(f"needs {least} cells")
    x, w = np.polynomial.legendre.leggauss(points)
    parts = problem.source((np.arange(n)[:, None] + (x + 1) / 2) / n) @ w / (2 * n)
    return 1.0, problem.exact(0) + parts.sum()


@pytest.mark.parametrize("levels", [None, [8, 16, 32, ...]], ids=str)
def test_early_round_off_sends_a_ladder_coarser(levels):
    study = assert_converges(gauss, integral, order=8, levels=levels)
    assert study.order == pytest.approx(8, abs=0.2)
    assert study.levels == sorted(study.levels)
    assert study.levels[0] < 4
    assert not run_study(gauss, integral, order=8, levels=[8, 16, 32])
    assert not run_study(lambda p, n: gauss(p, n, points=3), integral, order=8, levels=levels)


def test_a_refused_level_is_no_failure():
    study = assert_converges(lambda p, n: gauss(p, n, least=3), integral, order=8)
    assert study.levels[:3] == [4, 6, 8]
    assert "needs 3 cells" in str(study)


def test_sizes_go_coarser_too():
    study = assert_converges(
        lambda dt: max(1e-7 * dt**8, 2e-16), order=8, scale=1, levels=[0.1, 0.05, 0.025, ...]
    )
    assert study.h == sorted(study.levels, reverse=True)
    assert study.levels[0] > 0.1


def test_an_exact_scheme_is_not_blamed_for_its_coarsest_levels():
    study = run_study(lambda n: 1e-16 if n >= 8 else 0.3, order=2, scale=1)
    assert (only(study).cause, study.levels[0]) == ("exact", 8)
    assert "also tried" in study.notes[0]


def test_a_wider_estimate_of_round_off_does_not_undo_a_pass():
    # Gauss quadrature of order 8 on random cells, in single precision.
    cells = np.array([*range(1, 15), 16, 32])
    errors = [2.19, 0.787, 5.46e-2, 2.52e-2, 2.01e-2, 2.45e-4, 3.06e-5, 1.9e-4, 1.3e-5, 1.43e-6]
    errors += [3.79e-6, 3.42e-6, 8.95e-7, 9.84e-7, 8.13e-8, 5.33e-8]
    noise = Noise.of("float32", scale=1.51, floor=None)
    assert RegressionRule(8, 0.4, strict=False).judge(1 / cells, errors, 0, noise)
    assert not RegressionRule(10, 0.5, strict=False).judge(1 / cells, errors, 0, noise)


def rounded(error, seed=0):
    """A solver with this error, and the round-off of a solution of size 1."""
    return lambda n: abs(error(n) + 3e-16 * np.random.default_rng([seed, n]).normal())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "order"), [("elements", 5), ("quadrature", 6)])
def test_random_meshes_near_round_off_show_their_order_and_no_more(name, order):
    pytest.importorskip("scipy")
    import zoo

    family, passes = zoo.FAMILIES[name], {order: 0, order + 1: 0}
    problem = family.problem.with_params(k=4)
    for seed in range(1, 21, 2):
        solver = partial(family.solve, order=order, dtype=float, seed=seed, bug=zoo.Bug())
        for claim in passes:
            passes[claim] += run_study(
                solver, problem, order=claim, levels=OPEN, explain=False
            ).passed
    assert passes == {order: 10, order + 1: 0}


@pytest.mark.slow
def test_the_fit_of_scattered_levels_has_its_standard_error():
    def scattered(seed):
        noise = np.random.default_rng(seed).normal(0, 0.3, 5000)
        return rounded(lambda n: 1e-4 * n**-6.0 * np.exp(noise[n % 5000]), seed)

    studies = [run_study(scattered(seed), order=6, scale=1, levels=OPEN) for seed in range(30)]
    fits = [only(study).message.split(",")[0].split() for study in studies]
    misses = [(float(fit[2]) - 6) / float(fit[4]) for fit in fits if "+/-" in fit]
    assert len(misses) > 20
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.6
    assert sum(map(bool, studies)) >= 29


@pytest.mark.parametrize("zero", [24, 48, 72])
def test_an_error_that_changes_sign_blames_nobody_and_proves_no_more(zero):
    """As with Tsit5, whose fifth-order term is so small that the sixth-order one shows first."""
    solver = rounded(lambda n: 0.1 * (n**-6.0 - n**-5.0 / zero))
    assert only(run_study(solver, order=5, scale=1, levels=OPEN)).status != "fail"
    assert not run_study(solver, order=6, scale=1, levels=OPEN)


@pytest.mark.parametrize("defect", [1e-4, -1e-4])
def test_a_defect_that_levels_off_is_not_float32_round_off(defect):
    def solver(n, defect):
        return abs(10 * n**-3.0 + defect + 1e-7 * np.random.default_rng(n).normal())

    keywords = {"order": 3, "scale": 1, "dtype": "float32", "levels": [4, 8, 16, 32, 64, ...]}
    assert not run_study(partial(solver, defect=defect), **keywords)
    assert run_study(partial(solver, defect=0), **keywords)


def test_a_lower_order_is_named():
    study = run_study(gauss, integral, order=9)
    assert (only(study).cause, round(study.order)) == ("lower-order", 8)


def test_coarser_levels_end_at_a_blow_up():
    study = assert_converges(
        lambda n: 1e6 if n < 8 else max(1e-4 * n**-8.0, 2e-16), order=8, scale=1
    )
    assert study.levels[0] == 8
    assert "level 4 tried and left out: the error blew up there" in study.notes


def test_levels_in_between_keep_within_the_budget():
    def slow(problem, n):
        time.sleep(0.01)
        return gauss(problem, n)

    with context.entered(context.Context(budget=0.005)):
        study = run_study(slow, integral, order=8, levels=OPEN)
    assert study.levels == [8, 16, 32]
    assert any("mms_budget is used up" in note for note in study.notes)


@pytest.mark.parametrize(("order", "warned"), [(4, False), (8, True)])
def test_a_high_order_in_float32_asks_to_be_confirmed(order, warned):
    study = assert_converges(lambda n: max(n**-order, 1e-7), order=order, scale=1, dtype="f4")
    assert ("confirm in float64" in only(study).message) == warned


def test_round_off_that_leans_one_way_does_not_lift_an_order():
    """Dormand and Prince's method shows 5.15 here, and then 5.7 on the levels next to round-off."""
    pytest.importorskip("scipy")
    import studies

    right, too_high = (run() for *_, run in studies.studies(300377, list(studies.FAMILIES)))
    assert (right.passed, too_high.passed) == (True, False)
