"""assert_derivative passes right derivatives, fails wrong ones, and names the fault."""

import json
import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest_mms import ConvergenceError, assert_derivative
from pytest_mms.claims.derivative import taylor

optimize = pytest.importorskip("scipy.optimize")
sparse = pytest.importorskip("scipy.sparse")
LinearOperator = pytest.importorskip("scipy.sparse.linalg").LinearOperator
rosen, rosen_der, rosen_hess = optimize.rosen, optimize.rosen_der, optimize.rosen_hess

X = np.array([1.3, 0.7, 0.8, 1.9, 1.2])
Z = X + 1j * X[::-1]
A = np.random.default_rng(0).normal(size=(5, 5))
C = A + 1j * A[::-1]


def failure(*arguments, **keywords):
    with pytest.raises(ConvergenceError) as caught:
        assert_derivative(*arguments, **keywords)
    assert "boundar" not in str(caught.value)
    assert "mesh" not in str(caught.value)
    return caught.value.study


def finding(*arguments, **keywords):
    (found,) = failure(*arguments, **keywords).findings
    return found


def cause(study):
    return study.verdicts["remainder"].cause


def square(z):
    return np.vdot(z, z).real


SCALARS = {
    "rosenbrock": (rosen, rosen_der, X),
    "large and fast": (np.sin, np.cos, 1e6),
    "small and slow": (np.cos, lambda x: -np.sin(x), 1e-6),
    "fast on a trend": (lambda x: 100 * x + np.sin(x), lambda x: 100 + np.cos(x), 1e6),
    "steep": (np.exp, np.exp, 600),
    "tiny values": (lambda x: 1e-200 * rosen(x), lambda x: 1e-200 * rosen_der(x), X),
    "odd at zero": (np.sin, np.cos, 0),
    "linear": (lambda x: A[0] @ x, lambda x: A[0], X),
    "many decades": (lambda x: np.log(x).sum(), lambda x: 1 / x, [1e-90, 1e-20, 1e-6, 1, 1e6]),
    "near the edge": (lambda x: np.sqrt(1 - x), lambda x: -0.5 / np.sqrt(1 - x), 1 - 1e-6),
    "raises outside": (lambda x: math.log(1 - x), lambda x: -1 / (1 - x), 0.999),
    "beside a kink": (lambda x: abs(x - 1), lambda x: 1, 1.001),
    "matrix": (np.linalg.det, lambda a: np.linalg.det(a) * np.linalg.inv(a).T, A),
    "single precision": (rosen, rosen_der, X.astype("float32")),
    "real of complex": (square, lambda z: 2 * z, Z),
    "holomorphic": (lambda z: np.exp(z).sum(), np.exp, Z),
    "complex of real": (lambda x: np.exp(1j * x).sum(), lambda x: 1j * np.exp(1j * x), X),
}


@pytest.mark.parametrize(("f", "gradient", "at"), SCALARS.values(), ids=SCALARS)
def test_a_right_gradient_passes_and_a_wrong_factor_fails(f, gradient, at):
    assert assert_derivative(f, gradient, at).passed
    assert cause(failure(f, lambda x: 1.001 * gradient(x), at)) == "lower-order"


@pytest.mark.parametrize(
    "second", [rosen_hess, lambda x: lambda p: optimize.rosen_hess_prod(x, p)], ids=["H", "Hp"]
)
def test_a_hessian_raises_the_order(second):
    assert assert_derivative(rosen, rosen_der, X).order == pytest.approx(2, abs=0.01)
    assert assert_derivative(rosen, rosen_der, X, second=second).order == pytest.approx(3, abs=0.01)


def test_second_derivatives_of_other_kinds():
    assert assert_derivative(square, lambda x: 2 * x, X, second=lambda x: 2 * sparse.eye(5)).passed
    assert assert_derivative(square, lambda z: 2 * z, Z, second=lambda z: lambda v: 2 * v).passed
    cube = np.einsum("ij,ik->ijk", np.eye(5), np.eye(5))
    arguments = np.exp, lambda x: np.diag(np.exp(x)), X
    assert assert_derivative(*arguments, second=lambda x: cube * np.exp(x)).passed
    assert finding(*arguments, second=lambda x: cube * np.exp(x) / 2).factor == pytest.approx(0.5)


def test_a_wrong_entry_of_a_hessian_is_named():
    found = finding(rosen, rosen_der, X, second=lambda x: rosen_hess(x) + np.diag([0, 1, 0, 0, 0]))
    assert "In second(at), [1, 1] is 471 but should be 470." in found.message


@pytest.mark.parametrize("b", A)
def test_a_gradient_that_is_round_off_passes_with_a_note(b):
    optimum = np.linalg.solve(A, b)
    study = assert_derivative(lambda x: square(A @ x - b), lambda x: 2 * A.T @ (A @ x - b), optimum)
    (note,) = study.notes
    assert "vanishes" in note


@pytest.mark.parametrize(
    ("f", "gradient", "at"),
    [
        (lambda x: 1e15 + x, lambda x: 1, 1),
        (lambda x: 1e15 + x, lambda x: 1.1, 1),
        (lambda x: 3, lambda x: 0, 1),
        (np.sin, np.cos, np.float32(3e6)),
    ],
)
def test_a_test_too_weak_to_tell_is_inconclusive(f, gradient, at):
    assert cause(failure(f, gradient, at)) == "early-round-off"


def test_a_pass_says_what_round_off_could_hide_in_one_entry():
    at = np.linspace(0.5, 1.5, 100)
    factors = np.where(np.arange(100) == 50, 1.001, 1)
    f, wrong = lambda x: np.sum(x**3), lambda x: factors * 3 * x**2
    assert "[50] is" in failure(f, wrong, at).findings[0].message
    (note,) = assert_derivative(f, wrong, at.astype("float32")).notes
    assert "for one entry of at" in note


def test_a_kink_is_not_blamed_on_the_derivative():
    study = failure(abs, np.sign, 0.0)
    assert "not smooth" in str(study)
    assert not study.findings


def test_noise_is_measured_or_declared():
    random = np.random.default_rng(0)
    assert assert_derivative(lambda x: rosen(x) + 1e-8 * random.normal(), rosen_der, X).passed

    def single(x):
        return float(rosen(x.astype("float32")))

    assert "dtype=" in str(failure(single, rosen_der, X))
    assert assert_derivative(single, rosen_der, X, dtype="float32").passed

    def nearly(x):
        return rosen(x) + 1e-2 * np.sin(x[0])

    assert cause(failure(nearly, rosen_der, X)) == "lower-order"
    assert assert_derivative(nearly, rosen_der, X, floor=1e-5).passed


@pytest.mark.parametrize("last", [0.0, 1e-16, 1e-7])
def test_an_entry_near_zero_is_tested_like_the_others(last):
    found = finding(lambda x: np.exp(x).sum(), lambda x: np.exp(x) * [1, 1, 1.001], [1, 2, last])
    assert "[2] is 1.001 but should be 1. No other" in found.message


@pytest.mark.parametrize("power", [1, 3])
def test_a_stiff_term_does_not_hide_a_wrong_reaction(power):
    n = 10_000
    laplacian = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n)).tocsr() * n**2
    at = np.sin(np.linspace(0, np.pi, n))

    def residual(u):
        return laplacian @ u + u**power

    def jacobian(factor):
        return lambda u: laplacian + sparse.diags(factor * power * u ** (power - 1))

    assert assert_derivative(residual, jacobian(1), at).passed
    assert cause(failure(residual, jacobian(0.5), at, explain=False)) == "lower-order"


def test_a_small_row_is_tested_like_the_others():
    rows = np.array([1e6, 1, 1, 1, 1e-3])[:, None] * A
    wrong = rows.copy()
    wrong[4, 2] *= 1.01
    assert "[4, 2] is" in finding(lambda x: rows @ x, lambda x: wrong, X).message


def test_wrong_entries_of_a_large_array_take_few_calls():
    calls = []
    at = np.random.default_rng(1).uniform(1, 2, (100, 200))
    wrong = 2 * at
    wrong[17, 3] = wrong[99, 150] = 0
    found = finding(lambda x: calls.append(0) or square(x), lambda x: wrong, at)
    assert f"[17, 3] is 0 but should be {2 * at[17, 3]:.4f}"[:-1] in found.message
    assert "[99, 150] is 0" in found.message
    assert len(calls) < 120
    assert "More entries" in finding(square, lambda x: x**2, at).message


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.linalg.aslinearoperator])
@pytest.mark.parametrize(
    ("kind", "wrong"),
    [("factor", -C), ("transpose", C.T), ("transpose", C.conj().T), ("conjugate", C.conj())],
)
def test_faults_of_a_whole_jacobian(form, kind, wrong):
    assert assert_derivative(lambda z: C @ z, lambda z: form(C), Z).passed
    assert finding(lambda z: C @ z, lambda z: form(wrong), Z).kind == kind


def test_the_finding_says_which_conjugate_is_meant():
    found = finding(square, np.conj, Z)
    assert (found.kind, found.factor) == ("conjugate", pytest.approx(0.5))
    assert "taken to be df/dx + i df/dy" in found.message


def test_a_map_that_is_not_holomorphic_needs_a_function():
    assert "not holomorphic" in finding(lambda z: z * z.conj(), lambda z: np.diag(z), Z).message
    assert assert_derivative(np.conj, lambda z: np.conj, Z).passed


@pytest.mark.parametrize(
    ("kind", "wrong"), [("factor", 2 * C.conj().T), ("conjugate", C.T), ("transpose", C)]
)
def test_a_wrong_adjoint(kind, wrong):
    study = failure(C.dot, lambda z: LinearOperator(C.shape, C.dot, wrong.dot), Z)
    assert study.verdicts["remainder"].passed
    assert study.verdicts["adjoint"].cause == "not-exact"
    assert [found.kind for found in study.findings] == [kind]


def test_the_adjoint_of_an_ill_conditioned_solve():
    matrix = A @ np.diag(np.logspace(0, -8, 5)) @ A
    forward, back = partial(np.linalg.solve, matrix), partial(np.linalg.solve, matrix.T)
    assert assert_derivative(forward, lambda x: LinearOperator((5, 5), forward, back), X).passed


def test_an_operator_without_an_adjoint():
    study = assert_derivative(A[:3].dot, lambda x: LinearOperator((3, 5), A[:3].dot), X)
    assert "no rmatvec" in study.notes[0]


def test_functions_that_work_in_place():
    buffer, at = np.empty(5), X.copy()

    def f(x):
        x *= 2
        return np.sin(x, out=buffer)

    def derivative(x):
        x *= 2
        return lambda v: np.multiply(v, 2 * np.cos(x), out=v)

    assert assert_derivative(f, derivative, at).passed
    assert np.array_equal(at, X)


def test_a_direction_of_any_length_keeps_to_the_domain():
    arguments = lambda x: np.sum(x**1.5), lambda x: 1.5 * np.sqrt(x), [0.0, 2.0]
    with pytest.raises(ValueError, match="edge of its domain"):
        assert_derivative(*arguments)
    assert assert_derivative(*arguments, direction=[0, 1e-30]).order == pytest.approx(2, abs=0.01)


def test_a_study_calls_the_derivative_once_and_a_rerun_calls_it_again(monkeypatch):
    calls, runners, factor = [], [], [2]
    conclude = taylor.conclude
    monkeypatch.setattr(
        taylor,
        "conclude",
        lambda j, runner, **k: runners.append(runner) or conclude(j, runner, **k),
    )
    study = failure(np.exp, lambda x: calls.append(0) or factor[0] * np.exp(x), 1.0)
    assert len(calls) == 1
    factor[0] = 1
    (again,) = runners[0].run([study.levels[4]])
    assert max(again.errors.values()) < 1e-4 * study.errors[4]


@pytest.mark.parametrize(
    ("f", "derivative", "at", "keywords", "message"),
    [
        (rosen, rosen_der, [1, np.nan], {}, r"at\[1\] is nan"),
        (rosen, rosen_der, "x", {}, "at must be a number"),
        (rosen, rosen_der(X), X, {}, "derivative must be a function"),
        (lambda x: None, rosen_der, X, {}, r"f\(at\) must be a number"),
        (lambda x: x * np.inf, rosen_der, X, {}, r"f\(at\)\[0\] is inf"),
        (rosen, lambda x: x * [1, np.nan, 1, 1, 1], X, {}, r"derivative\(at\)\[1\] is nan"),
        (A.dot, lambda x: sparse.eye(5) * np.inf, X, {}, r"derivative\(at\)\[0, 0\] is inf"),
        (rosen, lambda x: x[1:], X, {}, r"shape \(4,\), but must have shape \(5,\)"),
        (A[:3].dot, lambda x: A[:3].T, X, {}, "seems to be transposed"),
        (np.sin, np.cos, X, {}, "If it is a diagonal"),
        (rosen, lambda x: np.abs, X, {}, r"derivative\(at\)\(v\) has shape \(5,\)"),
        (rosen, rosen_der, X, {"second": rosen_der}, r"second\(at\) has shape \(5,\)"),
        (rosen, rosen_der, X, {"direction": [1]}, r"direction has shape \(1,\)"),
        (rosen, rosen_der, X, {"direction": 0 * X}, "direction is zero"),
        (rosen, rosen_der, X, {"direction": Z}, "direction is complex"),
        (rosen, rosen_der, X, {"tol": 5}, "tol must be"),
        (rosen, rosen_der, X, {"dtype": int}, "dtype must be"),
    ],
)
def test_bad_input_is_named(f, derivative, at, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        assert_derivative(f, derivative, at, **keywords)


@pytest.mark.mms(order=4, levels=[8, 16, 32], detects=0.01, strict=True)
@settings(max_examples=20, deadline=None)
@given(at=arrays(float, 3, elements=st.floats(-5, 5)))
def test_under_hypothesis_with_the_fixture_and_a_marker_for_other_studies(mms, at):
    assert mms.assert_derivative(rosen, rosen_der, at).passed


def test_it_reaches_the_summary_the_report_and_the_baseline(pytester):
    pytester.makepyfile(
        "import numpy, pytest_mms\n"
        "def test_it(): pytest_mms.assert_derivative(numpy.sin, numpy.cos, 1.0)"
    )
    pytester.runpytest("--mms-update-baseline").stdout.fnmatch_lines(["*remainder  PASS  order 2*"])
    pytester.runpytest("--mms-require-baseline", "--mms-json=out.json").assert_outcomes(passed=1)
    (study,) = json.loads((pytester.path / "out.json").read_text("utf-8"))["studies"]
    assert (study["kind"], study["baseline"]["state"]) == ("derivative", "same")


def test_a_value_that_is_not_finite_on_a_smaller_step_is_named():
    study = failure(lambda x: np.nan if 0 < abs(x - 1) < 1e-6 else x, lambda x: 1, 1.0)
    assert "f is not finite at the step 1e-06" in str(study)
