"""What the returned points, times and signs add to the errors, and advice that fits the study."""

import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from pytest_mms import (
    ConvergenceError,
    Solution,
    assert_converges,
    assert_order,
    assert_self_converges,
    judge,
    manufacture,
    run_study,
)
from pytest_mms.study import context
from pytest_mms.study.results.geometry import is_regular
from schemes import only, poisson, solve

OPEN = [8, 16, 32, ...]
LEVELS = [8, 16, 32, 64]
ball = manufacture("u", "exp(x)*sin(y + 2*z)")


def sphere(n):
    polar, azimuth = np.meshgrid((np.arange(n) + 0.5) * np.pi / n, np.arange(2 * n) * np.pi / n)
    return np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)


def helix(n):
    s = np.linspace(0, 6, n)
    return np.cos(s), np.sin(s), s / 6


def slab(n):
    return np.meshgrid(*(np.linspace(0, end, n + 1) for end in (1, 2, 1e-3)))


def cloud(n):
    return np.random.default_rng(n).random((3, n**3))


@pytest.mark.parametrize(("grid", "dimension"), [(helix, 1), (sphere, 2), (slab, 3), (cloud, 3)])
def test_cells_take_their_dimension_from_the_points(grid, dimension):
    def second_order(problem, n):
        at = tuple(grid(n))
        return {"u": (*at, problem.exact(*at) + n**-2.0), "cells": n**dimension}

    study = assert_converges(second_order, ball, order=2, levels=[4, 8, 16, 32])
    assert study.order == pytest.approx(2)
    assert f"cells^(-1/{dimension}), with the dimension from the spacing" in str(study.notes)
    assert not run_study(second_order, ball, order=3, levels=[4, 8, 16, 32], explain=False)


def test_without_a_grid_the_dimension_is_still_named():
    def probed(problem, n):
        at = helix(9)
        return {"u": (*at, problem.exact(*at) + n**-2.0), "cells": n**3}

    for solver in (probed, lambda _, n: {"L2": n**-2.0, "cells": n**3}):
        study = assert_converges(solver, ball, order=2, levels=LEVELS)
        assert "cells^(-1/3), with the dimension from the number of space" in str(study.notes)
    study = assert_converges(lambda n: {"L2": n**-2.0, "dofs": n, "dim": 1}, order=2)
    assert "dofs^(-1/1), with the dimension from the solver's" in study.notes[0]


UNIFORM = np.linspace(0, 1, 41)
RANDOM = np.sort(np.random.default_rng(0).random(41))
X, Y = np.meshgrid(UNIFORM, UNIFORM)
GRIDS = {
    "uniform": ([UNIFORM], True),
    "float32": ([np.float32(UNIFORM)], True),
    "Chebyshev": ([np.cos(np.pi * UNIFORM)], True),
    "annulus": ([(1 + X) * np.cos(Y), (1 + X) * np.sin(Y)], True),
    "shuffled": ([np.random.default_rng(0).permutation(x.ravel()) for x in (X, Y)], True),
    "Gauss points": ([(UNIFORM[:, None] + [0.005, 0.02]).ravel()], True),
    "random": ([RANDOM], False),
    "random in one axis": ([UNIFORM[:, None], RANDOM], False),
    "one point": ([np.array(0.5)], False),
}


@pytest.mark.parametrize("name", GRIDS)
def test_regular_grids(name):
    at, regular = GRIDS[name]
    assert is_regular(at, 2 + np.sin(sum(at))) == regular


def dipping(nodes, problem, n):
    """The local orders are 2.07, 2.11, 2.15 and 1.82, and then those of a first-order defect."""
    fall = np.cumsum([0, 2.07, 2.11, 2.15, 1.82, 1.3, 1.1, 1, 1])[int(np.log2(n / 8))]
    x = nodes(n)
    return x, problem.exact(x) + 0.01 * 2**-fall


def test_a_dip_is_evidence_on_a_regular_grid_only():
    regular = partial(dipping, lambda n: np.linspace(0, 1, n + 1))
    irregular = partial(dipping, lambda n: np.sort(np.random.default_rng(n).random(n)))
    keywords = {"order": 2, "levels": [*LEVELS, 128], "explain": False}
    assert not run_study(regular, poisson, **keywords)
    assert "only scatter excuses" in str(run_study(irregular, poisson, **keywords).notes)


def test_a_default_ladder_that_passes_only_through_scatter_goes_finer():
    def error(orders, n):
        return 0.01 * 2 ** -np.cumsum([0, *orders])[int(np.log2(n / 8))]

    start = [2.07, 2.11, 2.15, 1.82]
    assert not run_study(partial(error, [*start, 1.3, 1.1, 1]), order=2)
    assert assert_converges(partial(error, [*start, 2.05, 2, 2]), order=2).levels[-1] > 128


@pytest.mark.parametrize("central", [False, True])
def test_the_v_of_a_difference_quotient(central):
    rng, h = np.random.default_rng(7), 10.0 ** -np.arange(1, 13)
    right = wrong = 0
    for k, x in rng.uniform(0.5, 2, (50, 2)):
        behind = x - h if central else x
        quotient = (np.log1p(k * (x + h)) - np.log1p(k * behind)) / (2 * h if central else h)
        slope, order = k / (1 + k * x), 2 if central else 1
        right += judge(h, quotient - slope, order, scale=1).passed
        wrong += judge(h, quotient - slope * (1 + 1e-5), order, scale=1).passed
        wrong += judge(h, quotient - slope, order + 1, scale=1).passed
    assert right >= 48
    assert wrong == 0


def test_round_off_excuses_the_level_that_it_bends_and_no_plateau():
    h, clean, tail = 2.0 ** -np.arange(12), 5e-3 / 4 ** np.arange(6), [1e-7, 3e-7, 6e-7, 4e-7, 8e-7]
    assert judge(h, [*clean, 1.4e-6, *tail], 2, scale=1, dtype="float32")
    assert not judge(h, np.abs(5e-3 * h**2 - 2e-5), 2, scale=1, dtype="float32")


def test_an_instability_is_no_v():
    errors = [1e-5, 2.5e-6, 6e-7, 1.5e-7, 4e-8, 1e-8, 1e-6, 1e-3, 1.0]
    assert judge(2.0 ** -np.arange(9), errors, 2, scale=1).cause == "divergence"


def test_a_larger_scale_is_suggested_only_where_it_explains_the_tail():
    h = 2.0 ** -np.arange(8)
    clean = 1e-7 / 16.0 ** np.arange(5)
    assert "With scale=1e+02" in judge(h, [*clean, 5e-14, 5e-14, 5e-14], 4, scale=1).message
    assert "scale=" not in judge(h, np.maximum(1e-3 * h**4, 1e-9), 4, scale=1).message


def test_a_slow_ladder_at_round_off_is_not_over_budget():
    def solver(n):
        time.sleep(0.002)
        return max(1e-3 * (8 / n) ** 8.3, 2e-16) * (1.5 if n == 8 else 1)

    with context.entered(context.Context(budget=0.001)):
        study = assert_converges(lambda _, n: solver(n), poisson, order=8, scale=1)
    assert study.levels[-1] == 1024


def test_an_open_ladder_looks_past_unresolved_levels():
    wavy = poisson.with_solution("sin(61*x + 1)*exp(x)")

    def interpolated(problem, n, factor=1):
        x, nodes = np.linspace(0, 1, 997), np.linspace(0, 1, n + 1)
        return x, factor * np.interp(x, nodes, problem.exact(nodes))

    assert (
        only(run_study(interpolated, wavy, order=2, levels=[2, 4, 8], explain=False)).status
        == "fail"
    )
    assert (
        run_study(interpolated, wavy, order=2, levels=[2, 4, 8, ...], explain=False).levels[-1] > 64
    )
    wrong = run_study(partial(interpolated, factor=2), poisson, order=2, levels=OPEN, explain=False)
    assert (only(wrong).cause, wrong.levels[-1]) == ("stagnation", 128)


@pytest.mark.parametrize("history", [True, False])
def test_a_run_may_step_past_its_end_but_not_stop_short(history):
    decay = manufacture("diff(u, t)", "exp(-t)")

    def adaptive(problem, tolerance, end=lambda _: 2):
        step = tolerance**0.25
        t = np.arange(0, end(tolerance) + 1.5 * step, step)
        t = t if history else t[-1]
        return t, problem.exact(t) + tolerance

    keywords = {"order": 1, "levels": [1e-4, 1e-5, 1e-6, 1e-7]}
    assert run_study(adaptive, decay, **keywords)
    aborted = partial(adaptive, end=lambda tolerance: 2 if tolerance > 2e-7 else 1.5)
    assert only(run_study(aborted, decay, **keywords)).cause == "shrinking-time"


def test_signed_errors():
    study = assert_converges(lambda n: -(n**-2.0), order=2)
    assert study.errors[0] == 1 / 64
    assert "negative" in str(study.notes)
    assert not run_study(lambda n: -1 / n, order=2)
    crossing = assert_order([8, 4, 2, 1], [64, 16, -4, -1], 2)
    assert "changes sign" in only(crossing).doubt
    assert not only(assert_order([8, 4, 2, 1], [64, -16, -4, -1], 2)).doubt


def test_self_convergence_keeps_every_nested_quantity():
    def forces(n):
        return {"drag": {"mean": 1 + 1 / n}, "lift": {"mean": 1 + n**-2.0, "peak": 2 + n**-2.0}}

    with pytest.raises(ConvergenceError) as caught:
        assert_self_converges(forces, order=2, levels=LEVELS)
    passed = {name: v.passed for name, v in caught.value.study.verdicts.items()}
    assert passed == {"drag, mean": False, "lift, mean": True, "peak": True}


@pytest.mark.parametrize("layout", ["rows", "nodes of cells"])
def test_self_convergence_tells_rows_from_cells(layout):
    def solver(n):
        x = np.linspace(0, 1, n + 1)
        at = (
            np.reshape(np.meshgrid(x, x), (2, -1))
            if layout == "rows"
            else np.array([x[:-1], x[1:]])
        )
        return Solution(np.sin(at) + n**-2.0, at)

    assert assert_self_converges(solver, order=2, levels=[4, 8, 16, 32]).order == pytest.approx(2)


@pytest.mark.parametrize("stop", [pytest.exit, pytest.fail])
def test_a_run_that_the_user_did_not_ask_for_lets_pytest_stop(stop):
    def on_a_probe(problem, n):
        return solve(problem, n) if problem is poisson else stop("as a timeout does")

    def on_a_coarser_level(n):
        return max(1e-4 * n**-8.0, 2e-16) if n >= 8 else stop("as a timeout does")

    with pytest.raises(stop.Exception):
        run_study(on_a_probe, poisson, order=2, levels=LEVELS, detects=0.01)
    with pytest.raises(stop.Exception):
        run_study(on_a_probe, poisson, order=3, levels=LEVELS)
    with pytest.raises(stop.Exception):
        run_study(on_a_coarser_level, order=8, scale=1)


def test_threads_leave_the_warning_filters_as_they_were():
    def study(k):
        def slow(problem, n):
            time.sleep(k / 2000)
            return solve(problem, n)

        return run_study(slow, poisson, order=2, levels=LEVELS, detects=0.5)

    study(0)
    before = list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(study, range(6)))
    assert warnings.filters == before


def first_order(problem, n, key="u"):
    x = [np.linspace(0.1, 1, n)] * len(problem.variables)
    return {key: (*x, problem.field(key)(*x) + n**-1.5)}


@pytest.mark.parametrize(
    ("problem", "key", "said", "unsaid"),
    [
        (poisson, "u", "boundary", "time"),
        (manufacture("diff(u, t)", "sin(t)"), "u", "stages", "boundary"),
        (poisson, "diff(u, x)", "stencil", "boundary"),
        (manufacture("u", "cos(r)", coordinates="spherical"), "u", "weights=", "limiter"),
    ],
)
def test_advice_fits_the_study(problem, key, said, unsaid):
    message = only(
        run_study(partial(first_order, key=key), problem, order=2, explain=False)
    ).message
    assert said in message
    assert unsaid not in message


def test_a_table_is_not_told_to_check_boundaries():
    assert (
        "boundar"
        not in judge([4, 2, 1], [4, 2, 1], 2).message + judge([4, 2, 1], [1] * 3, 2).message
    )


def test_the_h1_norm_leads_to_the_gradient():
    with pytest.raises(ValueError, match=r'"grad\(u\)"'):
        run_study(solve, poisson, order=1, norm="H1")
