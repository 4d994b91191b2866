"""det, inv, inner, norm, advect, subs and the user's own operators."""

import pickle

import numpy as np
import pytest
import sympy
from pytest_mms import manufacture
from pytest_mms.problem.introspection import Introspection

flow = manufacture("U", ["x*y", "y^2 + 3*x"])


@pytest.mark.parametrize("size", [1, 2, 3, pytest.param(4, marks=pytest.mark.slow)])
def test_algebra_against_numpy(size):
    a, b = np.random.default_rng(size).normal(size=(2, size, size))
    problem = manufacture("u", "x", params={"A": a, "B": b})
    for text, expected in {
        "det(u*A)": np.linalg.det(2 * a),
        "inv(A + u*B)": np.linalg.inv(a + 2 * b),
        "inner(A, B)": np.sum(a * b),
        "norm(A)": np.linalg.norm(a),
        "norm(A[0])": np.linalg.norm(a[0]),
        "norm(-u)": 2,
        "diff(log(det(A + x*B)^2), x)": 2 * np.trace(np.linalg.solve(a + 2 * b, b)),
    }.items():
        np.testing.assert_allclose(problem.field(text)(2), expected, rtol=1e-11, err_msg=text)


def test_a_complex_vector_has_a_real_norm():
    problem = manufacture("u", "x", params={"a": [1, 2]}).with_params(a=[3j, 4])
    assert problem.field("inner([1, x], a)")([2]) == 8 - 3j
    length = problem.field("norm(x*a)")(np.array([2.0]))
    assert (length.dtype, length.tolist()) == (float, [10])


def test_advect():
    assert flow.field("advect(U, U)")(2, 5).tolist() == [10 * 5 + 31 * 2, 10 * 3 + 31 * 10]
    assert flow.field("advect([1, 2], x^2*y)")(2, 5) == 20 + 2 * 4
    rotation = manufacture("advect(U, U)", ["0", "r"], coordinates="polar")
    assert rotation.source(2).tolist() == [-2, 0]


@pytest.mark.parametrize("name", ["det", "inv", "inner", "norm", "advect", "subs"])
def test_the_new_names_stay_free(name):
    assert manufacture(f"{name}*u", "x", params={name: 3}).source(2) == 6
    assert manufacture(f"{name}*u", "x", define={name: "x + 1"}).source(2) == 6
    assert manufacture(f"3*{name}", "x").source(2) == 6
    assert manufacture(f"{name}(u)", "x", define={f"{name}(f)": "3*f"}).source(2) == 6


BRACKET = {"bracket(f, g)": "diff(f, x)*diff(g, y) - diff(f, y)*diff(g, x)"}


def test_an_operator_with_arguments():
    problem = manufacture("bracket(psi, bracket(psi, x*y))", "x^2 + y", define=BRACKET)
    assert problem.variables == ("x", "y")
    assert problem.source(3, 5) == -6 - 12  # the inner one is 2 x^2 - y
    assert pickle.loads(pickle.dumps(problem)).source(3, 5) == -18
    assert problem.with_solution("y").field("bracket(x, psi)")(3, 5) == 1
    assert Introspection(problem).quantities == ("psi",)


def test_arguments_hide_names_only_in_their_own_operator():
    define = {"k(T, x)": "a*T + x + twice", "twice": "2*T + 0*x", "D( f,s )": "diff(f, s)"}
    problem = manufacture("k(10, 100) + D(T, t)", "x*t^2", params={"a": 3}, define=define)
    assert problem.source(2, 5) == 30 + 100 + 2 * 50 + 20
    assert [*Introspection(problem).numbers] == ["a"]
    assert manufacture("f(u)", "t", define={"f(x)": "x^2"}).variables == ("t",)


def test_operators_take_any_rank():
    define = {"eps(v)": "sym(grad(v))", "dot(a, b)": "7"}
    problem = manufacture("eps(U) @ [1, 0]", ["x*y", "x^2"], define=define)
    assert problem.source(2, 5).tolist() == [5, 3]
    assert problem.field("dot(U, U)")(0, 0) == 7


def test_from_sympy():
    x, y, f, g = sympy.symbols("x y f g")
    u, scaled = sympy.Function("u")(x, y), sympy.Function("scaled")
    equation = scaled(u.diff(x), 3) + sympy.Subs(u, y, 2)
    assert manufacture(equation, x**2 * y, define={scaled(f, g): f * g}).source(2, 5) == 60 + 8


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("subs(diff(u, y), y, 0)", 4),
        ("diff(subs(u, y, 0), y)", 0),
        ("diff(subs(u, y, a*x), x)", 3 * 3 * 4 + 2 * 9 * 2),
        ("subs(u, x, y, y, x)", 25 * 2 + 4),
        ("subs(grad(u), y, a)[0]", 12),
        ("subs(sin(y)/y if y > 0 else 1, y, 0)", 1),
    ],
)
def test_subs(text, expected):
    assert manufacture(text + " + 0*u", "x^2*y + y^2", params={"a": 3}).source(2, 5) == expected


@pytest.mark.parametrize(
    ("text", "define", "message"),
    [
        ("det(U)", {}, "det needs a square tensor"),
        ("inv([[1, 2], [2, 4]])", {}, "no inverse"),
        ("inner(U, grad(U))", {}, "inner needs operands of one shape"),
        ("advect(x, U)", {}, "velocity"),
        ("advect([1, 2, 3], U)", {}, "advect needs one component for each axis"),
        ("subs(U, y)", {}, r"write subs\(f, y, 0\)"),
        ("subs(U, w, 0)", {}, "unknown variable 'w'"),
        ("subs(U, y, 0, y, 1)", {}, "twice"),
        ("subs(U, y, U)", {}, "subs needs a scalar"),
        ("subs(sin(y)/y, y, 0)", {}, r"no value at that place.*at\(\)"),
        ("subs(1 if y > 0 else atan2(y, y), y, 0)", {}, "no value at that place"),
        ("bracket(x)", BRACKET, "takes 2 argument"),
        ("bracket", BRACKET, "needs its arguments: f, g"),
        ("brackt(x, y)", BRACKET, "Did you mean 'bracket'"),
        ("integral(x)", {}, r"unknown function 'integral'\.$"),
        ("f(x)", {"f(a)": "g(a)", "g(a)": "f(a)"}, "circular definition: f -> g -> f"),
        ("x", {"f(a)": "a + b"}, "unknown name 'b'"),
        ("x", {"f(a, a)": "a"}, "a name of its own"),
        ("x", {"f(a)": "a", "f": "1"}, "bound twice"),
        ("x", {"U(a)": "a"}, "bound twice"),
        ("f(x)", {"f(a)": "a(x)"}, "a is not a function"),
        ("f(2*x)", {"f(x)": "diff(U, x)"}, "the argument x is not one"),
    ],
)
def test_bad_input_names_its_cause(text, define, message):
    with pytest.raises(ValueError, match=message):
        manufacture("U", {"U": ["x*y", "x"]}, define=define).field(text)


@pytest.mark.parametrize(
    ("term", "hinted"),
    [
        ("dot(U, grad(U))", True),
        ("p*U @ grad(U)/2", True),
        ("dot(U - [1, 0], (1 + p)*grad(p*U))", True),
        ("dot(U, G)", True),
        ("carried(U, U)", True),
        ("N", True),
        ("advect(U, U)", False),
        ("dot(grad(U), U)", False),
        ("dot(U, transpose(G))", False),
        ("dot(U, sym(G))", False),
        ("dot(U, grad(p))*U", False),
    ],
)
def test_the_textbook_form_of_convection_draws_a_hint(term, hinted):
    define = {"G": "grad(U)", "N": "-2*dot(U, G)", "carried(a, b)": "dot(a, grad(b))"}
    problem = manufacture(f"grad(p) + {term}", {"U": ["x*y", "x"], "p": "y"}, define=define)
    hints = Introspection(problem).hints
    assert [f"`{term}`" in hint and "advect(U, U)" in hint for hint in hints] == [True] * hinted


def test_the_textbook_form_keeps_its_meaning():
    assert flow.field("dot(U, grad(U)) - grad(dot(U, U)/2)")(2, 5).tolist() == [0, 0]


def test_latex():
    problem = manufacture(
        "advect(U, U) + K @ U*norm(U)^2 + det(inv(K))*inner(U, U)*subs(U, y, 0) = bracket(x, y)*U",
        ["x*K[0, 1]", "y"],
        params={"K": [[2, 1], [1, 3]]},
        define=BRACKET,
    )
    shown = problem._repr_latex_()
    for part in (
        r"\left(U \cdot \nabla\right) U",
        r"K \cdot U",
        r"\det \left(K^{-1}\right)",
        r"\left. U \right|_{y = 0}",
        r"bracket\left(f, g\right) &= ",
    ):
        assert part in shown
    assert r"K &= \left[\begin{matrix}2.0 & 1.0\\1.0 & 3.0" in problem.code("latex")
