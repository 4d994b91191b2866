import math
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from conformance import AT, PROBLEM, SPECIAL, TakesArrays


class TestNumpy(TakesArrays):
    target = np
    lacks = SPECIAL

    def evaluate(self, field, at):
        with np.errstate(invalid="ignore"):
            return field.to(np, **at)


@pytest.mark.parametrize("library", [math, mpmath])
def test_a_library_of_numbers(library):
    field = PROBLEM.field("[abs(x - y), Max(x, y), erf(x)*asin(y), sign(x - y), x^k]")
    found = field.to(library, x=0.2, y=0.7, t=0)
    assert found.shape == (5,)
    np.testing.assert_allclose(found.astype(float), field(0.2, 0.7, 0))


def test_a_mapping_supplies_the_functions():
    assert PROBLEM.field("k*sin(x)").at(y=0, t=0).to({"sin": lambda x: 10 * x}, x=2) == 30
    with pytest.raises(ValueError, match="the namespace has no cos, exp, which"):
        PROBLEM.field("sin(x)*cos(x)*exp(t)").to({"sin": np.sin}, t=0, **AT)


def test_whole_numbers_do_not_overflow():
    assert PROBLEM.field("x^4").to(np, x=np.array([100_000]), y=0, t=0) == 1e20


def test_misuse():
    with pytest.raises(TypeError, match="must be a name, or have sin, exp and so on; got None"):
        PROBLEM.source.to(None)
    with pytest.raises(ValueError, match=r"unknown target 'jaxx'\. Did you mean 'jax'"):
        PROBLEM.source.to("jaxx")
    with pytest.raises(ValueError, match=r"no value for y, t: pass y=\.\.\., t=\.\.\."):
        PROBLEM.source.to(np, x=1)
    with pytest.raises(TypeError, match="only ufl and ngsolve take a mesh"):
        PROBLEM.source.to(np, AT["x"])


@pytest.mark.parametrize(("target", "package"), [("ufl", "fenics-ufl"), ("numba", "numba")])
def test_a_missing_library(monkeypatch, target, package):
    monkeypatch.setitem(sys.modules, target, None)
    with pytest.raises(ImportError, match=f"needs the package {package}"):
        PROBLEM.source.to(target)


@pytest.mark.slow
def test_no_library_is_imported_before_it_is_asked_for():
    code = """import sys, pytest_mms
pytest_mms.manufacture("u", "x").source.to("sympy", x=1)
assert not {"jax", "numba", "ufl", "ngsolve"} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", code], check=True)
