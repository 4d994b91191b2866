import pickle
import time
from functools import partial

import numpy as np
import pytest
from pytest_mms import (
    ConvergenceError,
    Solution,
    assert_converges,
    assert_order,
    catalog,
    manufacture,
    run_study,
)
from pytest_mms.study import context
from pytest_mms.study.running import budget
from schemes import poisson, solve, wrong

plane = manufacture("diff(u, t) + u", "sin(x + 0.3)*exp(2*y) + t")
system = manufacture(
    {"a": "div(h*U)", "b": "grad(h)"}, {"h": "2 + sin(x)", "U": ["cos(x)"]}, define={"q": "h*U"}
)


def test_right_and_wrong():
    study = assert_converges(solve, poisson, order=2)
    assert study.order == pytest.approx(2, abs=0.02)
    assert study.levels == [8, 16, 32, 64, 128, 256, 512, 1024]
    assert study.h[0] == 1 / 8
    assert study.verdicts["u"].fitted == (5, 6, 7)
    assert "u, L2  PASS" in str(study)
    with pytest.raises(ConvergenceError, match=r"(?s)lower-order.*1024.*boundary") as failure:
        assert_converges(wrong, poisson, order=2)
    assert pickle.loads(pickle.dumps(failure.value)).study.order == pytest.approx(1, abs=0.02)
    assert not run_study(wrong, poisson, order=2)


def grid(n, order):
    x, y = np.linspace(0, 1, n + 1), np.linspace(0, 0.5, n + 3)
    xx, yy = np.meshgrid(x, y, indexing="ij")
    return x, y, xx, yy, plane.exact(xx, yy, 1) + 3 / n**order


FORMS = {
    "axes": lambda x, y, xx, yy, u: (x, y, 1.0, u),
    "meshgrid": lambda x, y, xx, yy, u: (xx, yy, 1, u),
    "open mesh": lambda x, y, xx, yy, u: (x[:, None], y, 1, u),
    "scattered": lambda x, y, xx, yy, u: (xx.ravel(), yy.ravel(), np.ones(u.size), u.ravel()),
    "lists": lambda x, y, xx, yy, u: (list(x), list(y), 1, u.tolist()),
    "complex": lambda x, y, xx, yy, u: (x, y, 1, u + 0j),
    "dict inside": lambda x, y, xx, yy, u: (x, y, 1, {"u": u}),
    "dict outside": lambda x, y, xx, yy, u: {"u": (x, y, 1, u)},
    "Solution": lambda x, y, xx, yy, u: Solution(u, (x, y, 1), weights=1 + xx),
    "number": lambda x, y, xx, yy, u: (u - plane.exact(xx, yy, 1)).max(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("order", [1, 2])
def test_return_forms(form, order):
    study = run_study(lambda _, n: FORMS[form](*grid(n, order)), plane, order=2, explain=False)
    assert study.passed == (order == 2)
    assert study.errors[0] == pytest.approx(3 / 8**order)


def test_norms_and_weights():
    def largest_signed(error, weights):
        return error.max()

    def solver(_, n):
        return Solution(np.array([3, -4]) / n**2, ([0, 1],), weights=[3, 1])

    study = assert_converges(
        solver, lambda x: 0, order=2, levels=[1, 2, 4], norm=["L1", "L2", "Linf", largest_signed]
    )
    first = {key: errors[0] for key, errors in study.errors.items()}
    assert first == pytest.approx(
        {"u, L1": 13 / 4, "u, L2": np.sqrt(43 / 4), "u, Linf": 4, "u, largest_signed": 3}
    )
    assert study.order["Linf"] == pytest.approx(2)


def test_single_precision_round_off_is_not_blamed():
    def single(problem, n):
        x, u = solve(problem, n)
        return x, u.astype(np.float32)

    study = assert_converges(single, poisson, order=2, levels=[2**k for k in range(5, 17)])
    assert study.verdicts["u"].cause == "round-off-floor"


def test_systems_staggering_and_defined_quantities():
    def solver(problem, n):
        faces, cells = np.linspace(0, 1, n + 1), (np.arange(n) + 0.5) / n
        return {
            "h": (cells, problem.exact["h"](cells) + 1 / n**2),
            "q": (faces, problem.field("q")(faces) + 1 / n**3),
            "U[0]": (faces, np.cos(faces)),
        }

    study = assert_converges(solver, system, order={"L2": 2, "q": 3}, levels=[8, 16, 32])
    assert study.order["q"] == pytest.approx(3)
    assert study.verdicts["U[0]"].cause == "exact-component"
    assert not run_study(solver, system, order={"L2": 2, "q": 3, "h, L2": 3}, levels=[8, 16, 32])


@pytest.mark.parametrize(
    ("errors", "passes"),
    [([2e-17, 5e-17, 3e-17], True), ([1e-12, 3e-12, 2e-11], False), ([4e-17, 2e-17, 1e-17], False)],
)
def test_a_small_quantity_is_not_excused_by_a_large_one(errors, passes):
    study = run_study(
        lambda k: {"p": 4.0**-k, "Y": errors[k]}, order=2, levels=range(3), h=[4, 2, 1]
    )
    assert study.passed == passes


def test_single_precision_coordinates_excuse_nothing():
    def solver(problem, n):
        x, u = solve(problem, n, factor=1 - 2e-6)
        return x.astype(np.float32), u

    assert not run_study(solver, poisson, order=2)


def test_a_field_left_out_is_noted():
    study = assert_converges(lambda _, n: (0.0, {"h": 2 + 1 / n}), system, order=1)
    assert "field U" in study.notes[0]


def test_up_to_a_constant():
    def shifted(problem, n, scheme):
        x, u = scheme(problem, n)
        return x, u + 5

    assert not run_study(partial(shifted, scheme=solve), poisson, order=2)
    assert run_study(partial(shifted, scheme=solve), poisson, order=2, up_to_constant="u")
    assert not run_study(partial(shifted, scheme=wrong), poisson, order=2, up_to_constant="u")


def test_a_vanishing_term_is_noted():
    problem = manufacture("-diff(k*diff(u, x), x) + diff(u, t)", "exp(x)", params={"k": 2})
    (note,) = assert_converges(lambda _, n: 1 / n, problem, order=1).notes
    assert "`diff(u, t)` vanishes" in note
    harmonic = manufacture("laplacian(u) + u", "log(x^2 + y^2)")
    assert "`laplacian(u)`" in assert_converges(lambda _, n: 1 / n, harmonic, order=1).notes[0]


@pytest.mark.parametrize(
    ("solver", "keywords", "h"),
    [
        (lambda n: n**-2.0, {"levels": np.array([10, 15, 30])}, [1 / 10, 1 / 15, 1 / 30]),
        (lambda dt: dt**2, {"levels": [1200, 600, 300]}, [1200, 600, 300]),
        (lambda k: 4.0**-k, {"levels": range(3), "h": lambda k: 2.0**-k}, [1, 0.5, 0.25]),
        (lambda name: 4.0 ** -len(name), {"levels": ["a", "bb", "ccc"], "h": [4, 2, 1]}, [4, 2, 1]),
        (lambda k: {"h": 2.0**-k, "L2": 4.0**-k}, {"levels": range(3)}, [1, 0.5, 0.25]),
    ],
)
def test_levels(solver, keywords, h):
    assert assert_converges(solver, order=2, **keywords).h == h


@pytest.mark.parametrize(
    ("problem", "levels"),
    [
        (None, [8, 128]),
        (catalog.oscillator(), [8, 1024]),
        (catalog.poisson(2), [8, 128]),
        (catalog.heat(2), [8, 64]),
        (catalog.poisson(3), [4, 32]),
    ],
)
def test_default_depth(problem, levels):
    found = assert_converges(lambda *args: args[-1] ** -2.0, problem, order=2).levels
    assert [found[0], found[-1]] == levels


def late(n):
    return 1 / (n**2 + 80 * n)


def test_an_open_verdict_extends_only_a_default_ladder():
    assert assert_converges(late, order=2).levels[-1] > 128
    assert (
        run_study(late, order=2, levels=[8, 16, 32, 64, 128]).verdicts["error"].cause
        == "pre-asymptotic"
    )


def test_a_pass_at_an_odd_order_is_looked_into():
    def cancelling(n):
        return abs(1 / n**2 + 9 / n**3 - 0.001 / n)

    assert run_study(cancelling, order=2, levels=[8, 16, 32, 64, 128])
    assert not run_study(cancelling, order=2)


def test_no_level_is_started_that_would_overrun(monkeypatch):
    with context.entered(context.Context(budget=0.01)):
        study = run_study(lambda n: time.sleep(0.01) or late(n), order=2)
        assert run_study(lambda n: time.sleep(0.01) or n**-2.0, order=2)
    assert (study.levels[-1], study.verdicts["error"].status) == (128, "inconclusive")
    assert "mms_budget" in str(study)
    monkeypatch.setattr(budget, "free_memory", lambda: 1000)
    study = run_study(
        lambda _, n: (np.zeros(n), np.zeros(n), np.full(n, late(n))), lambda x, y: 0, order=2
    )
    assert "memory" in study.verdicts["u"].message


@pytest.mark.parametrize(
    ("end", "cause"),
    [
        (lambda n: 10 / n, "shrinking-time"),
        (lambda n: 1 + 10 / n, "shrinking-time"),
        (lambda n: np.linspace(-1, -1 + 10 / n**2, 11), "shrinking-time"),
        (lambda n: 1 + 1 / n, "converging"),
        (lambda n: 1 - 1 / n, "converging"),
    ],
)
def test_a_shrinking_final_time(end, cause):
    def solver(problem, n):
        return end(n), problem.exact(end(n)) + 1 / n**2

    assert run_study(solver, catalog.oscillator(), order=2).verdicts["u"].cause == cause


def test_nan_fails_even_if_the_norm_ignores_it():
    def solver(problem, n):
        x, u = solve(problem, n)
        return x, np.where(x == 0, np.nan, u)

    study = run_study(solver, poisson, order=2, norm=lambda e, w: np.nanmax(np.abs(e)))
    assert study.verdicts["u"].cause == "non-finite"


X = np.linspace(0, 1, 5)


@pytest.mark.parametrize(
    ("result", "keywords", "error", "message"),
    [
        (None, {}, TypeError, "returned None"),
        (X, {}, TypeError, "without coordinates"),
        (True, {}, TypeError, "returned True"),
        ({}, {}, ValueError, "no quantity"),
        ((X, X[:, None]), {}, ValueError, r"\(5, 1\).*\(5,\)"),
        ((X, X[1:]), {}, ValueError, r"\(4,\).*\(5,\)"),
        ((X, 0.0), {}, ValueError, r"shape \(\).*\(5,\)"),
        ((X[:0], X[:0]), {}, ValueError, "no points"),
        ((X, X, X), {}, ValueError, r"return \(x, u\)"),
        ((X, None), {}, TypeError, "not an array"),
        ({"v": (X, X)}, {}, ValueError, "unknown quantity 'v'"),
        (Solution(X, (X,), weights=X[1:]), {}, ValueError, "weights"),
        (Solution(X, (X,), weights=0 * X), {}, ValueError, "all zero"),
        ({"L2": 1, "h": 0}, {}, ValueError, "positive"),
        (1, {"order": None}, ValueError, "no order given"),
        (1, {"order": "2"}, TypeError, "number"),
        ({"L2": 1}, {"order": {"L2": 2, "H1": 1}}, ValueError, "matches nothing"),
        ({"L2": 1, "H1": 1}, {"order": {"L2": 2}}, ValueError, "no order given for 'H1'"),
        ((X, X), {"norm": np.max}, TypeError, "norm must take"),
        (1, {"levels": [1, 2, 4], "h": {1: 4, 2: 2, 4: 1}}, TypeError, "list or a function"),
        (1, {"norm": "linf"}, ValueError, "Did you mean 'Linf'"),
        (1, {"levels": [8, 16]}, ValueError, "three levels"),
        (1, {"levels": [8, 16, 16]}, ValueError, "repeated"),
        (1, {"levels": [0, 8, 16]}, ValueError, "positive"),
        (1, {"levels": range(2, 6)}, ValueError, "consecutive integers"),
        (1, {"levels": [0.1, 0.2, 0.4]}, ValueError, "coarse to fine"),
        (1, {"levels": ["a.msh", "b.msh", "c.msh"]}, ValueError, "pass h="),
        (1, {"levels": [8, 16, 32], "h": [1, 2]}, ValueError, "3 levels but 2"),
        ((X, X), {"up_to_constant": "p"}, ValueError, "'p'"),
    ],
)
def test_misuse(result, keywords, error, message):
    with pytest.raises(error, match=message):
        run_study(lambda _, n: result, poisson, **{"order": 2, **keywords})


def test_counts_given_fine_to_coarse():
    study = run_study(solve, poisson, order=2, levels=[64, 32, 16, 8])
    assert study.verdicts["u"].cause == "reversed-levels"


def test_a_solvers_exception_is_kept():
    def solver(problem, n):
        return solve(problem, n) if n < 32 else 1 / 0

    with pytest.raises(ZeroDivisionError) as failure:
        assert_converges(solver, poisson, order=2)
    assert failure.traceback[-1].name == "solver"
    (note,) = failure.value.__notes__
    assert "level 32" in note
    assert f"{run_study(solve, poisson, order=2).errors[1]:.2e}" in note


def test_assert_order():
    assert assert_order([4, 2, 1], {"L2": [16, 4, 1], "H1": [4, 2, 1]}, {"L2": 2, "H1": 1}).passed
    with pytest.raises(ConvergenceError):
        assert_order([4, 2, 1], [4, 2, 1], 2)
