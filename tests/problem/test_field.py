"""Calling a Field, and fixing its points."""

import copy
import inspect
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from pytest_mms import Field, manufacture

exact = manufacture("u", "exp(-t)*sin(x + 2*y)").exact


def test_fixed_points():
    x, y = np.linspace(0, 1, 4)[:, None], [0.1, 0.2, 0.3]
    expected = np.exp(-2) * np.sin(x + 2 * np.array(y))
    fields = [exact.at(x=x, y=y), exact.at(y=y).at(x=x)]
    fields.append(pickle.loads(pickle.dumps(fields[0])))
    partly, whole = exact.at(x=x), exact.at(x=x, y=y, t=2)
    x[:] = 9
    for values in [*(field(2) for field in fields), partly(y, t=2), whole()]:
        np.testing.assert_allclose(values, expected, rtol=1e-14)
    assert fields[0](np.zeros((5, 1, 1))).shape == (5, 4, 3)


def test_what_fixed_points_refuse():
    with pytest.raises(ValueError, match=r"x has \(2,\), y has \(3,\)"):
        exact.at(x=[1, 2], y=[1, 2, 3])
    with pytest.raises(ValueError, match=r"do not broadcast"):
        exact.at(x=[1, 2])([1, 2, 3], 0)
    with pytest.raises(ValueError, match="x fixed to an array of points has no expression"):
        _ = exact.at(x=[1, 2]).expr
    with pytest.raises(ValueError, match="no cells"):
        exact.at(x=[1, 2]).average([0, 1], 0)
    with pytest.raises(TypeError, match="x must be a number"):
        exact.at(x="1")


def test_a_fraction_stays_exact():
    half = manufacture("u", "x*y").exact.at(x=Fraction(1, 2))
    assert (half(3), half.expr) == (1.5, sympy.Symbol("y", real=True) / 2)


def by_sympy(call):
    call([sympy.Symbol("x")])


def by_jax(call):
    import jax

    jax.jit(call)(1.0)


def by_ufl(call):
    import ufl

    call(ufl.variable(ufl.as_ufl(2.0)))


def by_ngsolve(call):
    import ngsolve

    call(ngsolve.x)


def by_devito(call):
    import devito

    call(devito.Grid(shape=(3,)).dimensions[0])


@pytest.mark.parametrize("library", ["sympy", "jax", "ufl", "ngsolve", "devito"])
@pytest.mark.parametrize(
    "call", [lambda x: exact(0.1, x, 0.2), exact, lambda x: exact.at(t=x)], ids=range(3)
)
def test_stand_ins_for_numbers_are_sent_to_the_conversion(library, call):
    pytest.importorskip(library)  # .ci/packages has them all
    with pytest.raises(TypeError, match=f'field.to\\("{library.replace("devito", "sympy")}"'):
        globals()[f"by_{library}"](call)


def test_any_name_is_a_keyword():
    field = manufacture("u", "more + 2*named + 4*v0", variables="v0 named more").exact
    assert field(more=1, named=10, v0=100) == field(100, np.array([10.0]), more=1) == 421


@pytest.mark.parametrize(
    ("args", "named", "got"),
    [
        ((1, 2), {}, "x, y"),
        ((1, 2, 3, 4), {}, "x, y, t, 1 more by position"),
        ((1, 2), {"z": 3}, "x, y, z"),
        ((), {}, "nothing"),
    ],
)
def test_wrong_arguments(args, named, got):
    with pytest.raises(TypeError, match=rf"takes \(x, y, t\), got {got}$"):
        exact(*args, **named)


def test_it_passes_for_a_function():
    assert isinstance(exact, Field)
    assert list(inspect.signature(exact).parameters) == ["args", "named"]
    assert np.vectorize(exact)([1], 2, 3) == copy.deepcopy(exact)(1, 2, 3)
