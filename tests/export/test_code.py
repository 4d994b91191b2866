"""Exported code, built by real compilers with warnings as errors, against the Python values."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest_mms import catalog, manufacture
from pytest_mms.problem.introspection import Introspection
from support import need, need_program

AWKWARD = {
    "lambda": 0.5,
    "double": 1.5,
    "gamma": 2.5,
    "y0": -3,
    "K": 1e-7,
    "k": 2e20,
    "t0": 0.3,
    "ν": 4,
    "X": 2,
    "e": 7,
    "out": 3,
    **dict.fromkeys(["copysign", "nextafter", "float_t", "FP_NAN", "M_LN2", "sinf64", "N"], 1),
}
PROBLEMS = {
    "navier-stokes": lambda: catalog.compressible_navier_stokes(3),
    "awkward names": lambda: manufacture(
        "diff(u, t) - lambda*diff(u, x, 2) + K*k*1e-13",
        "double*x^7/3 - (x - 2)^5*gamma^(1/3) + y0^2*exp(-(t - t0)/ν) + X/e - out*sin(x)^2 + 2^-x",
        params=AWKWARD,
    ),
    "pieces": lambda: manufacture(
        "diff(u, x) - u",
        "Abs(x - 0.5)^3 + Max(x, y)^2 + (y if -1 < x^2 + 1 and y < 0.5 else 1/2)*atan2(x, 2)",
    ),
    "special": lambda: manufacture(
        "diff(u, x)", "erf(x)*erfc(y) + asinh(x*y) + cot(x) + Min(x, y)^2"
    ),
    "constant": lambda: manufacture("diff(u, x, 2)", "x^2/3", variables="x y"),
    "axisymmetric": lambda: manufacture("laplacian(u)", "cos(r)*z^3", coordinates="cylindrical"),
    "quadrants": lambda: manufacture(
        "diff(u, x)",
        "atan2(y, a) + atan(y/(x - 1)) + Abs(a - exp(x)) + a^n*x",
        params={"a": -1.3, "n": 2},
    ),
    "tensor parameters": lambda: manufacture(
        "-div(dot(K, grad(u))) + advect(b, u) + det(K)*norm(grad(u))*K_0_1",
        "sin(x)*exp(x*y)",
        params={"K": [[2, 0.5], [0.25, 3]], "b": [1, -2], "K_0_1": 7},
    ),
    "complex": lambda: manufacture(
        "-diff(u, x, 2) + c*Abs(u)^2*conj(u)", "exp(2j*x) + x", params={"c": 1 + 2j}
    ),
}


def expectations(problem):
    """A point, and each exported function's name with its value there."""
    point = [0.3, 0.4, 0.7][: len(problem.variables)]
    suffix = "_{}" if len(problem.exact.keys()) > 1 else ""
    fields = {f"mms_exact{suffix.format(n)}": problem.exact[n] for n in problem.exact}
    fields |= {
        f"mms_gradient{suffix.format(n)}": problem.field(f"grad({n})") for n in problem.exact
    }
    fields |= {f"mms_source{suffix.format(n)}": problem.source[n] for n in problem.source}
    return point, {name: field(*point) for name, field in fields.items()}


def build_and_run(tmp_path, name, text, *command, stdin=None):
    need_program(command[0])
    (tmp_path / name).write_text(text)
    built = subprocess.run(
        [command[0], name, "-o", "main", *command[1:]], cwd=tmp_path, capture_output=True, text=True
    )
    assert built.returncode == 0, built.stderr
    ran = subprocess.run(
        [tmp_path / "main"], input=stdin, capture_output=True, text=True, check=True
    )
    return np.array(ran.stdout.split(), dtype=float)


def assert_same(printed, values):
    """`printed` holds real and imaginary parts in turn."""
    expected = np.concatenate([np.ravel(value) for value in values.values()])
    np.testing.assert_allclose(printed[::2] + 1j * printed[1::2], expected, rtol=1e-12, atol=1e-14)


QUICK = ("pieces", "awkward names", "complex")


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in PROBLEMS
    ],
)
def problem(request):
    return PROBLEMS[request.param]()


STRICT = ("-Wall", "-Wextra", "-pedantic", "-Werror")


@pytest.mark.parametrize(
    ("language", "compiler", "standard"),
    [
        ("c", "gcc", "c99"),
        pytest.param("c", "gcc", "gnu11", marks=pytest.mark.slow),
        pytest.param("cpp", "g++", "c++17", marks=pytest.mark.slow),
    ],
)
def test_c(problem, language, compiler, standard, tmp_path):
    point, values = expectations(problem)
    cpp, at = language == "cpp", ", ".join(map(str, point))
    number, parts = (
        ("std::complex<double>", "z.real(), z.imag()")
        if cpp
        else ("double complex", "creal(z), cimag(z)")
    )
    calls = [
        f"{{ {number if np.iscomplexobj(v) else 'double'} v[{v.size}]; {name}({at}, v); "
        f"for (int i = 0; i < {v.size}; i++) show(v[i]); }}"
        if v.ndim
        else f"show({name}({at}));"
        for name, v in values.items()
    ]
    main = f"""
#include <stdio.h>
#include <{"complex" if cpp else "complex.h"}>
static void show({number} z) {{ printf("%.17g %.17g\\n", {parts}); }}
int main(void) {{ {" ".join(calls)} return 0; }}
"""
    text = problem.code(language) + main
    assert_same(
        build_and_run(
            tmp_path, f"main.{language}", text, compiler, f"-std={standard}", *STRICT, "-lm"
        ),
        values,
    )


def test_fortran(problem, tmp_path):
    point, values = expectations(problem)
    at, blocks = ", ".join(f"{x}d0" for x in point), []
    for name, v in values.items():
        shape = f"({', '.join(map(str, v.shape))})" if v.ndim else ""
        blocks += [
            "block",
            f"{'complex' if np.iscomplexobj(v) else 'real'}(8) :: v{shape}",
            f"call {name}({at}, v)" if v.ndim else f"v = {name}({at})",
            f"print '(2es26.17e3)', cmplx({'transpose(v)' if v.ndim == 2 else 'v'}, kind=8)",
            "end block",
        ]
    text = problem.code("fortran") + "\n".join(["program main", "use mms", *blocks, "end program"])
    assert_same(
        build_and_run(tmp_path, "main.f90", text, "gfortran", "-std=f2008", *STRICT), values
    )


def test_python(problem):
    point, values = expectations(problem)
    module = {}
    exec(problem.code("python"), module)
    for name, value in values.items():
        found = module[name](*(np.full(2, x) for x in point))
        np.testing.assert_allclose(found, np.stack([value, value], axis=-1), rtol=1e-12, atol=1e-14)


FPARSER = r"""
#include <cmath>
#include <fparser.hh>
#include <iostream>
#include <sstream>
#include <vector>
int main() {
    std::string expression, names, numbers;
    while (getline(std::cin, expression)) {
        getline(std::cin, names);
        getline(std::cin, numbers);
        FunctionParser parser;
        parser.AddConstant("pi", 3.141592653589793);  // MOOSE defines these two
        parser.AddConstant("e", 2.718281828459045);
        parser.AddFunction("erf", [](const double* a) { return std::erf(*a); }, 1);  // as libMesh
        if (parser.Parse(expression, names) != -1) return 1;
        parser.Optimize();  // as libMesh does
        std::istringstream stream(numbers);
        std::vector<double> values;
        for (double value; stream >> value;) values.push_back(value);
        std::cout.precision(17);
        std::cout << parser.Eval(values.data()) << " 0\n";
    }
}
"""


def by_fparser(tmp_path, rows):
    """Each row has an expression, and the values of its names."""
    need(
        any(Path(root, "include/fparser.hh").exists() for root in ("/usr", "/usr/local")),
        "libfparser-dev",
    )
    lines = [f"{text}\n{','.join(at)}\n{' '.join(map(str, at.values()))}\n" for text, at in rows]
    return build_and_run(tmp_path, "main.cpp", FPARSER, "g++", "-lfparser", stdin="".join(lines))


def moose_blocks(problem):
    for name, block in re.findall(r"\[(mms_\w+)\](.*?)\[\]", problem.code("moose"), re.DOTALL):
        keys = dict(re.findall(r"(\w+) = '(.*)'", block))
        params = [keys.get(f"symbol_{what}", "").split() for what in ("names", "values")]
        yield name, keys["expression"], dict(zip(*params, strict=True))


@pytest.mark.slow
def test_moose(tmp_path):
    rows, values = [], {}
    for name in PROBLEMS.keys() - {"complex"}:
        problem = PROBLEMS[name]()
        point, expected = expectations(problem)
        axes = "xy" if name == "axisymmetric" else problem.variables
        at = dict.fromkeys("xyzt", 0) | dict(zip(axes, point, strict=True))
        rows += [(text, at | params) for _, text, params in moose_blocks(problem)]
        rows.append(
            (Introspection(problem).inline(problem.exact[problem.exact.keys()[0]], "moose"), at)
        )
        values |= {(name, key): value for key, value in expected.items()}
        values[name] = next(iter(expected.values()))
    assert_same(by_fparser(tmp_path, rows), values)


@pytest.mark.parametrize("profile", ["tanh", "erf", "erfc"])
@pytest.mark.slow
def test_moose_far_from_a_thin_layer(profile, tmp_path):
    problem = manufacture("laplacian(u) + u", f"{profile}((x - 0.5)/w)", params={"w": 1e-3})
    *_, (_, text, params) = moose_blocks(problem)
    x = np.array([-3, 0.1, 0.499, 0.502, 0.9, 4])
    found = by_fparser(tmp_path, [(text, {"x": point} | params) for point in x])
    np.testing.assert_allclose(found[::2], problem.source(x), rtol=1e-11, atol=1e-9)


@pytest.mark.parametrize(
    ("solution", "keywords", "expected"),
    [
        ("2*r + 5*z", {"coordinates": "cylindrical"}, {"x": "2", "y": "5", "z": "0"}),
        ("2*x + 5*z", {}, {"x": "2", "z": "5"}),
        ("2*x + 5*y", {"variables": "y x"}, {"x": "2", "y": "5"}),
        ("2*p + 5*q", {"variables": "p q"}, {"x": "2", "y": "5"}),
    ],
)
def test_components_follow_the_axes(solution, keywords, expected):
    blocks = moose_blocks(manufacture("u", solution, **{"variables": None, **keywords}))
    assert {name[-1]: text for name, text, _ in blocks if "gradient" in name} == expected


def test_freefem(problem, tmp_path):
    need_program("FreeFem++")
    point, values = expectations(problem)
    text, at = problem.code("freefem"), ", ".join(map(str, point))
    calls = [f"{name}({at})" for name in re.findall(r"^func \w+ (\w+)", text, re.MULTILINE)]
    shows = [f'z0 = {call}; cout << real(z0) << " " << imag(z0) << endl;' for call in calls]
    (tmp_path / "main.edp").write_text("\n".join([text, "complex z0; cout.precision(17);", *shows]))
    ran = subprocess.run(
        ["FreeFem++", "-nw", "-v", "0", "main.edp"], cwd=tmp_path, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stdout
    assert_same(np.array(ran.stdout.split(), dtype=float), values)


def test_julia_as_text():
    """The suite has no Julia to run, so this pins the text."""
    problem = manufacture(
        "u",
        ["Abs(x)^end", "(sqrt(x)*erf(sqrt(x)) if x > 0 else 0) + atan2(x, y)"],
        params={"end": 1.5},
    )
    text = problem.code("julia")
    assert "import SpecialFunctions\nend_::Float64 = 1.5\n" in text
    assert "    t0() = sqrt(x)\n" in text  # not computed where x < 0
    assert "return [abs(x)^end_, " in text
    assert "atan(x, y)" in text
    assert "\neps_::Float64" in manufacture("eps*u", "x", params={"eps": 0.1}).code("julia")
    matrix = manufacture("u", ["x + 2*y", "3*x + 4*y"]).code("julia")
    assert "reshape([1.0, 3.0, 2.0, 4.0], 2, 2)" in matrix  # column by column


def test_a_table_of_names(tmp_path):
    problem = manufacture("u", "3*Abs(x - 1)*besselj(1, x)/tanh(x + y)*y^2.5")
    table = {"abs": "my_abs", "besselj": "jn((int)({}), {})", "tanh": "1 - 2/(exp(2*{}) + 1)"}
    inline = Introspection(problem).inline(problem.exact, {**table, "x": "p[0]", "y": "p[1] + 0"})
    main = f"""int main(void) {{ double p[] = {{0.3, 0.4}};
        printf("%.17g %.17g", mms_exact(p[0], p[1]), {inline}); }}"""
    text = "#include <stdio.h>\n#define my_abs fabs\n" + problem.code(table) + main
    assert "my_abs(" in inline
    found = build_and_run(tmp_path, "main.c", text, "gcc", "-lm")
    assert found == pytest.approx([problem.exact(0.3, 0.4)] * 2, rel=1e-13)


def test_a_gradient_that_cannot_be_written_is_left_out(tmp_path):
    problem = manufacture("2*u", "gamma(x)")
    main = '#include <stdio.h>\nint main(void) { printf("%g", mms_source(4)); }'
    assert "gradient is left out: cannot write polygamma" in problem.code("c")
    assert build_and_run(tmp_path, "main.c", problem.code("c") + main, "gcc", "-lm") == [12]
    build_and_run(tmp_path, "main.f90", problem.code("fortran") + "end", "gfortran", *STRICT)
    assert "left out: the solution is too rough" in manufacture("u", "1 if x > 0 else 0").code("c")
    module = {}
    exec(problem.code("python"), module)
    assert module["mms_gradient"](1.0) == pytest.approx(-np.euler_gamma)


def test_parameters_can_be_set_and_prefixes_coexist(tmp_path):
    problem = manufacture("k*u", "x", params={"k": 2})
    main = (
        '#include <stdio.h>\nint main(void) { k = 5; printf("%g %g", mms_source(3), '
        "other_source(3)); }"
    )
    text = problem.code("c") + problem.code("c", prefix="other") + main
    assert build_and_run(tmp_path, "main.c", text, "gcc", *STRICT).tolist() == [15, 6]


def test_an_equations_name_stays_text():
    problem = manufacture({"a\nimport os; */": "u", "b": "v"}, {"u": "x", "v": "x"})
    module = {}
    exec(problem.code("python"), module)
    assert "os" not in module
    assert module["mms_source_a_import_os____"](2) == 2


def test_latex():
    assert r"f &= - k \sin{\left(x \right)}" in manufacture(
        "k*diff(u, x, 2)", "sin(x)", params={"k": 2}
    ).code("latex")


@pytest.mark.parametrize(
    ("solution", "arguments", "message"),
    [
        ("x", {"language": "fortan"}, "Did you mean 'fortran'"),
        ("x", {"language": "c", "prefix": "a;b"}, "prefix"),
        ("1j*x", {"language": "moose"}, "complex"),
        ("x", {"language": {"base": "fortan"}}, "Did you mean 'fortran'"),
        ("x", {"language": {"sinus": "sin"}}, "unknown function 'sinus'"),
        ("sin(x)", {"language": {"sin": "f({}, {})"}}, "has 1 argument"),
        ("besselj(0, x)", {"language": "c"}, "besselj"),
        ("erf(x + 1j)", {"language": "c"}, "erf of a complex number in C"),
        ("gamma(1j*x)", {"language": {"erf": "cerf"}}, "gamma of a complex number in C"),
        ("erfc(x + 1j)", {"language": "cpp"}, "erfc of a complex number"),
        ("erf(x + 1j)", {"language": "fortran"}, "erf of a complex number"),
        ("atan(x + 1j)", {"language": "freefem"}, "atan of a complex number"),
    ],
)
def test_what_cannot_be_written(solution, arguments, message):
    with pytest.raises(ValueError, match=message):
        manufacture("u", solution).code(**arguments)


def test_erf_is_written_where_it_gets_what_it_takes():
    assert "erf(x)" in manufacture("u", "1j*erf(x)").code("c")
    assert "cerf(" in manufacture("u", "erf(x + 1j)").code({"erf": "cerf"})
