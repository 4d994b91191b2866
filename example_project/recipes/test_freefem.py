"""FreeFEM (Debian: freefem++ and libfreefem++), driven by a template.

The data is written into the script on every run, so a failure can be traced to its term.
"""

import shutil

import pytest
from pytest_mms import assert_converges, command, manufacture, run_study

pytestmark = pytest.mark.skipif(not shutil.which("FreeFem++"), reason="needs FreeFem++")

problem = manufacture(
    "-k*laplacian(u) + c*u", "exp(x/2)*sin(2*y + 1) + Abs(x + 1)^3/8", params={"k": 0.7, "c": 3}
)

SOLVE = """
mesh Th = square({level}, {level}, [x, 1.5*y]);
fespace Vh(Th, ELEMENT);
Vh u, v;
real k = {k}, c = REACTION;
func f = {source};
func g = {exact};
solve reaction(u, v, solver = sparsesolver)
    = int2d(Th)(k*(dx(u)*dx(v) + dy(u)*dy(v)) + c*u*v) - int2d(Th)(f*v) + on(1, 2, 3, 4, u = g);
"""
NORMS = """
cout << "L2 H1" << endl << sqrt(int2d(Th, qforder = 9)((u - g)^2)) << " " << sqrt(
    int2d(Th, qforder = 9)((dx(u) - {=grad(u)[0]})^2 + (dy(u) - {=grad(u)[1]})^2)) << endl;
"""
# With the six digits that FreeFEM prints unless it is told otherwise.
POINT_VALUES = """
Vh X = x, Y = y;
cout << "x y u" << endl;
for (int i = 0; i < Vh.ndof; i++) cout << X[][i] << " " << Y[][i] << " " << u[][i] << endl;
"""


def freefem(element, printing, reaction="{c}"):
    script = SOLVE.replace("ELEMENT", element).replace("REACTION", reaction) + printing
    args = ["FreeFem++", "-nw", "-v", "0", "model.edp"]
    return command(args, inputs={"model.edp": script}, language="freefem", timeout=120)


@pytest.mark.parametrize("degree", [1, 2])
def test_norms(degree):
    orders = {"L2": degree + 1, "H1": degree}
    assert_converges(freefem(f"P{degree}", NORMS), problem, order=orders, levels=[4, 8, 16, 32])


def test_point_values_that_run_out_of_digits():
    assert_converges(freefem("P2", POINT_VALUES), problem, order=3, levels=[2, 3, 6, 12, 24, 48])


def test_a_wrong_coefficient_is_named():
    solver = freefem("P1", POINT_VALUES, reaction="0.5*{c}")
    study = run_study(solver, problem, order=2, levels=[8, 16, 32, 64])
    assert not study.passed
    assert "c*u" in str(study.findings[0])
    assert study.findings[0].factor == pytest.approx(0.5, rel=0.05)
