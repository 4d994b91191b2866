"""UFL on its own, with a mesh that belongs to no solver."""

import numpy as np
import pytest
from conformance import AT, CALLS, COMPLEX, POLAR, PROBLEM, REAL, Conformance, each
from pytest_mms import catalog

ufl = pytest.importorskip("ufl")
basix = pytest.importorskip("basix.ufl")
MESH = ufl.Mesh(basix.element("Lagrange", "triangle", 1, shape=(2,)))


class TestUfl(Conformance):
    target = "ufl"
    lacks = frozenset({"gamma"})

    def evaluate(self, field, at):
        t = ufl.Constant(MESH)

        def values(f):
            points = list(zip(*AT.values(), strict=True))
            rows = [[f(p, {t: at.get("t")}, i) for p in points] for i in np.ndindex(f.ufl_shape)]
            return np.reshape(rows, (*f.ufl_shape, -1))

        return each(values, field.to("ufl", MESH, **({"t": t} if "t" in at else {})))


@pytest.mark.parametrize("text", [*REAL, *COMPLEX, CALLS["sign"]])
def test_in_a_complex_form(text):
    f = PROBLEM.field(text).to("ufl", MESH, t=ufl.Constant(MESH))
    form = (1 + ufl.inner(f, f)) * ufl.dx(MESH)
    assert ufl.algorithms.compute_form_data(form, complex_mode=True).rank == 0


def test_ufl_differentiates_the_result_to_the_same_source():
    stokes = catalog.stokes(2)
    exact = stokes.exact.to("ufl", MESH)
    force = ufl.grad(exact["p"]) - stokes.params["nu"] * ufl.div(ufl.grad(exact["U"]))
    found = [force((0.2, 0.3), component=(i,)) for i in range(2)]
    np.testing.assert_allclose(found, stokes.source["momentum"](0.2, 0.3))


def test_keywords_take_the_place_of_the_mesh():
    x, y = ufl.SpatialCoordinate(MESH)
    shifted = PROBLEM.source.to(ufl, MESH, x=x + 1, t=0)
    assert shifted((0.3, 0.4)) == pytest.approx(PROBLEM.source(1.3, 0.4, 0))
    polar = POLAR.source.to("ufl", r=ufl.sqrt(x * x + y * y), theta=ufl.atan2(y, x))
    assert polar((0.3, 0.4)) == pytest.approx(POLAR.source(0.5, np.arctan2(4, 3)))


@pytest.mark.parametrize("text", ["0", "k*sin(x)", "[0, 0]", "[[0, k], [0, 0]]"])
def test_a_zero_source_keeps_its_form(text):
    source = PROBLEM.with_params(k=0).field(text)
    for f in source.to("ufl", MESH, t=0), source.to("ufl", x=0, y=0, t=0):
        element = basix.element("Lagrange", "triangle", 1, shape=f.ufl_shape or None)
        v = ufl.TestFunction(ufl.FunctionSpace(MESH, element))
        form = ufl.inner(f, v) * ufl.dx
        assert form.arguments() == (v,)
        assert ufl.algorithms.compute_form_data(form).rank == 1


def test_a_fractional_order_is_refused():
    with pytest.raises(ValueError, match=r"no besselj of the fractional order 1\.5"):
        PROBLEM.field("besselj(k, x)").to("ufl", MESH, t=0)


def test_misuse():
    with pytest.raises(ValueError, match="no value for t"):
        PROBLEM.source.to("ufl", MESH)
    with pytest.raises(ValueError, match="no value for x, y: pass the mesh"):
        PROBLEM.source.to("ufl", t=0)
    with pytest.raises(TypeError, match="the domain must be a mesh, got SpatialCoordinate"):
        PROBLEM.source.to("ufl", ufl.SpatialCoordinate(MESH), t=0)
    with pytest.raises(ValueError, match="UFL has no besselj whose order varies"):
        PROBLEM.field("besselj(x, y)").to("ufl", MESH, t=0)
