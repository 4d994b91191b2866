import numpy as np
import pytest
import sympy
from conformance import AT, PROBLEM, Conformance, each
from pytest_mms.problem.perturbed.perturbation import Perturbation, perturbed

X, Y, T = sympy.symbols("X Y T")


class TestSympy(Conformance):
    target = "sympy"

    def evaluate(self, field, at):
        symbols = {name: sympy.Dummy() for name in at}
        points = [dict(zip(symbols.values(), p, strict=True)) for p in np.broadcast(*at.values())]

        def values(expr):
            column = isinstance(expr, sympy.MatrixBase) and expr.cols == 1
            tensor = np.array(list(expr) if column else getattr(expr, "tolist", lambda: expr)())
            value = np.vectorize(lambda entry, k: complex(entry.xreplace(points[k])))
            return value(tensor[..., None], np.arange(len(points)))

        return each(values, field.to("sympy", **symbols))


def test_only_the_users_symbols_are_left():
    source = perturbed(PROBLEM, Perturbation({0: 2.0})).source
    assert source.to("sympy", x=X, y=Y, t=T).free_symbols == {X, Y, T}


def test_variables_are_replaced_all_at_once():
    x, y = sympy.symbols("x y", real=True)
    found = PROBLEM.field("x - a*y + t").to(sympy, x=y, y=x, t=sympy.Rational(1, 3))
    assert found == y - 2 * x + sympy.Rational(1, 3)


def test_constants_stay_exact_beside_sympys_own_objects():
    field = PROBLEM.field("sin(pi*x)*sqrt(a)").at(y=0, t=0)
    assert field.to("sympy", x=X) == sympy.sin(sympy.pi * X) * sympy.sqrt(2)
    assert field.to("sympy", x=sympy.S.Half) == sympy.sqrt(2)


def test_misuse():
    with pytest.raises(ValueError, match="no value for t"):
        PROBLEM.source.to("sympy", x=X, y=Y)
    with pytest.raises(TypeError, match="x must be a real number or a scalar expression of SymPy"):
        PROBLEM.source.to("sympy", x="X", y=Y, t=T)
    with pytest.raises(TypeError, match="x is fixed to an array, which SymPy cannot hold"):
        PROBLEM.source.at(x=AT["x"]).to("sympy", y=Y, t=T)
