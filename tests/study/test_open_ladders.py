"""A study that goes finer while its verdict is open."""

import time
from functools import partial

import numpy as np
import pytest
from pytest_mms import assert_converges, assert_exact, assert_spectral, manufacture, run_study
from pytest_mms.study import context
from schemes import only, poisson, solve, wrong

decay = manufacture("diff(u, t) + 250*u", "2 + sin(3*t)")


def late(n):
    return 1 / (n**2 + 80 * n)


def with_orders(*orders, first=1e-2):
    """A solver whose error has these local orders from n = 8 on, and then keeps the last."""
    steps = np.r_[0, np.cumsum([*orders, *[orders[-1]] * 9])]
    return lambda n: first * 2 ** -np.interp(np.log2(n / 8), range(len(steps)), steps)


@pytest.mark.parametrize(
    ("levels", "start"),
    [
        ([16, 32, 64, ...], [16, 32, 64, 128, 256]),
        ([33, 65, 129, ...], [33, 65, 129, 257]),
        ([20, 30, 60, ...], [20, 30, 60, 120, 240]),
    ],
)
def test_an_open_ladder_goes_on_until_it_passes(levels, start):
    assert assert_converges(late, order=2, levels=levels).levels[: len(start)] == start
    given = run_study(late, order=2, levels=levels[:-1])
    assert only(given).status == "inconclusive"
    assert f"levels=[{', '.join(map(str, levels[:-1]))}, ...]" in str(given)


def test_it_adds_five_levels_at_most_and_none_without_need():
    study = run_study(
        lambda h: h**2 * (1.5 + np.sin(9 / h) / 2), order=2, levels=[0.4, 0.2, 0.1, ...]
    )
    assert study.levels == pytest.approx(0.4 / 2 ** np.arange(8))
    assert assert_converges(solve, poisson, order=2, levels=[32, 64, 128, ...]).levels[-1] == 128
    assert run_study(wrong, poisson, order=2, levels=[32, 64, 128, ...]).levels[-1] == 128


def test_close_levels_must_span_enough_to_pass():
    def defective(h):
        return h**2 + 1e-3

    levels = [0.4, 0.3, 0.225]
    assert run_study(defective, order=2, levels=levels)
    assert not run_study(defective, order=2, levels=[*levels, ...])
    assert len(assert_converges(lambda h: h**2, order=2, levels=[*levels, ...]).levels) == 5
    with context.entered(context.Context(budget=0.001)):
        study = assert_converges(
            lambda h: time.sleep(0.002) or h**2, order=2, levels=[*levels, ...]
        )
    assert "mms_budget" in study.notes[0]


def test_a_pass_on_large_errors_goes_on():
    def solver(problem, n, defect=0):
        return 1.0, problem.exact(1.0) * (1 + 8 / n + defect)

    assert run_study(partial(solver, defect=0.01), decay, order=1, levels=[8, 16, 32])
    assert not run_study(partial(solver, defect=0.01), decay, order=1, levels=[8, 16, 32, ...])
    assert assert_converges(solver, decay, order=1, levels=[8, 16, 32, ...]).levels[-1] == 512


def test_high_orders_that_agree_by_luck_are_no_failure():
    lucky = with_orders(4.6, 4.62, 5.3, 5, first=1e-1)
    assert run_study(lucky, order=5, levels=[8, 16, 32, ...])
    assert not run_study(with_orders(4.6, first=1e-1), order=5, levels=[8, 16, 32, ...])


@pytest.mark.parametrize("orders", [(1.87, 1.86, 1.89), (2.16, 2.02)])
def test_orders_that_may_end_up_short_get_a_note(orders):
    levels = [8, 16, 32, 64][: len(orders) + 1]
    (note,) = assert_converges(with_orders(*orders), order=2, levels=levels).notes
    assert "passes, but" in note


def test_a_blow_up_is_not_taken_for_the_size_of_the_solution():
    fourth_order = with_orders(29.3, 7.7, 5.2, 4.65, 4.37, 4.2, 4.1, 4.05, 4.02, 4, first=1e7)
    assert run_study(fourth_order, order=4)
    assert not run_study(fourth_order, order=5)


def test_it_keeps_within_the_budget():
    with context.entered(context.Context(budget=0.001)):
        study = run_study(lambda n: time.sleep(0.002) or late(n), order=2, levels=[16, 32, 64, ...])
    assert (study.levels[-1], only(study).cause) == (64, "over-budget")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"levels": [8, 16, ..., 128]}, "last of the levels"),
        ({"levels": [8, 16, ...]}, "three levels"),
        ({"levels": ["a", "b", "c", ...], "h": len}, "must be numbers"),
        ({"levels": [8, 16, 32, ...], "h": [4, 2, 1]}, "not a list"),
    ],
)
def test_a_misplaced_ellipsis(keywords, message):
    with pytest.raises(ValueError, match=message):
        run_study(late, order=2, **keywords)


def test_other_assertions_take_an_ellipsis():
    assert assert_exact(lambda n: 0.0, levels=[4, 8, ...]).levels == [4, 8]
    assert assert_spectral(lambda n: np.exp(-n), levels=[2, 4, 6, 8, ...]).levels[-1] > 8


@pytest.mark.parametrize(
    ("orders", "passes_as_given", "passes"),
    [((2.3, 1.8, 2.3, 1.4, 1.1, 1), True, False), ((1.5, 1.8, 1.4, 2.3, 2), False, True)],
)
def test_scatter_keeps_a_pass_and_a_failure_open(orders, passes_as_given, passes):
    given = run_study(with_orders(*orders), order=2, levels=[8, 16, 32, 64])
    assert only(given).status == ("pass" if passes_as_given else "fail")
    assert run_study(with_orders(*orders), order=2, levels=[8, 16, 32, 64, ...]).passed == passes


def test_an_unsettled_pass_is_noted_or_looked_into():
    fifth_order = with_orders(6.41, 6.70, 5.6, 5.1, 5, first=1e-3)
    (note,) = assert_converges(fifth_order, order=6, levels=[8, 16, 32]).notes
    assert "not settled" in note
    assert not run_study(fifth_order, order=6, levels=[8, 16, 32, ...])
    assert run_study(fifth_order, order=5, levels=[8, 16, 32, ...])


def test_orders_that_fall_into_round_off_are_no_pass_on_an_open_ladder():
    def solver(n):
        return max(4 * 2 ** -(9.45 * (k := np.log2(n / 8)) - 0.48 * k**2), 1e-7)

    keywords = {"order": 7, "dtype": "float32", "scale": 0.1}
    assert "short" in assert_converges(solver, levels=[8, 16, 32, 64, 128], **keywords).notes[0]
    assert not run_study(solver, levels=[8, 16, 32, 64, 128, ...], **keywords)


def test_a_slow_start_does_not_end_a_default_ladder():
    slow = with_orders(0.2, 0.53, 0.79, 0.92, 1.9, 2)
    assert only(run_study(slow, order=2, levels=[8, 16, 32, 64, 128])).cause == "lower-order"
    assert run_study(slow, order=2)


def heun(problem, n, stage=1):
    t, u = np.linspace(0, 1, n + 1), np.float32(problem.initial())
    with np.errstate(all="ignore"):
        for now, later in np.float32(
            [problem.source(t[:-1]), problem.source(t[:-1] + stage / n)]
        ).T:
            slope = now - np.float32(250) * u
            u += (slope + later - np.float32(250) * (u + slope / np.float32(n))) / np.float32(2 * n)
    return 1.0, u


@pytest.mark.parametrize("levels", [None, [32, 64, 128, ...]], ids=str)
def test_coarse_levels_that_blew_up_are_dropped(levels):
    study = assert_converges(heun, decay, order=2, levels=levels)
    assert study.levels[0] == 128
    assert "blew up" in str(study)
    assert not run_study(lambda p, n: heun(p, n, stage=0), decay, order=2, levels=levels)
    assert not run_study(heun, decay, order=2, levels=[32, 64, 128, 256, 512, 1024])


@pytest.mark.parametrize("broken", [16, 128])
def test_a_blow_up_after_a_sound_level_fails(broken):
    study = run_study(lambda n: np.nan if n == broken else n**-2.0, order=2)
    assert only(study).cause == "non-finite"


def test_a_mesh_size_that_never_changes_is_not_the_step():
    study = assert_converges(lambda dt: {"h": 0.1, "L2": dt}, order=1, levels=[0.4, 0.2, 0.1])
    assert study.h == [0.4, 0.2, 0.1]


@pytest.mark.slow
def test_a_sample_of_the_benchmark():
    pytest.importorskip("scipy")
    import studies

    counts, alarms, misses = studies.score(range(40), list(studies.FAMILIES))
    assert counts["all"] == 40
    assert alarms["all"] <= 2
    assert misses["all"] <= 1
