import inspect
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import pytest
import sympy
from pytest_mms import catalog, manufacture
from pytest_mms.kernels import backends, evaluator

heat = manufacture("diff(T, t) - laplacian(T)", "exp(-t)*sin(1.5*x)*cos(y)")


def test_results_are_the_callers_to_change():
    x = np.arange(3.0)
    manufacture("u", "x").exact(x)[:] = 7
    assert x.tolist() == [0, 1, 2]


@pytest.mark.parametrize("bent", [False, True])
def test_large_grids_in_blocks(bent):
    x, y, t = np.meshgrid(*(np.linspace(0, 1, n) for n in (37, 41, 29)))
    x[5, 6, 7] += bent * 0.1  # no longer a tensor grid, in one place only
    expected = np.exp(-t) * np.sin(1.5 * x) * np.cos(y)
    np.testing.assert_allclose(heat.exact(x, y, t), expected, rtol=1e-14)
    np.testing.assert_allclose(
        heat.exact(x.ravel(), y.ravel(), t.ravel()), expected.ravel(), rtol=1e-14
    )


X, Y = np.linspace(0.1, 1, 5), np.linspace(0.2, 0.9, 3)[:, None]
DENSE, LARGE = (np.meshgrid(np.linspace(0.1, 1, n), np.linspace(0.2, 1, n + 1)) for n in (40, 100))
ARGUMENTS = [
    (0.2, 0.3, 0.4),
    (1, np.int64(2), np.float32(0.5)),
    (np.array(0.2), 0.3, np.array(1)),
    (X, X[::-1], 0.1),
    (X, Y, 0),
    (0.2, 0.3, X),
    ([1, 2], [3, 4], 1),
    (X.astype(np.float32), Y.astype(np.longdouble), 0.3),
    (X + 0.1j, 0.2, 0.3j),
    ((X * Y).T, (X + Y).T, 0.2),
    (X[:0], Y, 0.3),
    (*DENSE, 0.3),
    (LARGE[0].astype(np.float32), LARGE[1] + LARGE[0], 0.3),
]
PROBLEMS = {
    "wave": catalog.wave(2),
    "burgers": catalog.burgers(2),
    "euler": catalog.euler(2, transient=True),
    "signs": manufacture("u", "-x - 2*y*t + x/3 - (x - y)*t - a*(1 - sin(x)*t)", params={"a": 0.7}),
    "shared": manufacture(
        {"a": "u", "b": "u", "c": "v", "d": "w", "e": "diff(w, t)"},
        {"u": "sin(x*y)*t", "v": "x", "w": "t"},
    ),
    "complex": manufacture(
        {"a": "v*conj(a)", "b": "u"}, {"u": "exp(1j*t)*y", "v": "x"}, params={"a": 3j}
    ),
}


@cache
def lambdified(problem, name):
    expr, numbers = problem.source[name].expr, problem.params
    expr = expr.xreplace({s: numbers[s.name] for s in expr.free_symbols if s.name in numbers})
    exprs = list(expr) if expr.is_Matrix else [expr]
    return sympy.lambdify(sympy.symbols("x y t", real=True), exprs), expr.is_Matrix


def by_lambdify(problem, args):
    points = [x.astype(np.promote_types(float, x.dtype)) for x in np.broadcast_arrays(*args)]
    for name in problem.source:
        function, is_vector = lambdified(problem, name)
        values = np.broadcast_arrays(*function(*points), points[0])[:-1]
        yield np.array(values) if is_vector else values[0]


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_way_to_call(name):
    problem = PROBLEMS[name]
    source = problem.source
    for args in ARGUMENTS:
        named, expected = dict(zip("xyt", args, strict=True)), [*by_lambdify(problem, args)]
        fields = [source.at(**dict([*named.items()][:n])) for n in range(4)]
        calls = [partial(field, *args[n:]) for n, field in enumerate(fields)]
        for call in [*calls, partial(source, **named)] * 2:
            result = call()
            values = result.values() if isinstance(result, dict) else [result]
            for value, true in zip(values, expected, strict=True):
                assert value.shape == true.shape
                assert value.dtype == true.dtype or true.dtype == int
                assert isinstance(value, np.ndarray) == bool(true.ndim)
                np.testing.assert_allclose(value, true, 1e-12, 1e-12)
                if value.ndim:  # to spoil it must spoil no other entry, argument or later call
                    assert value.flags.c_contiguous
                    value[...] = np.nan


def test_one_field_under_threads():
    problem = catalog.burgers(2)
    times = np.linspace(0, 1, 200)
    expected = [problem.source(*DENSE, t) for t in times]
    source = problem.with_params().source
    fixed = source.at(x=DENSE[0], y=DENSE[1])
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal([*pool.map(partial(source, *DENSE), times)], expected)
        np.testing.assert_allclose([*pool.map(fixed, times)], expected, 0, 1e-13)


def test_fixed_points_are_worked_on_once(monkeypatch):
    sizes, function = [], backends.function

    def spy(*key):
        return lambda x: sizes.append(np.size(x)) or function(*key)(x)

    monkeypatch.setattr(
        backends, "function", lambda *key: spy(*key) if key[0] == "numpy" else function(*key)
    )
    x, y = np.random.default_rng(0).random((2, 9000))
    fixed = manufacture("laplacian(u)", "sin(x*y)*cos(t)").source.at(x=x, y=y)
    fixed(0.1)
    assert max(sizes) > 1
    sizes.clear()
    np.testing.assert_allclose(fixed(0.2), -(x * x + y * y) * np.sin(x * y) * np.cos(0.2))
    assert set(sizes) == {1}


def test_fixed_points_beyond_the_memory_limit(monkeypatch):
    monkeypatch.setattr(evaluator, "_MAX_KEPT", 1)
    fixed = heat.exact.at(x=LARGE[0] + LARGE[1], y=LARGE[1])
    for t in 0, 1:
        np.testing.assert_allclose(fixed(t), heat.exact(LARGE[0] + LARGE[1], LARGE[1], t))


@pytest.mark.parametrize("text", ["(x - t)^4*(x - t + 1)", "(x - a)*t + (x - a)*t^2"])
def test_differences_are_not_multiplied_out(text):
    exact = manufacture("u", text, params={"a": 5e6}).exact
    x, t = 5e6 + X, 5e6
    expected = eval(text.replace("^", "**"), {"x": x, "t": t, "a": 5e6})
    for found in exact(x, t), exact.at(x=x)(t), [exact(point, t) for point in x]:
        np.testing.assert_allclose(found, expected, 1e-14)


def test_terms_in_other_variables_are_not_gathered():
    exact = manufacture("u", "x - a + t*x", params={"a": 5e6}).exact
    x, t = 5e6 + X, 1e-9
    np.testing.assert_allclose(exact(x, t), x - 5e6 + t * x, 1e-15)


def test_like_terms_meet_fixed_points_in_one_product():
    source = catalog.wave(2).source
    program = source._expressions.formulas.kernel([0, 1]).program
    products = [node for node in program.nodes if node.depends and node.op == "*"]
    assert len(products) == 2  # the frequency times t, and the sine of that times the fixed part


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("log(x)", 0),
        ("log(x)", -1),
        ("sqrt(x)", -1),
        ("x^1.5", -1),
        ("acos(x)", 2),
        ("atanh(x)", 1),
        ("log(1j*x)", 0),
        ("x^4", 1e100),
        ("cosh(x)", 1000),
        ("erf(x) + besselj(0.5, x)", -1),
        ("Piecewise((x, x > 0))", -1),
    ],
)
def test_no_infinity_or_nan_arises_unnoticed(text, x):
    points = np.array([0.5, x])
    for call in (
        lambda exact: exact(points, 1),
        lambda exact: exact(x, points),
        lambda exact: exact(x, 1),
        lambda exact: exact.at(x=points)(1),
        lambda exact: exact.at(x=x)(1),
    ):
        with pytest.raises(ValueError, match="singular or undefined"):
            call(manufacture("u", f"t*({text})").exact)


def test_variables_may_have_the_names_of_the_generated_code():
    exact = manufacture("u", "more + 2*route + 4*v0", variables="more route v0").exact
    assert exact(v0=1, more=2, route=3) == 12
    assert exact(2, v0=np.ones(1), route=3) == exact([2], 3, v0=1) == [12]
    assert str(inspect.signature(exact)) == "(*args, **named)"


def test_the_sign_of_a_zero_counts_however_it_is_passed():
    angle = manufacture("u", "atan2(y, x)").exact
    assert [angle.at(y=y)(-1) for y in (0.0, -0.0)] == [np.pi, -np.pi]
    y = np.r_[0.0, np.full(2000, -0.0), 0.0]  # enough to be searched for repeats
    assert np.array_equal(angle(-1, y), np.copysign(np.pi, y))
    assert np.array_equal(angle.at(y=y)(-1), np.copysign(np.pi, y))


def test_a_nan_that_is_passed_in_stays_one_in_silence():
    with warnings.catch_warnings(), np.errstate(all="raise"):
        warnings.simplefilter("error")
        for field in (
            heat.exact,
            catalog.wave(2).source,
            catalog.euler(2, transient=True).exact["p"],
        ):
            assert np.isnan(field(np.array([np.nan, np.inf]), 0.1, 0.2)).all()
            assert np.isnan(field(0.1, 0.2, np.nan))
