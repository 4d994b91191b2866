"""The search for a correction. benchmarks/explain.py scores it on many more defects."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from pytest_mms import manufacture, run_study
from pytest_mms.diagnosis.findings import case
from pytest_mms.study.running import runner
from schemes import poisson, solve
from support import ROOT

pytest.importorskip("scipy")
from explain import FAMILIES, scored, study_of
from planted import crank_nicolson, nonlinear_1d
from planted_data import rod


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def kinds(study):
    assert not study.passed
    return [finding.kind for finding in study.findings]


@pytest.mark.parametrize(
    ("family", "term", "factor"),
    [
        *(slow("nonlinear 1-D", "a*diff(u, x)", factor) for factor in (-1, 0, 0.5, 1.01)),
        slow("nonlinear 1-D", "source", -1),
        ("two species", "b*diff(u, x)", 2),
        slow("two species", "source", 0.5),
        ("BDF2", "diff(u, t)", 2),
    ],
)
def test_the_wrong_term(family, term, factor):
    study, calls = study_of(FAMILIES[family], term, factor)
    (finding,) = study.findings
    assert (finding.kind, finding.term) == ("term", term)
    assert finding.factor == pytest.approx(factor, abs=2e-4)
    assert f"multiplied by {factor:.2f}; with that corrected it converges at order 2.0" in str(
        study
    )
    assert calls <= len(study.levels) + case.MAX_CALLS


@pytest.mark.parametrize(
    ("family", "bug", "expected"),
    [
        ("steady 2-D", "transposed", "transposed"),
        ("steady 2-D", "cell centres", "shift"),
        slow("steady 2-D", "offset", "offset"),
        ("steady 2-D", "edge copied", "boundary"),
        ("BDF2", "wrong initial value", "initial"),
        slow("BDF2", "first step copied", "first-step"),
        slow("Crank-Nicolson", "one step short", "time-shift"),
        slow("Crank-Nicolson", "backward Euler", "time"),
        slow("Crank-Nicolson", "upwind", "needs-term"),
        slow("nonlinear 1-D", "wrong boundary value", "boundary"),
    ],
)
def test_other_bugs(family, bug, expected):
    study = study_of(FAMILIES[family], bug=bug)[0]
    assert kinds(study)[-1:] == [expected]
    assert bug != "edge copied" or "boundary y = 1 " in str(study)


@pytest.mark.slow
def test_terms_that_cannot_be_told_apart():
    problem = manufacture(
        "-nu*diff(u, x, 2) + a*diff(u, x) + c*u^3", "exp(2*x)", params={"nu": 1, "a": 1, "c": 0.1}
    )
    (finding,) = run_study(partial(nonlinear_1d, f=[1, -1, 1, 1]), problem, order=2).findings
    assert finding.term == "-nu*diff(u, x, 2) or a*diff(u, x)"
    assert (
        "multiplied by 2.00, or the term `a*diff(u, x)` were multiplied by -1.00" in finding.message
    )
    assert "cannot tell these terms apart" in finding.message


def test_one_final_value_does_not_make_a_term_guilty():
    def solver(problem, n, start=0, factor=1):
        return 1.0, problem.exact(0) + start + np.mean(
            problem.source((np.arange(n) + 0.5) / n)
        ) / factor

    problem = manufacture("diff(u, t)", "exp(t)")
    assert kinds(run_study(partial(solver, start=0.1), problem, order=2)) == []
    assert kinds(run_study(partial(solver, factor=3), problem, order=2)) == ["term"]


def test_an_unstable_second_solution_confirms_nothing():
    """With one final value, a factor on the linear term can make up for the sign of the other."""
    source = (ROOT / "benchmarks/mutants/development/implicit_runge_kutta.py").read_text("utf-8")
    mutant = {}
    exec(source.replace("rate -= b * u**3", "rate += b * u**3"), mutant)
    problem = manufacture(
        "diff(u, t) + k*u + b*u^3", "0.9 + cos(1.9*t + 0.7)/2", params={"k": 1.4, "b": 0.3}
    )
    study = run_study(mutant["solve"], problem, order=3, levels=[16, 32, 64, 128])
    assert not study.passed
    assert "k*u" not in [finding.term for finding in study.findings]


@pytest.mark.slow
def test_a_single_mode_or_point_does_not_make_a_term_guilty():
    mode = FAMILIES["Crank-Nicolson"].problem.with_params(a=0).with_solution("exp(-t)*sin(pi*x)")
    study = run_study(partial(crank_nicolson, f=[1] * 4, bug="no initial data"), mode, order=2)
    assert "term" not in kinds(study)
    assert "term" in kinds(run_study(partial(crank_nicolson, f=[1, 1, 2, 1]), mode, order=2))

    def offset(problem, n):
        return abs(solve(problem, n)[1][n // 2] + 0.05 - problem.exact(0.5))

    assert kinds(run_study(offset, poisson, order=2)) == []


@pytest.mark.slow
def test_a_solver_with_its_own_data_gets_no_such_finding():
    assert kinds(run_study(lambda _, n: solve(poisson, n, factor=2), poisson, order=2)) == []
    transient = FAMILIES["Crank-Nicolson"].problem
    assert (
        kinds(
            run_study(
                lambda _, n: crank_nicolson(transient, n, [1] * 4, "backward Euler"),
                transient,
                order=2,
            )
        )
        == []
    )


def test_a_null_space_is_suggested_only_where_there_is_one():
    def raised(problem, n):
        x = np.linspace(0, 1, n + 1)
        return x, problem.exact(x) + 0.3 + x / n**2

    assert "up_to_constant" in str(run_study(raised, poisson, order=2))
    study = run_study(raised, manufacture("u - diff(u, x, 2)", "exp(2*x)"), order=2)
    assert kinds(study) == ["offset"]
    assert "up_to_constant" not in str(study)


def test_cancellation_in_the_data():
    problem = manufacture(
        "-k*diff(u, x, 2)", "(1 - cos(e*x))/e^2 + sin(x)", params={"k": 1, "e": 1e-6}
    )
    assert kinds(run_study(solve, problem, order=2)) == ["round-off"]
    assert run_study(solve, problem.with_params(e=1), order=2)


@pytest.mark.parametrize("trouble", [ZeroDivisionError, SystemExit, pytest.skip.Exception])
def test_a_probe_that_raises_is_dropped(trouble):
    def solver(problem, n):
        if problem is not poisson:
            raise trouble("not this one")
        return solve(problem, n, factor=2)

    assert kinds(run_study(solver, poisson, order=2)) == []


def test_cost(monkeypatch):
    family = FAMILIES["BDF2"]
    assert study_of(family)[1] == 8
    assert study_of(family, "k*u", 2, explain=False)[1] == 8
    monkeypatch.setattr(case, "MAX_CALLS", 5)
    study, calls = study_of(family, "k*u", 2)
    assert (kinds(study), calls) == ([], 13)


def test_costly_levels_are_left_out_of_the_search(monkeypatch):
    """By this clock the finest level takes 100 s, more than the whole search may."""
    called = []

    def solver(problem, n):
        called.append(n)
        return solve(problem, n, factor=2)

    def clock():
        return sum(100 * (n / 256) ** 4 for n in called)

    fake = SimpleNamespace(monotonic=clock, perf_counter=clock)
    monkeypatch.setattr(case, "time", fake)
    monkeypatch.setattr(runner, "time", fake)
    study = run_study(solver, poisson, order=2, levels=[16, 32, 64, 128, 256])
    assert study.findings[0].factor == pytest.approx(2)
    assert max(called[5:]) == 64
    assert "took level 64 as the finest" in study.notes[-1]


@pytest.mark.slow
def test_in_pytest(pytester, project):
    project("def test_it(): assert_converges(partial(solve, factor=2), poisson, order=2)")
    pytester.runpytest("--mms-json=r.json", "--mms-markdown=r.md").stdout.fnmatch_lines(
        ["E *finding:*by 2.00*"]
    )
    assert all("by 2.00" in (pytester.path / name).read_text() for name in ("r.json", "r.md"))
    assert "finding" not in pytester.runpytest("--mms-explain=off").stdout.str()


@pytest.mark.parametrize(
    ("family", "bug"),
    [
        slow("rod", "Neumann*-1"),
        ("pendulum", "initial*-1"),
        ("pendulum", "last stage at the midpoint"),
        ("pendulum", "a step too many"),
        slow("anisotropic", "Kxy*0"),
        slow("rod", "k1*2"),
        slow("rod", "Robin*2"),
        slow("elasticity", "lam*2"),
        slow("elasticity", "deck mu*0.5"),
        slow("pendulum", "velocity*0.5"),
        slow("heated bar", "Dirichlet*1.1"),
        slow("heated bar", "flux at the old time"),
        slow("ring", "nodes swapped"),
        slow("Stokes", "pressure*-1"),
    ],
)
def test_parameters_summands_data_and_times(family, bug):
    if family == "Stokes":
        pytest.importorskip("skfem")
    study = study_of(FAMILIES[family], bug=bug)[0]
    assert scored(study, FAMILIES[family], None, 1, bug) == (True, False), study


def test_wrong_weights_are_not_taken_for_wrong_times():
    study = study_of(FAMILIES["pendulum"], bug="equal weights")[0]
    assert [(finding.kind, finding.term) for finding in study.findings] == [("time", None)]


def test_a_solver_with_no_source_is_handed_other_parameters():
    def midpoint(problem, n):
        z = 2 * problem.params["k"] / n
        return np.linspace(0, 1, n + 1), ((2 - z) / (2 + z)) ** np.arange(n + 1)

    decay = manufacture("diff(u, t) + k*u", "exp(-k*t)", params={"k": 1.7})
    (finding,) = run_study(midpoint, decay, order=2).findings
    assert (finding.kind, finding.term, finding.factor) == ("parameter", "k", pytest.approx(2))


@pytest.mark.parametrize("count", [2, 3])
def test_components_and_times_that_are_swapped(count):
    problem = manufacture("diff(y, t)", {"y": ["sin(t)", "exp(t)", "t^3"][:count]})
    t = np.array([0.5, 1, 2][:count])
    study = run_study(lambda p, n: (t, p.exact(t).T + n**-2), problem, order=2)
    assert kinds(study) == ["transposed"]


@pytest.mark.parametrize("factor", [1.002, 0.996, 0.9998])
def test_a_slightly_wrong_coefficient_is_taken_for_nothing_else(factor):
    problem = manufacture("diff(u, t) + b*sin(u)", "0.4 + sin(2*t + 0.3)", params={"b": 0.7})

    def heun(problem, n):
        def rate(t, u):
            return problem.source(t) - factor * problem.params["b"] * np.sin(u)

        u = problem.initial()
        for t in np.arange(n) / n:
            u += (rate(t, u) + rate(t + 1 / n, u + rate(t, u) / n)) / (2 * n)
        return 1.0, u

    study = run_study(heun, problem, order=2, levels=[16, 32, 64, 128])
    assert {finding.term for finding in study.findings} <= {"b*sin(u)"}


def test_a_search_that_names_nothing_says_why():
    def note(solver, problem=poisson):
        study = run_study(solver, problem, order=2)
        assert kinds(study) == []
        return study.notes[-1]

    def bent(problem, n):
        x, u = solve(problem, n)
        return x, u + 0.01 * np.sin(20 * x)

    def choosy(problem, n):
        assert problem is poisson, "not mine"
        return bent(problem, n)

    assert "no factor on a single term explains it" in note(bent)
    assert "did not read the source it was handed" in note(lambda _, n: bent(poisson, n))
    assert "single term" not in note(lambda _, n: bent(poisson, n))
    assert "AssertionError: not mine" in note(choosy)
    assert "plain function" in note(lambda _, n: bent(poisson, n), lambda x: poisson.exact(x))


@pytest.mark.slow
def test_the_time_limit_is_an_ini_key(pytester, project):
    project("def test_it(): assert_converges(partial(solve, factor=2), poisson, order=2)")
    hurried = pytester.runpytest("-o", "mms_explain_seconds=0").stdout.str()
    assert "time ran out after 0 solver calls: raise mms_explain_seconds" in hurried
    assert "by 2.00" in str(pytester.runpytest("-omms_budget=0", "-omms_explain_seconds=99").stdout)


@pytest.mark.slow
def test_a_perturbed_problem_shows_no_multipliers():
    def by_sympy(problem, n):
        free = problem.source.expr.free_symbols | problem.exact.expr.free_symbols
        assert {symbol.name for symbol in free} <= {"x", *problem.params}
        return rod(problem, n, [1] * 3, "k1*2")

    study = run_study(by_sympy, FAMILIES["rod"].problem, order=2, levels=[16, 32, 64], repair=False)
    assert (kinds(study), study.notes) == (["parameter"], [])


def test_the_gradient_of_kinetic_energy_is_not_convection():
    flow = manufacture("dot(U, grad(U)) + U", {"U": ["sin(y)", "x*y"]})
    assert "advect" in str(run_study(lambda _, n: 0.1, flow, order=2, explain=False).notes)
    assert "advect" not in str(run_study(lambda _, n: n**-2.0, flow, order=2).notes)


def test_a_failure_is_sketched_even_with_findings_off():
    study = run_study(partial(solve, factor=2), poisson, order=2, explain=False)
    assert study._record.sketches[0].where == "level 1024"
    assert not run_study(solve, poisson, order=2)._record.sketches
