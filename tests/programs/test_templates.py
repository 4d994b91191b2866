"""Placeholders, filled for real compilers and programs."""

import sys
from pathlib import Path

import numpy as np
import pytest
from pytest_mms import catalog, command, manufacture, run_study
from pytest_mms.problem.perturbed.data import DataPerturbation
from pytest_mms.problem.perturbed.perturbation import Perturbation, asked, parts, perturbed
from pytest_mms.problem.perturbed.solution import SolutionPerturbation
from support import need_program

PROBLEM = manufacture(
    "-div(dot(K, grad(u))) + c*u", "x^2*y", params={"K": [[2, 0.5], [0.25, 3]], "c": 4}
)


def filled(template, problem=PROBLEM, name="in", **keywords):
    args = [sys.executable, "-S", "-c", f"print(open({name!r}).read(), end='')"]
    return command(args, inputs={name: template}, parse=Path.read_text, **keywords)(problem, 8)


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("{K[0][1]} {K[1, 0]} {K[1,1]:.2f}", "0.5 0.25 3.00"),
        ("{=grad(u)[1]} {= c*diff(u, x, 2) :moose} {u}", "(x*x) (2*4*y) (x*x*y)"),
        ("{{=u}} {{K[0, 1]}} {grad(u)[0]} {a[0, 1]}", "{=u} {K[0, 1]} {grad(u)[0]} {a[0, 1]}"),
    ],
)
def test_text(template, expected):
    assert filled(template) == expected


HEAT = manufacture("diff(u, t) - k*diff(u*(1 + c*u), x, 2)", "sin(x + t)", params={"k": 2, "c": 3})
PERTURBATIONS = {
    "params": Perturbation(params={"k": 5}),
    "weights": Perturbation(weights={part.multiplier: 0.5 for part in parts(HEAT, inner=True)[1:]}),
    "data": Perturbation(data={"*": DataPerturbation(shifts={"t": 0.25})}),
    "solution": Perturbation(solution=SolutionPerturbation(scale=3)),
}


@pytest.mark.parametrize("name", PERTURBATIONS)
def test_templates_follow_a_perturbed_problem(name):
    problem = perturbed(HEAT, PERTURBATIONS[name])
    template = "[{k}, {source}, {exact}, {initial}, {=k*grad(u)[0]}]"
    text = filled(template, problem, language="python")
    assert "params c" not in asked(problem)
    assert text != filled(template, HEAT, language="python")
    fields = [problem.source, problem.exact, problem.field("k*grad(u)[0]")]
    source, exact, flux = (field(0.3, 0.7) for field in fields)
    expected = [problem.params["k"], source, exact, problem.initial(0.3), flux]
    assert eval(text, {"np": np, "x": 0.3, "t": 0.7}) == pytest.approx(expected)


def test_other_delimiters_leave_all_braces():
    text = filled("{u} {{u}} {Omega} @level@ @K[0][0]:g@ @=u/y@", delimiters=("@", "@"))
    assert text == "{u} {{u}} {Omega} 8 2 (x*x)"


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("{K}", r"several parts: pick one, as in \{K\[0\]\[0\]\}"),
        ("{K[5]}", "no part 5"),
        ("{=grad(u)}", r"as in \{=grad\(u\)\[0\]\}"),
        ("{=grad(w)}", r"in \{=grad\(w\)\}: .*'w'"),
        ("Dof{u}, {u}", "GetDP.*delimiters="),
        ("Region[{Omega}]", "delimiters="),
    ],
)
def test_misuse(template, message):
    with pytest.raises(ValueError, match=message):
        filled(template)


@pytest.mark.slow
def test_a_line_that_would_explode_is_refused():
    links = {f"a{i + 1}": f"sin(a{i}) + cos(a{i})" for i in range(14)}
    problem = manufacture("diff(u, x)", "a14", define={"a0": "x", **links})
    with pytest.raises(ValueError, match=r"\{source\}.*limit is 1,000,000. Use \{code\}"):
        filled("{source}", problem)
    assert len(filled("{code}", problem)) < 10_000


FORTRAN = """\
      program main
      real(8) :: x = 0.3d0, y = 0.4d0, t = 0.7d0
! {source}
      print *, {source} - {exact} ! a remark
      end program
"""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["main.f90", "main.f"])
@pytest.mark.parametrize(
    "problem",
    [
        catalog.heat(2),
        manufacture("a^n*u + a^(n + 1)", "x*y*t", params={"a": -2, "n": 2}),
    ],
    ids=["long", "negative base"],
)
def test_fortran_compiles(problem, name):
    need_program("gfortran")
    args = ["sh", "-c", f"gfortran -std=f2008 {name} -o main && ./main"]
    solver = command(args, inputs={name: FORTRAN}, language="fortran", parse=Path.read_text)
    expected = problem.source(0.3, 0.4, 0.7) - problem.exact(0.3, 0.4, 0.7)
    assert float(solver(problem, 8)) == pytest.approx(expected, rel=1e-13)


GETDP = """
Group { Omega = Region[{1}]; Ends = Region[{2}]; }
Function { exact[] = <<exact>>; f[] = <<source>>; slope[] = <<=grad(u)[0]>>; }
Jacobian { { Name J; Case { { Region All; Jacobian Vol; } } } }
Integration { { Name I; Case { { Type Gauss; Case { { GeoElement Line; NumberOfPoints 3; } } } } } }
Constraint { { Name Fixed; Case { { Region Ends; Value exact[]; } } } }
FunctionSpace { { Name H; Type Form0;
  BasisFunction { { Name s; NameOfCoef n; Function BF_Node; Support Omega; Entity NodesOf[All]; } }
  Constraint { { NameOfCoef n; EntityType NodesOf; NameOfConstraint Fixed; } } } }
Formulation { { Name F; Type FemEquation; Quantity { { Name u; Type Local; NameOfSpace H; } }
  Equation { Integral { [ FACTOR * Dof{d u}, {d u} ]; In Omega; Jacobian J; Integration I; }
             Integral { [ Dof{u}, {u} ]; In Omega; Jacobian J; Integration I; }
             Integral { [ -f[], {u} ]; In Omega; Jacobian J; Integration I; } } } }
Resolution { { Name R; System { { Name A; NameOfFormulation F; } }
  Operation { Generate[A]; Solve[A]; } } }
PostProcessing { { Name P; NameOfFormulation F; Quantity {
  { Name e; Value { Integral { [ ({u} - exact[])^2 ]; In Omega; Jacobian J; Integration I; } } }
  { Name g; Value { Integral { [ (CompX[{d u}] - slope[])^2 ]; In Omega; Jacobian J;
    Integration I; } } } } } }
PostOperation { { Name O; NameOfPostProcessing P; Operation {
  Print[ e[Omega], OnGlobal, Format Table, File "out.txt" ];
  Print[ g[Omega], OnGlobal, Format Table, File > "out.txt" ]; } } }
"""


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1, 2])
def test_getdp(factor):
    need_program("getdp")

    def errors(path):
        _, l2, _, h1 = map(float, path.read_text().split())
        return {"L2": l2**0.5, "H1": h1**0.5}

    def solve(problem, n):
        nodes = [f"{i + 1} {i / n} 0 0" for i in range(n + 1)]
        cells = [f"{i} 1 2 1 1 {i} {i + 1}" for i in range(1, n + 1)]
        cells += [f"{n + 1} 15 2 2 2 1", f"{n + 2} 15 2 2 2 {n + 1}"]
        mesh = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", n + 1, *nodes, "$EndNodes"]
        mesh += ["$Elements", n + 2, *cells, "$EndElements", ""]
        return command(
            ["getdp", "a.pro", "-solve", "R", "-pos", "O"],
            inputs={
                "a.pro": GETDP.replace("FACTOR", str(factor)),
                "a.msh": "\n".join(map(str, mesh)),
            },
            language={"sin": "Sin[{}]", "cos": "Cos[{}]", "x": "X[]"},
            delimiters=("<<", ">>"),
            output="out.txt",
            parse=errors,
            timeout=60,
        )(problem, n)

    problem, orders = manufacture("u - diff(u, x, 2)", "sin(3*x + 1)"), {"L2": 2, "H1": 1}
    study = run_study(solve, problem, order=orders, levels=[8, 16, 32], explain=False)
    assert study.passed == (factor == 1)
