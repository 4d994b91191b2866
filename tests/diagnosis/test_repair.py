"""The repair search: what it finds, and what it must not report."""

import importlib
import re
import sys
from functools import partial
from textwrap import dedent, indent

import numpy as np
import pytest
from pytest_mms import (
    ConvergenceError,
    assert_converges,
    assert_derivative,
    assert_discrete_solution,
    assert_exact,
    assert_self_converges,
    assert_spectral,
    command,
    manufacture,
)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the search needs fork")
slow = pytest.mark.slow

DECAY = manufacture("diff(u, t) + k*u^2", "1.2 + sin(2.3*t + 0.4)/2", params={"k": 0.8})
SLOPE = manufacture("diff(u, x)", "exp(x)*sin(2*x + 0.3)")
ODE = {"order": 2, "levels": [8, 16, 32, 64]}

# The midpoint rule. Each test supplies `weight`, which should give 0.5.
MIDPOINT = """
def solve(problem, n):
    k, dt, u = problem.params["k"], 1 / n, problem.exact(0.0)
    for i in range(n):
        half = u + weight() * dt * (problem.source(i * dt) - k * u**2)
        u = u + dt * (problem.source((i + 0.5) * dt) - k * half**2)
    return 1.0, u
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import some text as the module `scheme`, or under another name."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    names = []

    def load(text, name="scheme"):
        (tmp_path / f"{name}.py").write_text("import numpy as np\n" + dedent(text), "utf-8")
        names.append(name)
        importlib.invalidate_caches()
        return importlib.import_module(name)

    yield load
    for name in names:
        del sys.modules[name]


def failed(assertion, *args, **settings):
    with pytest.raises(ConvergenceError) as failure:
        assertion(*args, **{"repair": True, "sources": ["scheme"], **settings})
    return failure.value.study


def converges(solver, problem=DECAY, **settings):
    return failed(assert_converges, solver, problem, **{**ODE, "explain": False, **settings})


def repaired(study):
    return [finding.after.strip() for finding in study.findings if finding.kind == "edit"]


def test_an_operator_is_repaired_and_the_test_is_left_as_it_was(load):
    scheme = load("""
        calls = []
        def central(problem, n):
            calls.append(n)  # größe
            x, exact = grid(n), problem.exact
            return x, {"diff(u, x)": (exact(x + 1 / n) - exact(x - 1 / n)) * n / 3}
    """)
    scheme.grid = lambda n: np.linspace(0, 1, n)
    code = scheme.central.__code__
    study = converges(scheme.central, SLOPE)
    (finding,) = study.findings
    assert finding.message.startswith("this edit restores order 1.99")
    assert (finding.path.endswith("scheme.py"), finding.line) == (True, 7)
    assert finding.after == finding.before.replace("/ 3", "/ 2")
    assert "zero" not in finding.message
    assert study.notes == ["the repair also passes one level finer and with another solution"]
    assert scheme.central.__code__ is code
    assert scheme.calls == ODE["levels"]


KEPT = {
    "module": "W = 0.4\ndef weight(): return W",
    "derived": "W = [0.4]\nV = np.array(W)\ndef weight(): return V.item()",
    "filled": "W = np.zeros(2)\nW[1] = 0.4\ndef weight(): return W[1]",
    "class": "class S:\n  W = {'a': (0.4,)}\n  def w(self): return self.W['a'][0]\nweight = S().w",
    "instance": (
        "class S:\n  def __init__(self):\n    w = 0.4\n    self.w = [w]\n"
        "  def __call__(self): return self.w[0]\nweight = S()"
    ),
    "closure": "def make():\n  w = 0.4\n  return lambda: w\nweight = make()",
    "default": "def weight(w=0.4): return w",
    "partial": "import functools\nW = [0.4]\nweight = functools.partial(lambda w: w[0], W)",
    "cached": "import functools\n@functools.lru_cache\ndef weight():\n  return 0.4",
    "property": (
        "import functools\nclass S:\n  @functools.cached_property\n  def w(self):\n    return 0.4\n"
        "s = S()\ndef weight(): return s.w"
    ),
    "decorated": "def wrap(f): return lambda: f()\n@wrap\ndef weight():\n  return 0.4",
    "two lambdas": "other, weight = lambda: 0.3, lambda: 0.4",
}


@slow
@pytest.mark.parametrize("place", KEPT)
def test_a_constant_is_found_wherever_it_is_kept(load, place):
    scheme = load(KEPT[place])
    solver = load("from scheme import weight\n" + MIDPOINT, "stepper")
    edits = {f.before: f.after for f in converges(solver.solve).findings}
    (line,) = (line for line in KEPT[place].splitlines() if "0.4" in line)
    assert edits.get(line) == line.replace("0.4", "0.5")
    assert solver.weight() == scheme.weight() == 0.4


@slow
def test_a_digit_that_a_tableau_lost_is_fitted(load):
    scheme = load("""
        A = [[], [1 / 2], [-1, 2]]
        B = [1000 / 6000, 400 / 6000, 1000 / 6000]
        def solve(problem, n):
            k, dt, u = problem.params["k"], 1 / n, problem.exact(0.0)
            for i in range(n):
                slopes = []
                for row in A:
                    stage = u + dt * np.dot(row, slopes)
                    slopes.append(problem.source((i + sum(row)) * dt) - k * stage**2)
                u = u + dt * np.dot(B, slopes)
            return 1.0, u
    """)
    study = converges(scheme.solve, order=3)
    # Many other factors cancel the one error of this problem, but not that of another.
    assert len(repaired(study)) == 1
    assert eval(repaired(study)[0][4:]) == pytest.approx([1 / 6, 2 / 3, 1 / 6])
    assert study.notes[-1].endswith("with another solution and with other parameters")


@slow
def test_a_forgotten_factor_is_given_by_its_name(load):
    scheme = load(MIDPOINT.replace("weight()", "0.5").replace("k * half**2", "half**2"))
    assert any("- k * half**2" in edit for edit in repaired(converges(scheme.solve)))


@slow
def test_an_edit_that_only_switches_code_off_says_so(load):
    scheme = load("""
        def damping(exact, x, h):
            strength = 0.5
            return strength * np.sin(exact(x + h) - exact(x))
        def central(problem, n):
            x, h, exact = np.linspace(0, 1, n), 1 / n, problem.exact
            slope = (exact(x + h) - exact(x - h)) / (2 * h)
            return x, {"diff(u, x)": np.add(slope, damping(exact, x, h))}
    """)
    messages = {f.line: f.message for f in converges(scheme.central, SLOPE).findings}
    assert "by making `strength` zero, which may only switch a fault off" in messages[4]


@slow
def test_a_package_with_a_metaclass_is_searched(load):
    scheme = load(
        """
        class Registered(type):
            def __init__(cls, *args):
                cls.count = 1
        class Method(metaclass=Registered):
            pass
        def weight():
            return 0.4 * Method.count
    """
        + indent(MIDPOINT, 8 * " ")
    )
    assert "return 0.5 * Method.count" in repaired(converges(scheme.solve))


@slow
def test_data_at_the_wrong_time_are_shifted(load):
    text = MIDPOINT.replace("(i + 0.5) * dt", "t").replace("half = ", "t = i * dt\n        half = ")
    # A shift by 0.25 * ds would do as well on this ladder, but that step has no part in the line.
    text = text.replace("    for i", "    ds = 2 * dt\n    for i")
    study = converges(load(text.replace("weight()", "0.5")).solve, explain=True)
    assert "t + 0.5 * dt" in study.findings[0].after


@slow
def test_a_solver_with_data_of_its_own_is_repaired_with_a_caveat(load):
    scheme = load("def weight(): return 0.4" + MIDPOINT)
    study = converges(lambda problem, n: scheme.solve(DECAY, n))
    assert "def weight(): return 0.5" in repaired(study)
    assert "was not confirmed with another solution" in study.notes[-1]
    assert "was not confirmed with other parameters" in study.notes[-1]


@slow
def test_a_fitted_number_must_hold_for_another_solution(load):
    scheme = load("""
        def tangent(problem, n):
            x, value = 0.8 + np.linspace(-1, 1, 8) / n, problem.exact(0.8)
            return x, value + problem.source(0.8) * (x - value)
    """)
    curve = manufacture("diff(u, x)", "1.2 + sin(2.3*x + 0.4)/2")
    edits = repaired(converges(scheme.tangent, curve))
    assert not [edit for edit in edits if re.search(r"\.\d{3}", edit)]


@slow
def test_missing_code_is_not_made_up_for_by_a_shorter_run(load):
    scheme = load("""
        def euler(problem, n):
            dt, u = 1 / n, problem.exact(0.0)
            for i in range(n):
                u = u + dt * (problem.source(i * dt) - problem.params["k"] * u**2)
            return n * dt, u
    """)
    study = converges(scheme.euler)
    assert not study.findings
    assert "edits of 4 lines. It cannot find missing code" in study.notes[-1]


@slow
def test_the_order_is_not_raised_by_refining_faster(load):
    scheme = load("""
        def euler(problem, n, steps):
            u = problem.exact(0.0)
            for i in range(steps):
                u = u + (problem.source(i / steps) - problem.params["k"] * u**2) / steps
            return 1.0, u
        def solve(problem, n):
            return euler(problem, n, n * 2)
    """)
    assert not converges(scheme.solve, levels=[4, 8, 16, 32]).findings


@slow
def test_the_measurement_of_a_solver_is_not_edited(load):
    scheme = load("""
        def forward(f, x, h):
            return (f(x + h) - f(x)) / h
        def norm(error, h):
            return np.sqrt(h * np.sum(error**2))
        def error(n):
            x, h = np.arange(n) / n, 1 / n
            return norm(forward(np.sin, x, h) - np.cos(x), h)
    """)
    study = converges(scheme.error, None)
    assert {finding.line for finding in study.findings} <= {4}
    assert "the solver measures its own error" in study.notes[-1]


@slow
def test_a_solver_may_not_take_its_answer_from_the_exact_solution(load):
    scheme = load("""
        def solve(problem, n):
            x = np.linspace(0, 1, n + 1)
            u = problem.exact(x)
            u[1:] = u[0] + np.cumsum(problem.source(x[1:])) / n
            return x, u
    """)
    study = failed(assert_exact, scheme.solve, manufacture("diff(u, x)", "x^3"), levels=[4, 8])
    assert not study.findings


@slow
def test_code_that_is_not_that_of_its_file_is_not_mended_by_compiling_it(load):
    scheme = load("W = 0.5\ndef weight(): return W" + MIDPOINT)
    scheme.W = 0.4
    assert not any(finding.line == 2 for finding in converges(scheme.solve).findings)


@slow
def test_self_convergence_keeps_its_limit(load):
    scheme = load("""
        def integral(n):
            x = (np.arange(n) + 0.4) / n
            return np.exp(x).sum() / n
    """)
    assert repaired(failed(assert_self_converges, scheme.integral, **ODE)) == [
        "x = (np.arange(n) + 0.5) / n"
    ]


@slow
def test_a_spectral_method_is_repaired(load):
    scheme = load("""
        def slope(problem, n):
            x = 2 * np.pi * np.arange(n) / n
            k = np.fft.fftfreq(n, 1.01 / n)
            return x, {"diff(u, x)": np.fft.ifft(1j * k * np.fft.fft(problem.exact(x))).real}
    """)
    periodic = manufacture("diff(u, x)", "exp(sin(x))")
    study = failed(assert_spectral, scheme.slope, periodic, levels=[6, 10, 14, 18, 22])
    assert 5 in {finding.line for finding in study.findings}
    assert "makes the study pass" in study.findings[0].message


def test_a_solve_is_repaired_and_its_operator_is_not(load):
    scheme = load("""
        def operator(u):
            return 3 * u
        def solve(b):
            return b / 4
    """)
    study = failed(assert_discrete_solution, scheme.operator, scheme.solve, [1, 2, 3])
    assert repaired(study) == ["return b / 3"]


@slow
def test_a_gradient_is_repaired_and_its_function_is_not(load):
    scheme = load("""
        def both(x):
            value = np.sum(1.5 * x**2 + np.sin(x))
            gradient = 1.7 * x + np.cos(x)
            return value, gradient
    """)
    at = np.array([0.3, 1.1, -0.7])
    study = failed(assert_derivative, lambda x: scheme.both(x)[0], lambda x: scheme.both(x)[1], at)
    assert repaired(study) == ["gradient = 3 * x + np.cos(x)"]


@slow
@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("A.T @ (A @ z)", "A.conj().T @ (A @ z)"),
        ("B @ (B @ z)", "B.T @ (B @ z)"),
        ("B.T @ (np.abs(B) @ z)", "B.T @ (B @ z)"),
    ],
)
def test_a_conjugate_a_transpose_or_a_function_too_many(load, wrong, right):
    scheme = load(f"""
        B = np.array([[1.0, -2.0], [0.5, 3.0]])
        A = B + 1j * B.T
        def gradient(z):
            return 2 * {wrong}
    """)
    matrix = np.array(getattr(scheme, wrong[0]))
    at = np.array([0.3 + 0.8j, 1.1 - 0.4j])
    study = failed(assert_derivative, lambda z: np.sum(abs(matrix @ z) ** 2), scheme.gradient, at)
    assert f"return 2 * {right}" in repaired(study)


@slow
def test_a_typo_in_one_row_of_a_long_table(load):
    rules = [f"{k}: {np.array(np.polynomial.legendre.leggauss(k)).tolist()}," for k in range(2, 14)]
    rules[1] = rules[1].replace("0.88888", "0.88388")
    scheme = load(
        "RULES = {\n" + "\n".join(rules[::-1]) + "\n}\n"
        "def integral(problem, n):\n"
        "    nodes, weights = np.array(RULES[3])\n"
        "    x = np.linspace(0, 3, n + 1)\n"
        "    cells = problem.source(x[:-1, None] + (1 + nodes) * x[1] / 2) @ weights * x[1] / 2\n"
        "    return x, problem.exact(0.0) + np.r_[0, np.cumsum(cells)]\n"
    )
    study = converges(scheme.integral, SLOPE, order=6, levels=[4, 8, 16, 32])
    (finding,) = (each for each in study.findings if each.before == rules[1])
    assert eval(f"{{{finding.after}}}")[3][1][1] == pytest.approx(8 / 9)
    assert int(re.search(r"of (\d+) tried", finding.message)[1]) < 1000


@slow
def test_an_edit_that_spoils_a_table_does_not_hide_the_next(load):
    scheme = load("""
        ENDS = np.array([0.0, 1.0])
        def central(problem, n):
            x, d = np.linspace(*ENDS, n), np.ones(2) / n
            d[1] = d[0] * 3
            return x, {"diff(u, x)": (problem.exact(x + d[0]) - problem.exact(x - d[0])) / d[1]}
    """)
    assert "d[1] = d[0] * 2" in repaired(converges(scheme.central, SLOPE))


def off_by(factor, problem, n):
    x = np.linspace(0, 1, n)
    return x, problem.exact(x) + factor(n)


def test_the_flag_is_mentioned_once_by_a_failure_that_could_use_it():
    failing = partial(off_by, lambda n: 1 / n)
    assert str(converges(failing, SLOPE, repair=None)).count("--mms-repair") == 1
    assert "--mms-repair" not in str(converges(failing, SLOPE, repair=False))
    assert "repair" not in str(assert_converges(partial(off_by, lambda n: n**-2), SLOPE, **ODE))


def test_it_says_why_it_does_not_run(monkeypatch):
    def note(factor=lambda n: 1 / n, **settings):
        return converges(partial(off_by, factor), SLOPE, **settings).notes[-1]

    assert "the study is inconclusive" in note(lambda n: 0)
    assert "'scheme' is none" in note()
    monkeypatch.delattr("os.fork")
    assert "cannot fork" in note()


def test_a_program_cannot_be_edited():
    program = command([sys.executable, "-c", "print(1 / {level})"])
    assert "the solver is a program" in str(converges(program, None))
