"""The SymPy target, in operators that Devito really compiles."""

import numpy as np
import pytest
from pytest_mms import manufacture

devito = pytest.importorskip("devito")


def test_irrational_constants():
    exact = manufacture("u", "sin(pi*x) + exp(1)*x + sqrt(k)*x^2 + log(2)", params={"k": 2}).exact
    grid = devito.Grid(shape=(5,), extent=(2.0,), dtype=np.float64)
    u, (i,) = devito.Function(name="u", grid=grid), grid.dimensions
    equation = devito.Eq(u, exact.to("sympy", x=i * i.spacing) + exact.to("sympy", x=1))
    devito.Operator(equation, opt="noop").apply()
    np.testing.assert_allclose(u.data, exact(np.linspace(0, 2, 5)) + exact(1), rtol=1e-14)
