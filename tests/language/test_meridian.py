"""Axisymmetric vectors with two components and radial ones with one, against the full set."""

from functools import cache

import numpy as np
import pytest
from pytest_mms import manufacture, solutions

DEFINE = {"F": "identity() + grad(U)/5", "sigma": "2*sym(grad(U)) + p*identity()"}
# The variables, and the places of the two components and of the hoop one among the three.
SYSTEMS = {"cylindrical": ("r", "z", [0, 2], 1), "spherical": ("r", "theta", [0, 1], 2)}
AT = (0.7, 0.4)


@cache
def twins(system):
    a, b, _, hoop = SYSTEMS[system]
    two = {"U": [f"{a}*cos({b} + {a})", f"exp({b})*{a}^2"], "B": [f"{a}*{b}", f"sin({a})"]}
    three = {name: [*v[:hoop], "0", *v[hoop:]] for name, v in two.items()}
    return [
        manufacture("div(U)", {**v, "p": f"sin({a}*{b})"}, define=DEFINE, coordinates=system)
        for v in (two, three)
    ]


@pytest.mark.parametrize(
    "system", ["cylindrical", pytest.param("spherical", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    "text",
    [
        "div(U)",
        "grad(p)",
        "grad(U)",
        "laplacian(U)",
        "advect(U, B)",
        "div(sigma)",
        "div(outer(U, B) + sigma)",
        "sigma @ B + U",
        "trace(grad(U))",
        "inner(sigma, outer(U, B) + F)",
        "norm(sigma)",
        "div(det(F)*transpose(inv(F)))*p + div(inv(F))",
        "curl(curl(U))",
        "curl(cross(U, B))",
        "laplacian(sigma)",
        "advect(U, sigma)",
    ],
)
def test_against_three_components(system, text):
    two, three = (problem.field(text)(*AT) for problem in twins(system))
    expected = three[np.ix_(*[SYSTEMS[system][2]] * three.ndim)] if three.ndim else three
    assert two.shape == expected.shape
    np.testing.assert_allclose(two, expected, atol=1e-12)


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_hoop_direction(system):
    two, three = twins(system)
    hoop = SYSTEMS[system][3]
    assert two.field("curl(U)")(*AT) == pytest.approx(three.field("curl(U)")(*AT)[hoop])
    assert two.field("sigma[2, 2]")(*AT) == pytest.approx(three.field("sigma")(*AT)[hoop, hoop])
    assert two.field("sigma[0, 1]")(*AT) == pytest.approx(two.field("sigma")(*AT)[0, 1])


def test_a_whole_problem():
    stokes = manufacture(
        {"momentum": "grad(p) - laplacian(U)", "mass": "div(U)"},
        {"U": ["r*z^2", "r^2 - 2*z^3/3"], "p": "r^2*z"},
        coordinates="cylindrical",
    )
    assert stokes.source["momentum"](2, 3).tolist() == [12 - 4, 4 - (4 - 12)]
    assert stokes.source["momentum"](0, 3).tolist() == pytest.approx([0, 8])
    assert stokes.source["mass"](2, 3) == 0
    assert stokes.neumann([0, 1], of="U")(2, 3).tolist() == [12, -18]
    assert stokes._derivation.gradients({})["U"].shape == (2, 2)
    picked = stokes.with_solution({"U": solutions.divergence_free("r z")})
    assert picked.source["mass"](2, 3) == pytest.approx(0, abs=1e-14)


def test_an_unknown_tensor_keeps_its_hoop_component():
    problem = manufacture(
        {"stress": "tau - grad(U) + outer(U, U)"},
        {"U": ["r*z", "0"], "tau": "z^2*identity()"},
        coordinates="cylindrical",
    )
    assert problem.source(2, 3)[2, 2] == 9 - 3


def test_a_scalar_problem_has_three_components_unless_it_meets_two():
    problem = manufacture("laplacian(u)", "r^2*z", coordinates="cylindrical")
    assert problem.field("grad(u)")(2, 3).tolist() == [12, 0, 4]
    assert problem.neumann([0, 0, 1])(2, 3) == problem.neumann([0, 1])(2, 3) == 4
    assert problem.field("advect([1, 2], u)")(2, 3) == 20
    species = manufacture("laplacian(c[0]) + c[1]", ["r^2*z", "z"], coordinates="cylindrical")
    assert species.field("grad(c[0])")(2, 3).shape == (3,)


@pytest.mark.parametrize("text", ["dot(U, [1, 2])", "advect([1, 2], U)", "div(U) + div([r, z])"])
def test_two_and_three_components_do_not_mix(text):
    with pytest.raises(ValueError, match="rank mismatch"):
        manufacture(text, ["r", "0", "z"], coordinates="cylindrical")


@pytest.mark.parametrize(("system", "dim"), [("polar", 2), ("cylindrical", 2), ("spherical", 3)])
def test_a_radial_vector_has_one_component(system, dim):
    """Lame's equation for a pipe or a ball: (lam + 2 mu) (U' + (dim - 1) U/r)'."""
    solid = manufacture(
        "div(sigma)",
        ["r^4"],
        params={"lam": 3, "mu": 5},
        define={"sigma": "lam*div(u)*identity() + 2*mu*sym(grad(u))"},
        coordinates=system,
    )
    dilation = (3 + dim) * 8
    assert solid.source(2).tolist() == [13 * (3 + dim) * 3 * 4]
    assert solid.field("sigma")(2).tolist() == [[3 * dilation + 10 * 32]]
    assert solid.field("sigma[1, 1]")(2) == 3 * dilation + 10 * 8
    assert solid.field("advect(u, u)")(2).tolist() == [16 * 32]
    assert solid.neumann([-1])(2).tolist() == solid.neumann()(2, normal=[-1]).tolist() == [-32]
    with pytest.raises(ValueError, match="curl needs"):
        solid.field("curl(u)")

    scalar = manufacture("div([r]*u)", "r^2*t", coordinates=system)
    assert scalar.source(2, 3) == (2 + dim) * 12
    assert manufacture("laplacian(u)", "r^2", coordinates=system).neumann([1])(2) == 4


def test_one_component_is_too_few_beside_another_variable():
    with pytest.raises(ValueError, match="one component for each axis"):
        manufacture("div(U)", ["r*z"], coordinates="cylindrical")
