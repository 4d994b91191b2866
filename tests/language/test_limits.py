"""Short text that would grow without bound is refused, and real problems are not."""

from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import numpy as np
import pytest
import sympy
from pytest_mms import catalog, manufacture, solutions
from pytest_mms.kernels.precision import LOCK
from pytest_mms.language import limits
from pytest_mms.problem.differential_order import differential_order
from pytest_mms.problem.perturbed.data import DataPerturbation
from pytest_mms.problem.perturbed.perturbation import Perturbation, perturbed
from pytest_mms.problem.perturbed.solution import SolutionPerturbation

x, y, a = sympy.symbols("x y a")
WAVY = "exp(sin(x*y))"


def nested(count, form, start="u"):
    return reduce(lambda inner, _: form.replace("A", inner), range(count), start)


def chain(count, link, start="x + y"):
    """Definitions, each made from the one before. The last is called `last`."""
    links = {f"a{i + 1}": link.replace("A", f"a{i}") for i in range(count)}
    return {"a0": start, **links, "last": f"a{count}"}


OPERATORS = {"f0(a)": "a + 1", **{f"f{i + 1}(a)": f"f{i}(f{i}(a))" for i in range(20)}}
EXPLOSIVE = {
    "outer": ("u*last", chain(5, "outer(A, A)", "[x, y]"), "10,000 entries"),
    "lists": ("u*last", chain(30, "[A, A]"), "10,000 entries"),
    "rank": ("u*last", chain(40, "[A]"), "rank 32"),
    "diff": ("diff(u, x, 13)", {}, "limit of 12"),
    "subs": ("u*last", chain(30, "subs(A, x, A)", "sin(x) + x"), "too deeply"),
    "depth": ("u*last", chain(300, "sin(A)"), "too deeply"),
    "operators": ("f20(u)", OPERATORS, "use each other too often"),
    "numbers in subs": ("u*subs(gamma(x), x, 10^9)", {}, "too large"),
    "Bessel": ("u*besselk(10^3, 10^3)", {}, "limit is 200"),
    "inverse": ("u*inv(outer(a, a))", {"a": "[x, x, x, x, x, x, x]"}, "limit of 6"),
}


@pytest.mark.parametrize("case", EXPLOSIVE)
def test_refused(case):
    text, define, message = EXPLOSIVE[case]
    with pytest.raises(ValueError, match=message):
        manufacture(text, WAVY, define=define).source  # noqa: B018
    with pytest.raises(ValueError, match=message):
        manufacture("u", WAVY, define=define).field(text)


@pytest.mark.parametrize("text", ["diff(u, x, 12, y, 12)", "last"])
def test_a_result_that_grows_too_large_is_refused_and_leaves_the_problem_whole(monkeypatch, text):
    monkeypatch.setattr(limits, "MAX_SIZE", 300)
    problem = manufacture("u", WAVY, define=chain(30, "subs(A, x, 2*x + 1)*subs(A, x, x/3)"))
    for _ in range(2):
        with pytest.raises(ValueError, match="too large: the limit is 300 operands"):
            problem.field(text)
    assert problem.field("diff(u, x)")(0, 2) == 2


@pytest.mark.parametrize(
    ("text", "define", "factor"),
    [
        ("diff(u, x, 8, y, 8)", {}, 2**8),
        (nested(3, "diff(A, y, 12)"), {}, 2**36),
        ("last", chain(20, "laplacian(A)", "u"), 5**20),
        (nested(9, "grad(A)") + str([1] * 9), {}, 2**9),
    ],
    ids=["mixed", "nested", "through names", "rank 9"],
)
def test_high_derivatives_that_stay_small(text, define, factor):
    problem = manufacture(text, "exp(x + 2*y)", define=define)
    assert problem.source(0.3, 0.4) == pytest.approx(factor * np.exp(1.1))


@pytest.mark.parametrize(
    ("count", "link"),
    [(30, "sin(A) + cos(A)"), pytest.param(70, "sin(A + 1)", marks=pytest.mark.slow)],
)
def test_a_chain_of_definitions_is_never_written_out(count, link):
    problem = manufacture("diff(u, x)", "last", define=chain(count, link))
    step = sympy.lambdify(sympy.Symbol("A"), link)
    expected = reduce(lambda value, _: step(value), range(count), 0.7 + 1e-30j)  # a complex step
    assert problem.exact(0.3, 0.4) == pytest.approx(expected.real)
    assert problem.source(0.3, 0.4) == pytest.approx(expected.imag * 1e30, rel=1e-9, abs=0)
    assert differential_order(problem) == 1


@pytest.mark.parametrize(
    "given",
    [
        lambda: reduce(lambda e, _: sympy.sin(e) + y * e, range(30), x),
        lambda: reduce(lambda e, _: [e, e], range(40), x),
        lambda: sympy.Derivative(sympy.sin(x * y), (x, 13)),
        lambda: sympy.Pow(9, 10**9, evaluate=False),
        lambda: sympy.factorial(a),
        lambda: solutions.polynomial("x y z", 1000),
    ],
)
def test_other_input_than_text(given):
    with pytest.raises(ValueError, match="limit"):
        manufacture("u", given(), define={"a": "10^9"}).source  # noqa: B018


@pytest.mark.parametrize(("inner", "outer"), [("2", "(1/2)"), ("2.0", "1.5"), ("(-1)", "(1/6)")])
def test_a_root_of_a_large_power_keeps_its_value(inner, outer):
    sign = "" if inner == "(-1)" else "-"
    base = sign + "(" + " + ".join(f"sqrt(x + {n})" for n in range(12)) + ")"
    root, value = (
        manufacture("u", text).exact(0.3) for text in (f"(3*({base})^{inner})^{outer}", base)
    )
    assert root == pytest.approx((3 * value ** eval(inner)) ** eval(outer))


def test_a_long_constant_is_worked_out():
    expected = reduce(lambda c, _: np.sin(c) + np.cos(c), range(40), 1)
    problem = manufacture("u", "x*last", define=chain(40, "sin(A) + cos(A)", "1"))
    assert problem.exact(1) == pytest.approx(expected, rel=1e-14)


def test_threads_share_one_derivation():
    problem = catalog.euler(2)
    with ThreadPoolExecutor(4) as pool:
        sources = list(pool.map(lambda _: problem._derivation.source, range(4)))
    assert all(source is sources[0] for source in sources)


def test_perturbing_waits_for_the_lock(monkeypatch):
    """SymPy changes mpmath's process-wide precision for a moment, so threads must take turns."""
    held = []
    evalf = sympy.Expr.evalf
    monkeypatch.setattr(
        sympy.Expr, "evalf", lambda *args: held.append(LOCK._is_owned()) or evalf(*args)
    )
    problem = manufacture("diff(u, t) - diff((1 + u)*diff(u, x), x)", "sin(0.3*x + t)")
    data = {"source": DataPerturbation(shifts={"x": 0.1})}
    solution = SolutionPerturbation(moment=0.2, increments={"u": 1})
    perturbed(problem, Perturbation(data=data, solution=solution)).source(0.1, 0.2)
    differential_order(problem)
    assert set(held) == {True}


def test_latex_of_a_large_problem():
    problem = manufacture("diff(u, x)", "last", define=chain(14, "sin(A) + cos(A)"))
    assert len(problem._repr_latex_()) < 2000
    with pytest.raises(ValueError, match="too large for LaTeX"):
        problem.code("latex")


@pytest.mark.slow
def test_a_heavy_real_problem_stays_well_inside(monkeypatch):
    """Menter's SST model in three dimensions, compressible and with Sutherland's law."""
    monkeypatch.setattr(limits, "MAX_SIZE", limits.MAX_SIZE // 10)
    define = {
        "mu": "(p/rho)^1.5/(p/rho + 0.4)",
        "blend(a, b)": "F1*a + (1 - F1)*b",
        "CD": "1.712*rho*dot(grad(k), grad(w))/w",
        "wall(c)": "Max(c*sqrt(k)/(0.09*w*y), 500*mu/(rho*y^2*w))",
        "F1": "tanh(Min(wall(1), 3.424*rho*k/(Max(CD, 1e-20)*y^2))^4)",
        "mu_t": "0.31*rho*k/Max(0.31*w, norm(curl(U))*tanh(wall(2)^2))",
        "tau": "(mu + mu_t)*(2*sym(grad(U)) - 2*div(U)*identity()/3)",
        "P": "inner(tau, grad(U))",
        "transport(f, s)": "diff(rho*f, t) + div(rho*f*U - (mu + s*mu_t)*grad(f))",
    }
    equations = {
        "momentum": "diff(rho*U, t) + div(rho*outer(U, U) - tau) + grad(p)",
        "k": "transport(k, blend(0.85, 1)) - Min(P, 1.8*rho*w*k) + 0.09*rho*w*k",
        "w": "transport(w, blend(0.5, 0.856)) - blend(0.55, 0.44)*rho*P/mu_t"
        " + blend(0.075, 0.0828)*rho*w^2 - (1 - F1)*CD",
    }
    fields = {name: solutions.positive("x y z t") for name in ("rho", "p", "k", "w")}
    problem = manufacture(
        equations, {**fields, "U": solutions.divergence_free("x y z t")}, define=define
    )
    assert np.isfinite(problem.source["w"](0.3, 0.4, 0.5, 0.6))
