"""One problem with every kind of addition to the language, through all that is made from it."""

import pickle

import numpy as np
import pytest
from pytest_mms import catalog, cli, manufacture

EQUATION = "advect(U, U) - div(stress(U)) + K @ subs(U, z, 0)*norm(U) + inv(K) @ U*det(F)"
SOLUTION = "[r*z^2, cos(r*z)]"
DEFINE = {"stress(v)": "inner(v, v)*sym(grad(v))", "F": "identity() + grad(U)"}
K = [[2, 0.5], [0.25, 3]]
AT = (0.3, 0.8)
problem = manufacture(EQUATION, SOLUTION, params={"K": K}, define=DEFINE, coordinates="cylindrical")


def test_copies_and_other_libraries():
    for source in (
        pickle.loads(pickle.dumps(problem)).source(*AT),
        pickle.loads(pickle.dumps(problem.source))(*AT),
        problem.source.to(np, r=AT[0], z=AT[1]),
        np.array(problem.source.to("sympy", r=AT[0], z=AT[1]), float).ravel(),
    ):
        np.testing.assert_allclose(source, problem.source(*AT), rtol=1e-13)


def test_the_source_command(capsys):
    defines = [f"--define={key}={text}" for key, text in DEFINE.items()]
    options = [f"--param=K={K}", "--coordinates=cylindrical", *defines]
    assert cli.main(["source", EQUATION, SOLUTION, *options]) == 0
    module = {}
    exec(capsys.readouterr().out, module)
    np.testing.assert_allclose(module["mms_source"](*AT), problem.source(*AT), rtol=1e-13)
    np.testing.assert_allclose(module["mms_gradient"](*AT), problem.field("grad(U)")(*AT))
    module["K_0_1"] = 7
    changed = problem.with_params(K=[[2, 7], [0.25, 3]])
    np.testing.assert_allclose(module["mms_source"](*AT), changed.source(*AT), rtol=1e-13)


def test_operators_in_kinks_show_in_a_notebook():
    kinked = manufacture("Max(div(U), 0)*(U if norm(U) < 1 else -U)", ["x", "y^2"])
    assert r"\max\left(0, \nabla \cdot U\right)" in kinked._repr_latex_()
    assert r"\left\| U \right\| < 1" in kinked._repr_latex_()


@pytest.mark.slow
@pytest.mark.parametrize("name", catalog.__all__)
def test_the_catalog_shows_in_a_notebook(name):
    shown = getattr(catalog, name)()._repr_latex_()
    assert shown.count(r"\left") == shown.count(r"\right") > 0
    assert shown.count("{") == shown.count("}")
