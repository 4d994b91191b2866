"""Curvilinear operators, against the Cartesian ones under a change of variables."""

from functools import cache

import numpy as np
import pytest
import sympy
from pytest_mms import manufacture

r, theta, phi, x, y, z = sympy.symbols("r theta phi x y z", real=True)
sin, cos = sympy.sin, sympy.cos
SYSTEMS = {
    "polar": ((r, theta), (r * cos(theta), r * sin(theta))),
    "cylindrical": ((r, theta, z), (r * cos(theta), r * sin(theta), z)),
    "spherical": (
        (r, theta, phi),
        (r * sin(theta) * cos(phi), r * sin(theta) * sin(phi), r * cos(theta)),
    ),
}


@cache
def twins(system):
    """One scalar and one vector in both systems, and the matrix whose rows are the unit vectors."""
    variables, position = SYSTEMS[system]
    size = len(variables)
    tangents = sympy.Matrix(position).jacobian(variables).T
    lengths = [1, r, r * sin(theta) if system == "spherical" else 1]
    frame = sympy.diag(*(1 / sympy.S(length) for length in lengths[:size])) * tangents
    last = (x, y, z)[size - 1]
    f = sympy.exp(x / 2) * sin(y + last**2 + 1)
    vector = sympy.Matrix([x * y + cos(last), sin(x - 2 * y), x * z**2 + y][:size])
    change = dict(zip((x, y, z), position, strict=False))
    flat = manufacture("f", {"f": f, "U": vector})
    moved = {"f": f.xreplace(change), "U": frame * vector.xreplace(change)}
    return flat, manufacture("f", moved, coordinates=system), frame


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize(
    "expression",
    [
        "grad(f)",
        "laplacian(f)",
        "div(U)",
        "curl(U)",
        "grad(U)",
        "laplacian(U)",
        "div(outer(U, grad(f)))",
    ],
)
@pytest.mark.parametrize("point", [(0.7, 1.1, 0.4), (0, 1.1, 0.4), (0.7, np.pi, 0.4)])
def test_operator(system, expression, point):
    flat, curved, frame = twins(system)
    variables, position = SYSTEMS[system]
    at = dict(zip(variables, point, strict=False))
    expected = flat.field(expression)(*(float(p.subs(at)) for p in position))
    for axis in range(expected.ndim):
        rotation = np.array(frame.subs(at), dtype=float)
        expected = np.moveaxis(np.tensordot(rotation, expected, (1, axis)), 0, axis)
    np.testing.assert_allclose(curved.field(expression)(*at.values()), expected, atol=1e-12)


def test_index_conventions():
    problem = manufacture("U", ["x*y", "y^2 + 3*x"], define={"A": "[[x, 2*y], [0, 0]]"})
    assert problem.field("grad(U)")(2, 5).tolist() == [[5, 2], [3, 10]]
    assert problem.field("div(A)")(2, 5).tolist() == [3, 0]
    assert problem.field("dot(A, [1, 0])")(2, 5).tolist() == [2, 0]
    assert problem.field("cross([1, 0, 0], [0, 1, 0])")(2, 5).tolist() == [0, 0, 1]


def test_a_hair_off_the_axis():
    problem = manufacture("laplacian(u)", "exp(r*cos(theta))", coordinates="polar")
    assert problem.source(1e-17, 1) == pytest.approx(1)
    assert problem.source([1e-9, 1], 0) == pytest.approx([1, np.e])


def test_greek_angles():
    problem = manufacture("diff(u, θ)", "r*sin(θ)", coordinates="polar")
    assert (problem.variables, problem.source(2, 0)) == (("r", "theta"), 2)


def test_the_axis_gives_a_limit_or_an_error():
    problem = manufacture(
        "laplacian(u)", "cos(r)*exp(z)", coordinates="cylindrical", variables="r z"
    )
    values = problem.source(np.array([[0], [0.5], [np.nan]]), np.array([0, 1]))
    np.testing.assert_allclose(values[0], [-1, -np.e])
    assert np.isnan(values[2]).all()
    with pytest.raises(ValueError, match=r"singular.*r = 0, z = 1"):
        problem.with_solution("sin(r)").source(np.array([0.5, 0]), 1)
    with pytest.raises(ValueError, match="singular"):
        manufacture("u", "x*y/(x^2 + y^2)").exact(0, 0)
