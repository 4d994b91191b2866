"""A flux that jumps is refused at whichever parameter values it does, and the way out works."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest_mms import ConvergenceError, Solution, assert_converges, manufacture
from pytest_mms.language.derivative import Differentiator
from pytest_mms.problem.perturbed.perturbation import Perturbation, all_parts, parts, perturbed
from pytest_mms.strategies import problems

DELTA = r"Dirac delta at x = 0\.5"


def layered():
    """The flux is continuous only while right = 4*left."""
    return manufacture(
        "c*u - diff(flux, x)",
        "(exp(x - 0.5) - 1)*(4 if x < 0.5 else 1)",
        params={"left": 0.5, "right": 2, "c": 3},
        define={"k": "left if x < 0.5 else right", "flux": "k*diff(u, x)"},
    )


@pytest.mark.parametrize(
    "use",
    [
        lambda problem: problem.source,
        lambda problem: problem.field("diff(flux, x)"),
        lambda problem: problem.neumann([1], of="flux"),
        lambda problem: problem.code("c"),
        lambda problem: pickle.loads(pickle.dumps(problem)).source,
    ],
)
def test_each_copy_is_checked_at_its_own_values(use):
    problem = layered()
    for _ in range(2):  # the second time, everything has been derived already
        with pytest.raises(ValueError, match=DELTA):
            use(problem.with_params(right=5))
        use(problem)
        use(problem.with_params(right=5).with_params(left=1.25))


def test_only_what_rests_on_the_jump_is_refused():
    problem = layered()
    with pytest.raises(ValueError, match=DELTA):
        problem.field("diff(u, x, 2)")
    assert problem.with_params(c=0).source(1) == pytest.approx(-2 * np.exp(0.5))
    assert problem.with_params(right=5).field("flux")(1) == pytest.approx(5 * np.exp(0.5))


def test_a_remembered_definition_keeps_its_condition():
    define = {"slope": "diff(Heaviside(x - 0.5)*step + u, x)"}
    problem = manufacture("u", "x", params={"step": 0}, define=define)
    assert problem.field("slope")(0.7) == 1
    with pytest.raises(ValueError, match=DELTA):
        problem.with_params(step=1).field("2*slope")


def test_a_gradient_with_a_delta_is_left_out_of_code():
    problem = manufacture("u", "x + (step if x > 0.5 else 0)", params={"step": 0})
    assert "mms_gradient" in problem.code("c")
    assert "mms_gradient" not in problem.with_params(step=1).code("c")


def test_new_values_derive_nothing(monkeypatch):
    problem = layered()
    monkeypatch.delattr(Differentiator, "__call__")
    assert problem.with_params(left=1, right=4, c=0).source(0.5) == pytest.approx(-4)


@settings(max_examples=3, deadline=None)
@given(problems(layered(), right=st.floats(3, 9)))
def test_a_draw_is_checked(problem):
    with pytest.raises(ValueError, match=DELTA):
        problem.source(0.7)


def test_a_perturbed_parameter_is_checked():
    problem = layered()
    multipliers = {part.text: part.multiplier for part in all_parts(problem, inner=True)}
    assert set(multipliers) - {part.text for part in parts(problem, inner=True)} == {
        "left",
        "right",
    }
    assert perturbed(problem, Perturbation({multipliers["c"]: 2})).source(0.5) == pytest.approx(-2)
    with pytest.raises(ValueError, match=r"makes a flux jump at x = 0\.5"):
        perturbed(problem, Perturbation({multipliers["right"]: 2})).source(0.7)


def test_one_field_for_each_material():
    with pytest.raises(ValueError, match="give each material a smooth field"):
        manufacture("-diff((2 if x < 0.5 else 7)*diff(u, x), x)", "sin(x)")
    wall = manufacture(
        {"u1": "-k1*diff(u1, x, 2)", "u2": "-k2*diff(u2, x, 2)"},
        {"u1": "sin(2*x + 0.3)", "u2": "exp(x)"},
        params={"k1": 2, "k2": 7},
    )

    def solve(problem, n, flux_jump=1):
        """Finite volumes around the nodes of both halves, with the middle node held twice."""
        h, k = 0.5 / n, (problem.params["k1"], problem.params["k2"])
        x = np.linspace(0, 0.5, n + 1), np.linspace(0.5, 1, n + 1)
        volumes = h * np.r_[0.5, np.ones(n - 1), 0.5]
        difference = np.diff(np.eye(n + 1), axis=0)
        matrix = np.kron(np.diag(k), difference.T @ difference / h)
        load = np.r_[volumes * problem.source["u1"](x[0]), volumes * problem.source["u2"](x[1])]
        matrix[n] += matrix[n + 1]
        load[n] += load[n + 1] - flux_jump * problem.field("k2*diff(u2, x) - k1*diff(u1, x)")(0.5)
        matrix[[0, n + 1, -1]] = 0
        matrix[0, 0] = matrix[n + 1, n + 1] = matrix[-1, -1] = 1
        matrix[n + 1, n] = -1
        load[[0, -1]] = problem.exact["u1"](0), problem.exact["u2"](1)
        load[n + 1] = problem.field("u2 - u1")(0.5)
        u1, u2 = np.split(np.linalg.solve(matrix, load), 2)
        return {"u1": Solution(u1, x[0]), "u2": Solution(u2, x[1])}

    assert_converges(solve, wall, order=2, levels=[8, 16, 32, 64])
    with pytest.raises(ConvergenceError):
        assert_converges(
            lambda p, n: solve(p, n, flux_jump=0),
            wall,
            order=2,
            levels=[8, 16, 32, 64],
            explain=False,
        )
