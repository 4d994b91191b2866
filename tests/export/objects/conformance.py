"""What every target must do. Each target's file says how its objects are evaluated."""

from functools import partial

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest_mms import ConvergenceError, assert_converges, catalog, manufacture
from pytest_mms.kernels.functions import column
from pytest_mms.language.functions import FUNCTIONS
from pytest_mms.strategies import problems

# Inside the unit square, and on both sides of every kink below.
AT = {"x": np.array([0.13, 0.41, 0.58, 0.92]), "y": np.array([0.77, 0.22, 0.63, 0.35])}
TIME = 0.3

PROBLEM = manufacture(
    "diff(u, t) - div(k*u*grad(u))",
    "2 + sin(a*x + y)*exp(-t)",
    params={"k": 1.5, "a": 2, "n": 3, "c": 1 + 2j},
)
DECAY = manufacture("diff(u, t) + c*u + k*u^3", "2 + sin(3*k*t)", params={"k": 1, "c": 2})
POISSON = manufacture("-k*laplacian(u) + c*u", "sin(2*x + k*y)*exp(x*y)", params={"k": 2, "c": 5})
POLAR = manufacture("-laplacian(u)", "r^3*cos(theta)*exp(r)", coordinates="polar")
AXIAL = manufacture("-laplacian(U)", {"U": ["r*sin(z)", "cos(r*z)"]}, coordinates="cylindrical")

_ARGUMENTS = {
    **dict.fromkeys(["log", "ln", "log10", "sqrt", "acosh", "gamma"], "1 + k*x + y"),
    **dict.fromkeys(["atan2", "arctan2", "Max", "max", "Min", "min"], "x - y, k*y - 1"),
    **dict.fromkeys(["besselj", "bessely", "besseli", "besselk"], "n, 1 + k*x + y"),
    "pow": "x + y, k",
}
CALLS = {name: f"{name}({_ARGUMENTS.get(name, '(k*x - y)/2')})" for name in FUNCTIONS}
BESSEL = {"besselj", "bessely", "besseli", "besselk"}
# The functions that NumPy lacks.
SPECIAL = FUNCTIONS.keys() & column("scipy").keys()

a, x, y = sympy.symbols("a x y")
REAL = [
    "Piecewise((x, x < y), (k, x >= 0.9), (y*t, True))",
    "Piecewise((sqrt(x - 0.5), x > 0.5), (0, True))",
    "Piecewise((1, (x > 0.3) and (y <= 0.5)), (2, (x < 0.2) or (k > 2)), (3, True))",
    "Piecewise((0.1, x < y), (0.7, True)) + Piecewise((0.3, t < 1), (0.9, True))",
    "Piecewise((x, k > 1), (log(-k)*y, True))",
    *(sympy.Piecewise((x, test(a, b)), (y, True)) for test in (sympy.Eq, sympy.Ne) for b in (1, 2)),
    "Piecewise((x, a <= 2), (y, True)) + Piecewise((x, a < 2), (y, True))",
    "Piecewise((x, a >= 2), (y, True)) + Piecewise((x, a > 2), (y, True))",
    "Piecewise((x, not ((x > 0.3) and (y < 0.5))), (y, True))",
    "Max(x, y, 0.6) + Min(0.3, x) + atan2(1, x - y) + atan2(x - y, 1)",
    "(x - y)^7 + (x - y)^n + (x - y - 1)^(-5) + 2^x + x^y + x^(1/3)",
    "tanh(2000*(x - y)) + asinh(1e6*(x - y))",
    "gamma(k)*besselk(k, a)*x",  # of parameters alone, so that no target needs the functions
    "0",
    "pi",
    "k",
    "t",
    "grad(u)",
    "[x, 0, k]",
    "[[x, y, 1], [0, t, x*y]]",
    "grad(grad(grad(u)))",
]
COMPLEX = [
    "c",
    "[c*x, y]",
    "exp(1j*k*x)/(c + y)",
    "(c + x)^k + sqrt(c*y) + log(c + x)",
    "abs(c + x) + arg(c - 3*x) + re(sin(c*x)) - im(cos(c*y))",
    "conj(sin(c*x))",
    "Piecewise((c*x, x < y), (y, True))",
    *(f"{a}{f}{h}(c*x - y)" for f in ("sin", "cos", "tan") for a in ("", "a") for h in ("", "h")),
]


class Conformance:
    lacks = frozenset()

    def evaluate(self, field, at):
        """The values of `field.to(...)` with the variables at `at`: (components, points)."""
        raise NotImplementedError

    def check(self, field, **at):
        at = {name: (AT | {"t": TIME} | at)[name] for name in field.variables}
        found, wanted = self.evaluate(field, at), field(**at)
        if not isinstance(wanted, dict):
            found, wanted = {"": found}, {"": wanted}
        assert list(found) == list(wanted)
        for name, values in wanted.items():
            assert np.shape(found[name]) == values.shape
            np.testing.assert_allclose(found[name], values, rtol=1e-11, atol=1e-12)

    def test_every_function(self):
        calls = [call for name, call in CALLS.items() if name not in self.lacks]
        self.check(PROBLEM.field(f"[{', '.join(calls)}]"))
        for name in self.lacks:
            with pytest.raises(ValueError, match=f"has no {name}, which this field needs"):
                self.check(PROBLEM.field(CALLS[name]))

    @pytest.mark.parametrize("text", REAL)
    def test_real_values(self, text):
        self.check(PROBLEM.field(text))

    @pytest.mark.parametrize("text", COMPLEX)
    def test_complex_values(self, text):
        self.check(PROBLEM.field(text))

    def test_other_parameters(self):
        self.check(PROBLEM.source)
        self.check(PROBLEM.with_params(k=0, a=-1.25).source)

    def test_boundary_and_initial_data(self):
        self.check(PROBLEM.initial)
        self.check(PROBLEM.neumann().at(normal=[0.6, 0.8]))
        self.check(PROBLEM.neumann([1, 0]).at(x=1))
        self.check(PROBLEM.robin("k", 2, ["x", "y"]).at(y=0, t=0.5))

    def test_a_system(self):
        self.check(catalog.stokes(2).source)
        self.check(catalog.stokes(2).exact["U"][1])

    def test_tensor_algebra(self):
        problem = manufacture(
            "-div(log(det(F))*K - transpose(inv(F))) + subs(norm(U), y, 0)*U",
            {"U": ["sin(x*y)/10", "cos(x + y)/10"]},
            params={"K": [[2, 0.5], [0.5, 3]]},
            define={"F": "identity() + grad(U)"},
        )
        self.check(problem.source)

    def test_curvilinear_variables(self):
        self.check(AXIAL.source, r=AT["x"], z=AT["y"])

    def test_an_unknown_variable(self):
        with pytest.raises(ValueError, match="unknown variable 'time'"):
            PROBLEM.source.to(self.target, time=0)
        with pytest.raises(ValueError, match="t is already fixed"):
            PROBLEM.initial.to(self.target, t=1)


class TakesArrays(Conformance):
    def test_fixed_arrays(self):
        self.check(PROBLEM.source.at(x=AT["x"][:, None]))
        self.check(PROBLEM.field("[t, k]").at(**AT))


def each(function, converted):
    """Apply a function to a converted Field or, in a system, to each of its entries."""
    if isinstance(converted, dict):
        return {name: function(entry) for name, entry in converted.items()}
    return function(converted)


def compiles(solver, problem, count, term, **options):
    """How many compiles a whole search costs, and how many more a run of random draws does.

    `solver(problem, level, slip)` multiplies `term` by `slip`, and `count()` is the running total.
    """
    start = count()
    with pytest.raises(ConvergenceError) as failure:
        assert_converges(partial(solver, slip=1.5), problem, **options)
    finding = failure.value.study.findings[0]
    assert (finding.term, finding.factor) == (term, pytest.approx(1.5, abs=0.01))
    searched = count()

    @settings(max_examples=10, deadline=None)
    @given(problems(problem, k=(0.5, 2), c=st.sampled_from([0, 1, 2.5])))
    def draw(drawn):
        assert_converges(partial(solver, slip=1.0), drawn, **options)

    draw()
    return searched - start, count() - searched
