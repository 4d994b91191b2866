"""The equation language: what it reads, and what it refuses."""

import numpy as np
import pytest
import sympy
from pytest_mms import manufacture

X = np.array([0.2, 0.55, 0.9])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(X**2)),
        ("2*x^3^0.5", 2 * X**3**0.5),
        ("x/3 + 1/3", (X + 1) / 3),
        ("exp(2j*x)", np.exp(2j * X)),
        ("x −\n  sin(π×x) \\\n + x²", X - np.sin(np.pi * X) + X**2),
        ("1e-3*x - (x - 1)/(2/x)", 1e-3 * X - (X - 1) * X / 2),
        ("cot(x) + sech(x) + log10(x)", 1 / np.tan(X) + 1 / np.cosh(X) + np.log10(X)),
        ("Piecewise((x, 0.3 < x < 0.6), (2, (x > 0.7) & (x < 1)), (3, True))", [3, 0.55, 2]),
        ("x if x < 0.5 else Max(x, 0.6)", [0.2, 0.6, 0.9]),
        ("sign(x - 0.5) + Heaviside(x - 0.55)", [-1, 1.5, 2]),
        ("[x, 2*x] @ [1, 3] + outer([1, x], [2, 3])[1, 0]", 9 * X),
    ],
)
def test_reads(text, expected):
    problem = manufacture("u", text)
    np.testing.assert_allclose(problem.exact(X), expected, rtol=1e-14)
    np.testing.assert_allclose([problem.exact(x) for x in X], expected, rtol=1e-14)


def test_fractions_are_exact():
    assert manufacture("u", "x/3").exact.expr.as_coeff_Mul()[0] == sympy.Rational(1, 3)


@pytest.mark.parametrize(
    "name", ["E", "I", "S", "N", "gamma", "beta", "lambda", "pi", "ν", "µ", "in"]
)
def test_a_bound_name_is_the_users(name):
    problem = manufacture(f"{name}*diff(u, x)", "x^2", params={name: 3})
    assert problem.source(2) == 4 * problem.params[name] == 12
    assert problem.with_params(**{name: 4}).source(2) == 16


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (("kapa*u", "x"), {"params": {"kappa": 1}}, "unknown name 'kapa'. Did you mean 'kappa'"),
        (("u", "sine(x)"), {}, "unknown function 'sine'. Did you mean 'sin'"),
        (("u", "E^x"), {}, r"exp\(1\)"),
        (("u + * 2", "x"), {}, "line 1, column 5"),
        (("u +\n 2 x", "x"), {}, "line 2, column [24]"),
        (("diff(u, x", "x"), {}, "column 5: '\\(' is never closed"),
        (("diff(y, t) + y", "exp(-t)"), {}, r'mentions no unknown.*\{"y": \.\.\.\}'),
        (("k*diff(T, x)", "x"), {}, "T, k"),
        (("diff(u(x), x)", "x"), {}, "no unknown|not a function"),
        (("diff(u, k)", "x"), {"params": {"k": 1}}, "unknown variable 'k'"),
        (("diff(u)", "x"), {}, r"write diff\(f, x\)"),
        (("u", "sin(x, x)"), {}, "sin does not take"),
        (("u", "x/0"), {}, "division by zero"),
        (("u = 1 = 2", "x"), {}, "not allowed"),
        (("u", sympy.Sum(sympy.Symbol("n"), (sympy.Symbol("n"), 0, 3))), {}, "doit"),
        (("u", "x"), {"params": {"a": 10**400}}, "too large"),
        (("", "x"), {}, "empty"),
        (("u*a", "x"), {"define": {"a": "b", "b": "a"}}, "circular definition"),
        (("u*a", "x"), {"define": {"a": "1"}, "params": {"a": 1}}, "bound twice"),
        (("u", "x"), {"params": {"a": np.nan}}, "finite"),
        (("u", "r"), {"coordinates": "cylindric"}, "Did you mean 'cylindrical'"),
        (("diff(u, x)",), {}, "variables="),
        (("laplacian(u)", "t"), {}, "needs a space variable"),
        (("div(u)", "x"), {}, r"div needs a vector.*rank 1.*rank 0"),
        (("grad(u) + u", "x*y"), {}, r"'\+' needs .*rank 1.*rank 0"),
        (("dot(u, grad(u))", "x*y"), {}, r"dot needs .*rank 0.*rank 1"),
        (("div(U)", ["x", "y", "x"]), {}, "one component for each axis"),
        (("U[2]", ["x", "y"]), {}, "no such index"),
    ],
)
def test_bad_input_names_its_cause(arguments, keywords, message):
    with pytest.raises(ValueError, match=message):
        manufacture(*arguments, **keywords)


@pytest.mark.parametrize(
    "code",
    [
        "open({path!r}, 'w')",
        "__import__('pathlib').Path({path!r}).touch()",
        "x.__class__",
        "(lambda: x)()",
        "[x for x in [x]]",
        "exec(x)",
        "sin(x)(x)",
        "(y := x)",
    ],
)
def test_code_is_refused_unrun(code, tmp_path):
    with pytest.raises(ValueError, match=r"not allowed|syntax error|unknown function"):
        manufacture("u", code.format(path=str(tmp_path / "ran")))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9**9",
        "x^(10^9)",
        "((9^999)^999)^999",
        "(1/9)^999*(1/9)^999",
        "exp(10^99*log(9))",
        "exp(exp(exp(exp(9))))",
        "gamma(10^9)",
        "1e999*x",
        "diff(x, x, 1000000)",
        "(" * 60 + "x" + ")" * 60,
        "-" * 5000 + "x",
        "x^" * 3000 + "x",
        "x + " * 3000 + "x",
    ],
    ids=lambda text: text[:24],
)
def test_limits(text):
    with pytest.raises(ValueError, match=r"limit|too large|infinite|between"):
        manufacture("u", text)


def test_an_overflow_through_parameters_is_an_error_too():
    with pytest.raises(ValueError, match="no finite limit"):
        manufacture("u", "x*k^k^k^k", params={"k": 9}).source(1)


def test_a_long_sum_is_not_deep():
    assert manufacture("u", "+".join(f"x^{n}" for n in range(900))).exact(0.5) == pytest.approx(2)


@pytest.mark.parametrize(
    ("solution", "name"),
    [
        ("Abs(x - 0.5)", "Abs"),
        ("Abs(sin(3*x))", "Abs"),
        ("Max(x, 0.5)", "Max"),
        ("Piecewise((x, x < 0.5), (0.5, True))", "Piecewise"),
        ("x*Heaviside(x)", "Heaviside"),
    ],
)
def test_too_rough(solution, name):
    manufacture("diff(u, x)", solution)
    with pytest.raises(ValueError, match=f"too rough.*{name}.*Dirac delta"):
        manufacture("diff(u, x, 2)", solution)


@pytest.mark.parametrize(
    ("solution", "second"),
    [
        ("Abs(x - 0.55)^3", 6 * np.abs(X - 0.55)),
        ("Max(x - 0.5, 0)^3", 6 * np.maximum(X - 0.5, 0)),
        ("Piecewise((x^2, x < 0.5), (x - 1/4, True))", [2, 0, 0]),
        ("Abs(2 + sin(x))", -np.sin(X)),
    ],
)
def test_smooth_enough(solution, second):
    np.testing.assert_allclose(manufacture("diff(u, x, 2)", solution).source(X), second, atol=1e-14)


def test_a_small_rough_bump_is_found():
    with pytest.raises(ValueError, match="too rough"):
        manufacture("laplacian(u)", "Max(0, 0.01 - (x - 0.5)^2 - (y - 0.5)^2)")


def test_a_kink_that_the_coefficient_cancels():
    define = {"k": "1 if x < 0 else 4"}
    problem = manufacture("diff(k*diff(u, x), x)", "sin(x)/k", define=define)
    assert problem.source(0.3) == pytest.approx(-np.sin(0.3))


@pytest.mark.parametrize(
    ("equation", "solution", "advice"),
    [
        ("u_t - u_xx", "sin(x - t)", r"written as diff\(u, t\)"),
        ("-diff(u, x, 2) = f", "sin(x)", "source, leave it out"),
        ("-diff(u, x, 2)", "np.sin(x)", r"write sin\(x\)"),
    ],
)
def test_other_notations_get_advice(equation, solution, advice):
    with pytest.raises(ValueError, match=advice):
        manufacture(equation, solution)
