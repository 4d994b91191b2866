import numpy as np
import pytest
import verdict as scoring
from hypothesis import given
from hypothesis import strategies as st
from pytest_mms import Status, judge
from pytest_mms.analysis.causes import CAUSES

LADDERS = scoring.load(scoring.OWN_LADDERS)


def ladder(*orders, first=1e-2):
    """Sizes that halve, and errors with these local orders."""
    return 0.125 / 2.0 ** np.arange(len(orders) + 1), first / 2.0 ** np.cumsum([0, *orders])


@pytest.mark.parametrize(
    ("orders", "expected", "status", "cause"),
    [
        ((2, 2, 2), 2, "pass", "converging"),
        ((1.77, 1.90, 1.95), 2, "pass", "converging"),
        ((1.3, 1.67, 1.84), 2, "pass", "converging"),
        ((2.2, 1.7, 2.3, 1.8, 2.15), 2, "pass", "converging"),
        ((4, 4, 4), 2, "pass", "higher-order"),
        ((0.4, 1.0, 1.5), 2, "inconclusive", "pre-asymptotic"),
        ((0.3, 0.6, 0.85), 1, "inconclusive", "pre-asymptotic"),
        ((2, 2.1, 2.4, 3.5), 2, "inconclusive", "drifting"),
        ((3.06, 3.09, 2.25, 1.75), 2, "inconclusive", "drifting"),
        ((2, 2.2, 4, -1.6), 2, "inconclusive", "drifting"),
        ((2, 1.98, 1.91), 2, "inconclusive", "drifting"),
        ((2.5, 0.6, 2.4, 1.2), 2, "inconclusive", "noisy"),
        ((3.6, 2.7, -4, -7, 3.4, 3.5), 2, "inconclusive", "noisy"),
        ((1, 1, 1), 2, "fail", "lower-order"),
        ((2.5, 2.5, 2.5), 3, "fail", "lower-order"),
        ((1.85, 1.85, 1.85), 2, "fail", "lower-order"),
        ((0.53, 0.79, 0.92), 2, "fail", "lower-order"),
        ((0.19, -0.4, -0.04), 2, "fail", "stagnation"),
        ((2, 1, 0.1, 0), 2, "fail", "stagnation"),
        ((2, 2, 2, 2, 1.6, 1.2), 2, "fail", "late-order-loss"),
        ((2, 2, 2, -5, -20), 2, "fail", "divergence"),
        ((-2, -2, -2), 2, "fail", "reversed-levels"),
        ((9, 9, 9), 2, "fail", "absurd-order"),
    ],
)
def test_names_what_it_sees(orders, expected, status, cause):
    result = judge(*ladder(*orders), expected, scale=1)
    assert (result.status, result.cause) == (status, cause)
    assert bool(result) == (result.status is Status.PASS)
    assert CAUSES[cause][1] in result.message


def test_order_is_the_least_squares_slope_for_any_ratio():
    h = np.array([0.3, 0.17, 0.11, 0.052, 0.04, 0.021])
    errors = h**3 * (1 + h)
    result = judge(h, errors, 3)
    fitted = list(result.fitted)
    assert result.passed
    assert result.order == pytest.approx(
        np.polyfit(np.log(h[fitted]), np.log(errors[fitted]), 1)[0]
    )


def test_rows_in_any_order():
    h, errors = ladder(1, 2, 2)
    assert judge(h[::-1], errors[::-1], 2).fitted == (0, 1, 2)


def test_an_open_verdict_names_the_level_to_add():
    assert "h = 0.00781" in judge(*ladder(0.4, 1.0, 1.5), 2).message


def test_tol_and_strict():
    assert judge(*ladder(1.85, 1.85), 2, tol=0.2)
    assert not judge(*ladder(1.95, 1.95), 2, tol=0.01)
    assert judge(*ladder(2, 2), 2, tol=0, strict=True)
    assert judge(*ladder(3, 3), 2, strict=True).status == "fail"


def test_round_off_moves_with_the_dtype_and_the_scale():
    h, errors = ladder(2, 2, 2, 2, 0.3, -1.7, -2.2, first=1e-3)
    result = judge(h, errors, 2, scale=1, dtype="float32")
    assert (result.cause, result.fitted) == ("round-off-floor", (2, 3, 4))
    assert judge(h, errors, 2, scale=1e7)
    assert judge(h, errors, 2, scale=1).status == "fail"


def test_a_blow_up_is_not_round_off():
    h, errors = ladder(2, 2, 2, 0.3, -3.8, -3.8, -3.8)
    assert judge(h, errors, 2, floor=1.3e-4).cause == "divergence"
    assert judge(h, errors, 2, scale=1, dtype="float32").cause == "divergence"


def test_a_tiny_but_steady_defect_is_not_round_off():
    assert judge(*ladder(4, 4, 4, 1, 1, 1, first=1e-8), 4, scale=1).cause == "late-order-loss"


def test_a_declared_floor():
    h, errors = ladder(2, 2, 2, 0.5, 0, 0)
    assert judge(h, errors, 2, scale=1).cause == "stagnation"
    assert judge(h, errors, 2, scale=1, floor=1.2e-4).cause == "round-off-floor"
    assert judge(h, errors, 2, scale=1, floor=1).cause == "exact"


@pytest.mark.parametrize("errors", [[0, 0, 0], [1.6e-15, 4e-16, 1e-16], [1e-15, 4e-15, 1.6e-14]])
def test_round_off_on_every_level_measures_nothing(errors):
    result = judge([0.1, 0.05, 0.025], errors, 2, scale=1)
    assert (result.status, result.cause) == ("inconclusive", "exact")


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("where", [0, 4])
def test_non_finite_fails(bad, where):
    h, errors = ladder(2, 2, 2, 2)
    errors[where] = bad
    assert judge(h, errors, 2).cause == "non-finite"


@pytest.mark.parametrize(
    ("h", "errors", "keywords", "message"),
    [
        ([2, 1], [4, 1], {}, "three levels"),
        ([2, 1, 1], [4, 1, 1], {}, "repeated"),
        ([2, 1, 0], [4, 1, 1], {}, "positive"),
        ([4, 2, 1], [4, 1], {}, "3 values of h but 2"),
        ([4, 2, 1], [16, 4, 1], {"tol": 2}, "tol"),
        ([4, 2, 1], [16, 4, 1], {"floor": -1}, "floor"),
        ([4, 2, 1], [16, 4, 1], {"scale": np.inf}, "scale"),
    ],
)
def test_bad_input(h, errors, keywords, message):
    with pytest.raises(ValueError, match=message):
        judge(h, errors, 2, **keywords)


@given(st.sampled_from(LADDERS), st.floats(-25, 25), st.floats(-9, 9), st.booleans())
def test_units_never_change_a_verdict(case, error_digits, h_digits, scaled):
    def judged(size, length):
        with np.errstate(over="ignore"):
            h, errors = case["h"] * length, case["errors"] * size
        scale = case["scale"] * size if scaled else None
        result = judge(h, errors, case["expected_order"], scale=scale, dtype=case["dtype"])
        return result.status, result.cause, result.fitted

    assert judged(10**error_digits, 10**h_digits) == judged(1, 1)


@given(st.integers(1, 6), st.floats(-3, 3), st.sampled_from([1.5, 2, 3]), st.sampled_from([0.5, 1]))
def test_a_smooth_expansion_passes_its_order_and_no_higher(order, second_term, ratio, excess):
    h = 1 / (16 * ratio ** np.arange(6))
    errors = h**order * (1 + second_term * h)
    assert judge(h, errors, order)
    assert not judge(h, errors, order + excess)


@pytest.mark.parametrize(("first", "alarms", "misses"), [(None, 4, 2), (5, 18, 25)])
def test_score_on_real_solvers(first, alarms, misses):
    found = scoring.mistakes(scoring.load(scoring.OWN_LADDERS, first))
    assert len(found[0]) <= alarms
    assert len(found[1]) <= misses


def test_score_on_published_tables(reference_data):
    alarms, misses = scoring.mistakes(reference_data("published-tables.json"))
    assert len(alarms) <= 4
    assert not misses


@pytest.mark.parametrize("tail", [[0], [0, 0], [1e-17, 3e-17], [2e-17, 4e-18]], ids=str)
@pytest.mark.parametrize(
    "known", [{}, {"scale": 1}, {"floor": 1e-9}, {"scale": 1, "dtype": "float32"}], ids=str
)
def test_a_zero_is_round_off_only_where_the_trend_had_come_near_it(tail, known):
    h = 0.5 ** np.arange(3 + len(tail))
    result = judge(h, [1.6e-2, 4e-3, 1e-3, *tail], 2, **known)
    assert result.cause == "sudden-zero" or (any(tail) and result.cause == "absurd-order")
    assert judge(h, [1.6e-10, 4e-11, 1e-11, *tail], 2, scale=1).cause == "round-off-floor"


def test_errors_near_a_floor_are_bent_by_it():
    errors = [5.03e-9, 1.03e-9, 1.84e-10, 4.61e-11, 1.26e-11, 6.53e-12, 5.72e-12]
    h = 0.5 ** np.arange(7)
    assert judge(h, errors, 2, floor=5.72e-12).cause == "round-off-floor"
    assert not judge(h, errors, 3, floor=5.72e-12)
    assert not judge(h, errors, 2, floor=1e-12)


def test_noise_does_not_bend_a_lower_order_into_a_pass():
    assert judge(*ladder(4, 4, 4, 4, 4.62, -1.4, -2, first=1e-4), 5, scale=1).status == "fail"


def test_a_blow_up_does_not_lift_the_fit():
    assert not judge(*ladder(-20, 31, 55, 3.18, 3.45, 3.16), 4, scale=1)
    assert judge(*ladder(-20, 31, 55, 4.18, 3.85, 4.16), 4, scale=1)


def test_round_off_that_grows_with_the_conditioning():
    assert judge(*ladder(4, 4, 4, 4, 0.5, -2, first=1e-4), 4, scale=1)
    assert not judge(*ladder(4, 4, 4, 4, 0.5, 0, first=1e-4), 4, scale=1)
    assert not judge(*ladder(4, 4, 4, 4, 0.5, -2, first=1e-1), 4, scale=1)


@pytest.mark.parametrize(
    ("observed", "claim", "hint"),
    [
        (4, 2, "square root"),
        (4, 3, "square root"),
        (3, 2, None),
        (2.5, 3, "unscaled norm"),
        (1.67, 2, "L1"),
        (1.33, 2, "L1"),
        (1, 2, None),
    ],
)
def test_advice_that_fits(observed, claim, hint):
    message = judge(*ladder(observed, observed, observed), claim).message
    found = [each for each in ("square root", "unscaled norm", "L1") if each in message]
    assert found[:1] == ([hint] if hint else [])


def test_score_on_other_packages(reference_data):
    alarms, misses = scoring.mistakes(reference_data("package-ladders.json"))
    assert len(alarms) <= 8
    assert len(misses) <= 2


def test_levels_that_still_fall_steeply_are_not_round_off():
    h, errors = ladder(4.8, 4.85, 3.4, 3.6, 3.5, 0.1, first=1e-2)
    assert not judge(h, errors * 3, 5, scale=1, dtype="float32")
    h, errors = ladder(4.8, 4.85, 3.4, 0.1, -0.5, first=1e-2)
    assert judge(h, errors * 3, 5, scale=1, dtype="float32")


def test_close_levels_cannot_hide_a_plunge_in_their_scatter():
    def passes(*orders):
        return judge(0.75 ** np.arange(8), 0.75 ** np.cumsum([0, *orders]), 2).passed

    assert not passes(2.01, 1.99, 2.26, 2.0, 2.1, 1.54, 0.54)
    assert not passes(2.77, 1.72, 2.27, 2.07, 2.2, 1.52, 0.66)
    assert passes(2.01, 1.99, 2.26, 2.0, 2.1, 1.74, 2.04)


def test_a_slight_dip_after_scatter_is_no_drift():
    assert judge(*ladder(1.74, 2.23, 1.86, 2.2, 1.98, 1.93), 2)
    assert judge(*ladder(2.01, 2.0, 2.0, 2.0, 1.98, 1.93), 2).cause == "drifting"


def test_an_error_that_falls_into_round_off_is_not_called_exact():
    h = [1 / 16, 1 / 64, 1 / 256, 1 / 1024]
    falling = judge(h, [4.25e-10, 1.04e-13, 1.15e-14, 5.34e-14], 6, scale=1)
    assert falling.cause == "early-round-off"
    assert judge(h, [2e-16, 3e-15, 1.15e-14, 5.34e-14], 6, scale=1).cause == "exact"
