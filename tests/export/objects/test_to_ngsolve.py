import numpy as np
import pytest
from conformance import AT, BESSEL, CALLS, COMPLEX, POISSON, POLAR, PROBLEM, REAL, Conformance, each
from pytest_mms import catalog, manufacture

ngsolve = pytest.importorskip("ngsolve")
MESH = ngsolve.Mesh(ngsolve.unit_square.GenerateMesh(maxh=0.5))


class TestNgsolve(Conformance):
    target = "ngsolve"
    lacks = BESSEL | {"gamma"}

    def evaluate(self, field, at):
        time = {"t": ngsolve.Parameter(at["t"])} if "t" in at else {}
        points = MESH(*AT.values())
        return each(lambda f: f(points).T.reshape(*f.dims, -1), field.to("ngsolve", **time))


@pytest.mark.parametrize(
    "text", [*REAL, *COMPLEX, *(CALLS[name] for name in CALLS if name not in TestNgsolve.lacks)]
)
def test_in_an_integral(text):
    """NGSolve integrates with other, vectorised code than it evaluates points with."""
    field = PROBLEM.field(text).at(t=0.3)
    rule = ngsolve.IntegrationRule(ngsolve.TRIG, 5)
    x, y = ngsolve.CF((ngsolve.x, ngsolve.y))(MESH.MapToAllElements(rule, ngsolve.VOL)).T
    areas = np.array(ngsolve.Integrate(ngsolve.CF(1), MESH, element_wise=True))
    wanted = field(x, y) @ np.outer(2 * areas, rule.weights).ravel()
    found = ngsolve.Integrate(field.to("ngsolve"), MESH, order=5)
    np.testing.assert_allclose(np.ravel(found), np.ravel(wanted), rtol=1e-10, atol=1e-12)


def test_the_result_follows_its_parameter_and_can_be_differentiated():
    t = ngsolve.Parameter(0)
    slope = PROBLEM.exact.to("ngsolve", t=t).Diff(ngsolve.x)
    t.Set(0.7)
    assert slope(MESH(0.2, 0.3)) == pytest.approx(PROBLEM.field("diff(u, x)")(0.2, 0.3, 0.7))


def test_its_derivative_of_a_real_part_is_zero_as_the_manual_warns():
    slope = PROBLEM.field("re(asin(c*x))").to("ngsolve", t=0).Diff(ngsolve.x)
    assert slope(MESH(0.2, 0.3)) == 0


def test_the_flux_through_the_boundary_balances_the_laplacian():
    flux = POISSON.neumann().to("ngsolve", normal=ngsolve.specialcf.normal(2))
    inside = ngsolve.Integrate(POISSON.field("laplacian(u)").to("ngsolve"), MESH, order=14)
    assert ngsolve.Integrate(flux, MESH, ngsolve.BND, order=14) == pytest.approx(inside, rel=1e-10)


def test_a_large_source():
    source = catalog.compressible_navier_stokes(3).source["energy"]
    found = source.to("ngsolve", z=0.4)(MESH(0.2, 0.3))
    assert found == pytest.approx(source(0.2, 0.3, 0.4), rel=1e-12)


@pytest.mark.parametrize(
    ("variables", "text"), [("y x", "x + 10*y"), ("x z", "x + 10*z"), ("y", "0.2 + 10*y")]
)
def test_which_coordinate_is_which(variables, text):
    exact = manufacture("u", text, variables=variables).exact
    assert exact.to("ngsolve")(MESH(0.2, 0.3)) == pytest.approx(3.2)
    assert exact.to("ngsolve", MESH)(MESH(0.2, 0.3)) == pytest.approx(3.2)


def test_polar_variables_are_never_guessed():
    with pytest.raises(ValueError, match=r"no value for r, theta: .* not plain which"):
        POLAR.source.to("ngsolve", MESH)
    x, y = ngsolve.x, ngsolve.y
    found = POLAR.source.to("ngsolve", r=ngsolve.sqrt(x * x + y * y), theta=ngsolve.atan2(y, x))
    assert found(MESH(0.3, 0.4)) == pytest.approx(POLAR.source(0.5, np.arctan2(4, 3)))
    with pytest.raises(ValueError, match="no value for r:"):
        manufacture("laplacian(u)", "r^4", coordinates="polar").source.to("ngsolve")


def test_misuse():
    with pytest.raises(ValueError, match=r"no value for t: pass t=\.\.\. to \.to\(\), or use"):
        PROBLEM.source.to("ngsolve")
    with pytest.raises(ValueError, match="no value for x, y, z"):
        catalog.poisson(3).source.to("ngsolve", MESH)
    with pytest.raises(TypeError, match="t must be a real number or a scalar expression"):
        PROBLEM.source.to("ngsolve", t=AT["x"])
    with pytest.raises(TypeError, match=r"the domain must be an ngsolve\.Mesh"):
        PROBLEM.source.to("ngsolve", MESH.ngmesh, t=0)
