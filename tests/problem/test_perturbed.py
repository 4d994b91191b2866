"""Setting a multiplier gives what stating the changed problem would."""

import pickle

import numpy as np
import pytest
import sympy
from pytest_mms import catalog, manufacture
from pytest_mms.problem.blindspots import generic_points
from pytest_mms.problem.perturbed.data import DataPerturbation
from pytest_mms.problem.perturbed.perturbation import Perturbation, asked, parts, perturbed, truth
from pytest_mms.problem.perturbed.solution import SolutionPerturbation, increments

x, k = sympy.symbols("x k")
u = sympy.Function("u")(x)


def values(field, problem):
    return np.concatenate([np.ravel(field[name](*generic_points(problem))) for name in field])


def nested(a="a", inner="(b*u)", other="0.5"):
    return manufacture(
        f"diff(u, t) - div(k*grad(u)) + bracket(u, {a}*x - y) = dot([{other}, 0], grad(u))",
        "sin(a*x + t)*exp(y)",
        params={"a": 1.3, "b": 0.7},
        define={
            "k": f"2 + {inner}",
            "bracket(f, b)": "diff(f, x)*diff(b, y) - diff(f, y)*diff(b, x)",
        },
    )


@pytest.mark.parametrize(
    ("kind", "text", "stated"),
    [
        ("parameter", "a", nested(a="3*a")),
        ("parameter", "b", nested(inner="3*b*u")),
        ("summand", "b*u", nested(inner="3*b*u")),
        ("summand", "a*x", nested(a="3*a")),
        ("summand", "0.5", nested(other="1.5")),
    ],
)
def test_a_weight_changes_the_operator_and_not_the_solution(kind, text, stated):
    problem = nested()
    (multiplier,) = (
        p.multiplier for p in parts(problem, inner=True) if (p.kind, p.text) == (kind, text)
    )
    changed = pickle.loads(pickle.dumps(perturbed(problem, Perturbation({multiplier: 3}))))
    np.testing.assert_allclose(values(changed.source, problem), values(stated.source, problem))
    np.testing.assert_allclose(values(changed.exact, problem), values(problem.exact, problem))
    assert dict(changed.params) == dict(problem.params)


@pytest.mark.parametrize(
    "make",
    [
        nested,
        catalog.stokes,
        lambda: catalog.euler(axisymmetric=True),
        lambda: manufacture(k * u.diff(x, 2) + (u + k) ** 2, sympy.sin(k * x), params={"k": 2j}),
        lambda: manufacture("diff(Max(u, c)*u + 1, x)", "x^2 + 2", params={"c": 0.5}),
        lambda: manufacture(
            "div(grad(U) + s*outer(U, U))",
            {"U": ["r*z", "r^2 - z^2"]},
            params={"s": 2},
            variables="r z",
            coordinates="cylindrical",
        ),
    ],
)
def test_the_graph_with_all_multipliers_is_the_problem_itself_at_rest(make):
    problem = make()
    problem._derivation.compilers.add("jax")
    rest = perturbed(problem, Perturbation())
    for name in ("source", "exact"):
        same, own = (values(getattr(each, name), problem) for each in (rest, problem))
        np.testing.assert_allclose(same, own, atol=1e-12 * np.abs(own).max())


@pytest.mark.parametrize("dim", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_a_second_solution_has_no_divergence_if_the_first_has_none(dim):
    flow = catalog.stokes(dim)
    other = perturbed(
        flow,
        Perturbation(
            solution=SolutionPerturbation(increments=increments(flow, generic_points(flow)))
        ),
    )
    assert np.abs(values(other.source["mass"], flow)).max() < 1e-12
    assert np.abs(values(other.exact["U"], flow) - values(flow.exact["U"], flow)).max() > 0.1


def test_a_data_perturbation_changes_only_what_the_solver_is_handed():
    problem, change = (
        nested(),
        DataPerturbation(factor=2, shifts={"t": 0.1}, window={"x": (0.5, 9)}),
    )
    changed = perturbed(problem, Perturbation(data={"exact": change}))
    assert changed.exact(0.2, 1, 1) == pytest.approx(problem.exact(0.2, 1, 1))
    assert changed.exact(0.7, 1, 1) == pytest.approx(2 * problem.exact(0.7, 1, 1.1))
    assert changed.initial(0.7, 1) == truth(changed).exact(0.7, 1, 0) == problem.initial(0.7, 1)
    assert changed.neumann([np.ones(2), 0])(1, 1, 1) == pytest.approx(
        problem.neumann([1, 0])(1, 1, 1)
    )
    assert asked(changed) == {"exact", "initial", "neumann(normals)"}
