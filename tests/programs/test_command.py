"""Programs as solvers."""

import os
import re
import sys
import textwrap
import time
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
from pytest_mms import CommandError, assert_converges, command, manufacture, run_study
from schemes import poisson

pytestmark = pytest.mark.mms(levels=[8, 16, 32], explain=False)


@pytest.fixture
def script(tmp_path, monkeypatch):
    """Write a program into the working directory, and give the start of its command line."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def write(body):
        Path("solver.py").write_text("import sys\nfrom math import *\n" + textwrap.dedent(body))
        return [sys.executable, "-S", "solver.py"]

    return write


@pytest.mark.parametrize("power", [2, 1])
def test_errors_from_the_last_row(script, power):
    args = script("""
        n, power = map(int, sys.argv[1:3])
        with open(sys.argv[3], "w") as file:
            file.write(f"time,error,h,iterations\\n0,0,0,0\\n1,{n**-power},{3 / n},7")
    """)
    study = run_study(command([*args, "{level}", power, "out.csv"], output="out.csv"), order=2)
    assert study.passed == (power == 2)
    assert study.h[0] == 3 / 8
    assert not list(Path().glob("pytest-mms-*"))


@pytest.mark.parametrize(
    "printing",
    [
        "print(n**-2)",
        "print(f'n = {n}, iterations: 7\\nL2 error: {n**-2}')",
        "print('Starting 2 threads\\nn  L2\\n', n, n**-2, '\\nDone in 0.1 s')",
    ],
)
def test_standard_output(script, printing):
    args = script(f"n = int(sys.argv[1])\n{printing}")
    assert_converges(command(lambda _, n: [*args, n]), order=2)


@pytest.mark.parametrize(("end", "cause"), [("1", "converging"), ("10 / n", "shrinking-time")])
def test_time_columns(script, end, cause):
    args = script(f"n = int(sys.argv[1])\nprint('time dt L2\\n', {end}, n**-2, n**-2)")
    assert run_study(command([*args, "{level}"]), order=2).verdicts["L2"].cause == cause


@pytest.mark.parametrize(
    ("printing", "note"),
    [
        ("print(f'mesh error\\n{n}by{n} {1 / n}\\n\\nn L2\\n{n} {n**-2}')", "not read: line 2: '"),
        ("print(f'gap {1 / n}\\nL2 error: {n**-2}')", "not read: line 1: 'gap"),
        ("print(f'gap: {1 / n}\\nL2 error: {n**-2}')", "not judged: gap"),
        ("print(f'gap {1 / n}\\nx u\\n0 {n**-2}\\n1 {1 + n**-2}')", "not read: line 1: 'gap"),
    ],
)
def test_what_a_program_printed_is_not_skipped_in_silence(script, printing, note):
    solver = command([*script(f"n = int(sys.argv[1])\n{printing}"), "{level}"])
    assert note in str(assert_converges(solver, manufacture("u", "x"), order=2))


QUADRATURE = """
    n = int(sys.argv[1])
    source, exact = (eval("lambda x: " + line) for line in open("input/data.txt"))
    u, rows = exact(0), []
    for i in range(n + 1):
        rows.append(f"{i / n} {u}")
        u += source((i + 0.5) / n) / n / float(sys.argv[2])
    print("X  U", *reversed(rows), sep="\\n")
"""


@pytest.mark.slow
def test_templates_and_point_values(script):
    problem = manufacture("k*diff(u, x)", "exp(x)*sin(3*x)", params={"k": 2.5})
    args, inputs = script(QUADRATURE), {"input/data.txt": "{source}\n{exact}"}
    assert_converges(command([*args, "{level}", "{k}"], inputs=inputs), problem, order=2)
    study = run_study(
        command([*args, "{level}", "5"], inputs=inputs),
        problem,
        order=2,
        levels=[16, 32, 64],
        explain=True,
    )
    assert study.findings[0].factor == pytest.approx(2)


@pytest.mark.slow
def test_npz_with_vectors_and_a_field_named_like_a_variable(script):
    problem = manufacture({"a": "diff(T, t)", "b": "div(U)"}, {"T": "x + t", "U": ["x^2"]})
    script("""
        import numpy as np
        x, n = np.linspace(0, 1, 5), int(sys.argv[1])
        np.savez("out.npz", x=x, t=1, T=x + 1 + n**-2, U_x=x**2 + 1 / n)
    """)
    solver = command([sys.executable, "solver.py", "{level}"], output="out.npz")
    assert_converges(solver, problem, order={"T": 2, "U": 1})


def test_arrays_beside_an_error_do_no_harm(tmp_path):
    np.savez(tmp_path / "out.npz", error=0.25, mesh=np.zeros((4, 3)), title=["a", "b", "c"])
    args = [sys.executable, "-S", "-c", "import shutil, sys; shutil.copy(sys.argv[1], 'a.npz')"]
    assert command([*args, tmp_path / "out.npz"], output="a.npz")(8) == {"error": 0.25}


def test_arguments_stay_text_and_inputs_are_found(script):
    Path("mesh.msh").write_text("nodes")
    Path("deck.i").write_text('${own} {"json": 1} {{level}} {level:03d} {k} {source:moose}')
    args = script(
        "print(sys.argv[1:4], open(sys.argv[4][7:]).read(), open('in.i').read(), "
        "open('mesh.msh').read())"
    )
    seen = []
    solver = command(
        [*args, "{index}", "$(touch x); a b", "{level}", "--mesh=./deck.i"],
        inputs={"in.i": Path("deck.i")},
        copy=["mesh.msh"],
        parse=lambda path: seen.append(path.read_text()) or 1,
    )
    run_study(solver, poisson.with_solution("x^3"), order=2)
    assert seen[2].startswith("['2', '$(touch x); a b', '32'] ${own}")
    assert seen[2].endswith('${own} {"json": 1} {level} 032 2.5 (-6*2.5*x) nodes\n')


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("print('last words'); sys.exit(3)", "exited with status 3(?s:.*)last words"),
        ("open(sys.argv[1], 'w').write('L2\\n0.1\\n-1.#IND')", "line 3"),
        ("open(sys.argv[1], 'w').write('t L2\\n0 0.1\\n**** ****')", "line 3"),
        ("open(sys.argv[1], 'w').write('8\\nin 1e-3 s')", "no header"),
        ("open(sys.argv[1], 'w').write('h L2\\n1 2\\n\\nh H1\\n1 2')", "line 2 and on line 5"),
        ("open(sys.argv[1], 'w').write('x u_num error\\n0 1 0.5\\n1 2 0.1')", "point values"),
        ("pass", "wrote no out.csv"),
        (
            "open(sys.argv[1], 'w').write('h,error\\n0.1,oops\\n0.2,0.3')",
            "line 2.*'oops' is not a number",
        ),
    ],
)
def test_failures(script, body, message):
    Path("out.csv").write_text("h,error\n0.1,0.01\n")  # stale, and never to be read
    with pytest.raises(CommandError, match=message) as failure:
        run_study(command([*script(body), "out.csv"], output="out.csv"), order=2)
    assert "solver.py out.csv" in str(failure.value)
    assert Path(re.search("kept directory: (.*)", str(failure.value))[1]).is_dir()


AS_MOOSE = """
    deck, dt = sys.argv[sys.argv.index("-i") + 1], float(sys.argv[-1].split("=")[1])
    order = int(open(deck.replace("heat.i", "data/order.txt")).read())
    with open(deck[:-2] + "_out.csv", "w") as file:
        file.write(f"time,error,h\\n0,0,0\\n1,{dt**order},0.125")
"""


@pytest.mark.parametrize("folder", ["", "cases/"])
@pytest.mark.parametrize("order", [2, 1])
def test_output_named_after_the_input_and_a_constant_h(script, folder, order):
    args = [*script(AS_MOOSE), "-i", f"{folder}heat.i", "Executioner/dt={level}"]
    Path(folder, "data").mkdir(parents=True)
    Path(folder, "data/order.txt").write_text(str(order))
    Path(folder, "heat.i").write_text("[Mesh]\n  file = 'data/order.txt'\n[]")
    Path(folder, "heat_out.csv").write_text("the user's own")
    before = {path: path.read_text() for path in Path().rglob("*.*")}
    study = run_study(command(args, output="heat_out.csv"), order=2, levels=[0.1, 0.05, 0.025])
    assert study.order == pytest.approx(order)
    assert {path: path.read_text() for path in Path().rglob("*.*")} == before


def test_output_beside_an_argument_is_pointed_out(script):
    Path("model.pro").write_text("")
    args = script("open(sys.argv[1].replace('model.pro', 'out.csv'), 'w').write('0.1')")
    with pytest.raises(CommandError, match=r"one beside .*copy="):
        run_study(command([*args, "model.pro"], output="out.csv"), order=2)
    assert Path("out.csv").exists()


@pytest.mark.parametrize(
    ("output", "case", "made"),
    [
        ("2/e", None, "2"),
        ("results/{level}/T", None, "results/8"),
        ("1/T", ".", "."),
        ("case/0.5/T", "case", "case"),
        ("processor0/1/T", ".", "processor0"),
        ("{level}/1/T", "{level}", "8"),
    ],
)
def test_directories_are_made_but_not_the_times_of_openfoam(script, output, case, made):
    args = script("""
        import os
        deepest = max((path for path, _, _ in os.walk(".") if "system" not in path), key=len)
        os.makedirs(os.path.dirname(sys.argv[1]), exist_ok=True)
        open(sys.argv[1], "w").write(os.path.normpath(deepest))
    """)
    inputs = {f"{case}/system/controlDict": ""} if case else {}
    assert command([*args, output], output=output, inputs=inputs, parse=Path.read_text)(8) == made


@pytest.mark.parametrize("name", ["/data/out.csv", r"\data\out.csv", "C:out.csv", r"a\..\..\out"])
def test_windows_paths_stay_inside(monkeypatch, name):
    monkeypatch.setattr("pytest_mms.programs.directory.PurePath", PureWindowsPath)
    for keywords in ({"output": name}, {"inputs": {name: ""}}):
        with pytest.raises(ValueError, match="inside the run's own directory"):
            command(["true"], **keywords)(8)


@pytest.mark.slow
@pytest.mark.skipif(not os.path.isdir("/proc"), reason="reads process states")
def test_a_timeout_ends_the_whole_process_group(script):
    args = script("""
        import os, signal, time
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        if child := os.fork():
            print("child", child, flush=True)
        time.sleep(60)
    """)
    with pytest.raises(CommandError, match="timed out after 1 s") as failure:
        run_study(command(args, timeout=1), order=2)
    time.sleep(0.2)
    state = Path("/proc", re.search(r"child (\d+)", str(failure.value))[1], "stat")
    assert not state.exists() or state.read_text().split()[2] == "Z"


@pytest.mark.parametrize(
    ("args", "keywords", "error", "message"),
    [
        ("./solver 8", {}, TypeError, "no shell"),
        (["./missing"], {}, CommandError, "could not be started"),
        (["true", "{levle}"], {}, ValueError, "Did you mean 'level'"),
        (["true"], {"output": "../out.csv"}, ValueError, "stale"),
        (["true"], {"delimiters": "<<>>"}, ValueError, "a pair"),
        (["true"], {"copy": ["missing"]}, ValueError, "does not exist"),
    ],
)
@pytest.mark.usefixtures("script")
def test_misuse(args, keywords, error, message):
    with pytest.raises(error, match=message):
        run_study(command(args, **keywords), order=2)
