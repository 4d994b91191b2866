"""Errors with standard errors."""

from collections import Counter
from functools import partial

import numpy as np
import pytest
from pytest_mms import (
    ConvergenceError,
    MonteCarlo,
    assert_converges,
    assert_order,
    assert_self_converges,
    judge,
    run_study,
)

STEPS = np.array([4, 8, 16, 32, 64])


def weak_error(n, seed, paths, noise, drift=lambda n: 2):
    """Of the mean of Euler-Maruyama for dX = 2 X dt + noise X dW."""
    dw = np.random.default_rng([seed, n]).normal(0, n**-0.5, (n, paths))
    x = np.prod(1 + drift(n) / n + noise * dw, axis=0)
    return MonteCarlo(x.mean() - np.exp(2), x.std(ddof=1) / paths**0.5)


def outcomes(*args, seeds=30):
    ladders = ([weak_error(2 * n, seed, *args) for n in STEPS] for seed in range(seeds))
    return [judge(1 / STEPS, errors, 1) for errors in ladders]


@pytest.mark.parametrize(("noise", "passes"), [(0.03, 27), (0.1, 15), (1, 0)])
def test_a_right_code_passes_or_asks_for_more_paths(noise, passes):
    found = outcomes(1000, noise)
    assert all(v.passed or "more paths" in v.message or v.cause == "noisy" for v in found)
    assert sum(map(bool, found)) >= passes


@pytest.mark.parametrize("drift", [lambda n: 1.9, lambda n: 2 - n**-0.5], ids=["bias", "half"])
def test_a_wrong_code_never_passes(drift):
    assert not any(outcomes(1000, 0.5, drift))
    assert Counter(v.status for v in outcomes(1000, 0.05, drift))["fail"] > 15


def test_noise_that_hides_a_rising_order_convicts_nobody():
    for seed in range(40):
        study = run_study(
            partial(weak_error, seed=seed, paths=1000, noise=1), order=1, levels=[2, 4, 8, ...]
        )
        assert study.verdicts["error"].status != "fail"
    errors = np.array([2.33, 1.449, 0.7914, 0.4321])  # local orders of 0.69, 0.87 and 0.87
    assert judge(1 / STEPS[:4], errors, 1).status == "fail"
    assert (
        "more paths" in judge(1 / STEPS[:4], [*map(MonteCarlo, errors, 0.006 * errors)], 1).message
    )


def test_the_fit_is_weighed():
    errors = np.array([1, 0.5, 0.25, 0.125, 0.08])
    stderrs = errors * [0.03, 0.03, 0.03, 0.03, 0.24]
    result = judge(1 / STEPS, [*map(MonteCarlo, errors, stderrs)], 1)
    used = list(result.fitted)
    x, y, weights = -np.log(STEPS[used]), np.log(errors[used]), (errors / stderrs)[used]
    assert result.passed
    assert result.order == pytest.approx(np.polyfit(x, y, 1, w=weights)[0])
    assert not judge(1 / STEPS, errors, 1)


def test_lost_levels_are_set_aside_but_a_blow_up_is_not():
    clear = [MonteCarlo(n**-2.0, 1e-5) for n in STEPS[:3]]
    result = judge(1 / STEPS, [*clear, MonteCarlo(-2e-3, 1e-3), MonteCarlo(1e-3, 1e-3)], 2)
    assert (result.status, result.fitted) == ("pass", (0, 1, 2))
    assert not judge(1 / STEPS, [*clear, MonteCarlo(1e3, 1e3), MonteCarlo(1e9, 1e9)], 2)
    assert not judge(1 / STEPS, [*clear, MonteCarlo(1e-3, np.nan), MonteCarlo(0, 0)], 2)


def test_wherever_a_number_may_stand():
    def solver(n):
        return {"weak": weak_error(n, 0, 1000, 0.05), "plain": 1 / n}

    levels = [16, 32, 64, 128]
    study = assert_converges(solver, order=1, levels=levels)
    columns = {key: [solver(n)[key] for n in levels] for key in ("weak", "plain")}
    assert assert_order(study.h, columns, 1).order == study.order
    assert "+/-" in study.verdicts["weak"].message


def test_self_convergence_of_sampled_values():
    assert assert_self_converges(lambda n: MonteCarlo(1 / n - 3, 2e-4), order=1).estimate < 0
    with pytest.raises(ConvergenceError, match="more paths"):
        assert_self_converges(lambda n: MonteCarlo(1 / n - 3, 0.05), order=1)


def test_sampled_differences_that_do_not_shrink_are_no_stagnation():
    values = {8: 5.95, 16: 6.57, 32: 6.998, 64: 7.136, 128: 7.28}
    with pytest.raises(ConvergenceError, match="more paths"):
        assert_self_converges(lambda n: MonteCarlo(values[n], 0.02), order=1, levels=[*values])
