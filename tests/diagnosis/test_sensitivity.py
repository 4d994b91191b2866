"""What a pass rules out. benchmarks/sensitivity.py scores it on many more terms."""

import math
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from pytest_mms import (
    ConvergenceError,
    assert_converges,
    assert_exact,
    assert_order,
    assert_self_converges,
    command,
    manufacture,
    run_study,
)
from schemes import poisson, solve

DIFFUSION = "-nu*diff(u, x, 2)"
air = manufacture(
    "diff(u, t) + a*diff(u, x) - nu*diff(u, x, 2) + c*u^3",
    "sin(2*pi*x + 0.3)*cos(3*t) + 0.5",
    params={"a": 1.3, "nu": 1.5e-5, "c": 0.6},
)


def heun(problem, n, wrong=None, factor=1.0):
    """Periodic central differences. The term `wrong` is multiplied by `factor`."""
    f = [factor if term == wrong else 1 for term in problem.terms]
    a, nu, c = problem.params.values()
    x, dt = np.arange(n) / n, 0.125 / n

    def rate(u, t):
        left, right = np.roll(u, 1), np.roll(u, -1)
        flow = f[1] * a * n * (right - left) / 2 - f[2] * nu * n**2 * (left - 2 * u + right)
        return (problem.source(x, t) - flow - f[3] * c * u**3) / f[0]

    u = problem.initial(x)
    for t in np.arange(n) * dt:
        u = (u + (guess := u + dt * rate(u, t)) + dt * rate(guess, t + dt)) / 2
    return x, 0.125, u


def norm_only(problem, n, **bug):
    x, t, u = heun(problem, n, **bug)
    return np.sqrt(np.mean((u - problem.exact(x, t)) ** 2))


def study(solver=heun, problem=air, **settings):
    return run_study(solver, problem, **{"order": 2, "levels": [16, 32, 64], **settings})


@pytest.mark.parametrize("solver", [heun, pytest.param(norm_only, marks=pytest.mark.slow)])
def test_against_planted_defects(solver):
    found = study(solver, detects=1e9).sensitivity
    assert next(iter(found)) == DIFFUSION
    assert found[DIFFUSION] > 1
    for term, size in found.items():

        def passes(d, term=term):
            return study(partial(solver, wrong=term, factor=1 + d), explain=False).passed

        assert not any(passes(sign * 1.5 * size) for sign in (1, -1))
        assert any(passes(share * size) for share in (0.9, -0.9, 0.8, -0.8))


@pytest.mark.slow
def test_a_blind_study_is_inconclusive_and_its_advice_works():
    assert study(partial(heun, wrong=DIFFUSION, factor=0)).passed
    blind = study(detects=0.2)
    assert (blind.verdicts["u"].status, blind.verdicts["u"].cause) == (
        "inconclusive",
        "insensitive",
    )
    assert blind.order == pytest.approx(2, abs=0.02)
    nu = float(re.search(r"Raise nu from 1.5e-05 to about ([\d.e-]+)", str(blind))[1])
    assert study(problem=air.with_params(nu=nu), detects=0.2).passed

    coarse = run_study(solve, poisson, order=2, levels=[16, 32, 64], detects=1e-6)
    more = int(re.search(r"Add (\d) finer level", str(coarse))[1])
    assert run_study(solve, poisson, order=2, levels=16 * 2 ** np.arange(3 + more), detects=1e-6)


def test_a_term_that_vanishes_is_never_caught():
    still = air.with_solution("sin(2*pi*x)")
    assert study(problem=still, detects=1e9).sensitivity["diff(u, t)"] == math.inf


def test_what_it_costs():
    def calls(solver, **settings):
        levels = []
        study(lambda problem, n: levels.append(n) or solver(problem, n), **settings)
        return levels[3:]

    assert calls(heun) == []
    assert calls(heun, detects=1e9) == [16] * 6
    assert calls(norm_only, detects=1e9) == [16] * 9


def noisy(problem, n, rng=np.random.default_rng(0)):  # noqa: B008
    x, t, u = heun(problem, n)
    return x, t, u + (u - problem.exact(x, t)) * (0.02 if n > 16 else 0.2) * rng.uniform()


def choosy(problem, n):
    assert problem is air, "not mine"
    return heun(problem, n)


@pytest.mark.parametrize(
    ("solver", "problem", "why"),
    [
        (lambda _, n: heun(air, n), air, "does not change with the source"),
        (lambda p, n: (p.source, heun(air, n))[1], air, "does not change with the source"),
        (choosy, air, "not mine"),
        (noisy, air, "seed its random numbers"),
        (
            lambda _, n: heun(air, n),
            lambda x, t: air.exact(x, t),
            "only a problem from manufacture",
        ),
    ],
)
def test_no_bound_is_given_that_was_not_measured(solver, problem, why):
    result = study(solver, problem, detects=1e9, tol=0.3)
    assert (result.verdicts["u"].cause, result.sensitivity) == ("insensitive", {})
    assert why in str(result.notes)


def test_a_system_on_an_executor():
    pair = manufacture(
        {"first": "diff(u, t) + v", "second": "diff(v, t) + v"}, {"u": "sin(3*t)", "v": "exp(t)"}
    )

    def trapezoidal(problem, n):
        t, dt = np.linspace(0, 1, n + 1), 1 / n
        f, u, v = problem.source(t), [0.0], [1.0]
        for i in range(n):
            v.append((v[i] * (1 - dt / 2) + dt * f["second"][i : i + 2].mean()) / (1 + dt / 2))
            u.append(u[i] + dt * (f["first"][i : i + 2].mean() - (v[i] + v[i + 1]) / 2))
        return t, {"u": np.array(u), "v": np.array(v)}

    with ThreadPoolExecutor(1) as pool:
        found = study(trapezoidal, pair, detects=0.01, executor=pool).sensitivity
    assert set(found) == {"diff(u, t)", "v in first", "diff(v, t)", "v in second"}


def test_a_program_with_a_template():
    job = """
from math import *
n = {level}
u = sum({source} for x in [(i + 0.5) / n for i in range(n)]) / n
print("x,u", "1,%r" % u, sep="\\n")
"""
    program = command([sys.executable, "-S", "job.py"], inputs={"job.py": job})
    problem = manufacture("diff(u, x)", "x*exp(x)")
    assert 1e-6 < study(program, problem, detects=0.01).sensitivity["diff(u, x)"] < 1e-4


@pytest.mark.parametrize("detects", [0, -1, True, "1%"])
def test_detects_must_be_a_size(detects):
    with pytest.raises(ValueError, match="detects is a relative error"):
        study(detects=detects)


def test_the_flag_and_the_marker(pytester, project):
    project("""
        def test_plain():
            assert_converges(solve, poisson, order=2)

        @pytest.mark.mms(detects=1e-12)
        def test_marked():
            assert_converges(solve, poisson, order=2)
    """)
    result = pytester.runpytest("--mms-sensitivity")
    result.assert_outcomes(passed=1, failed=1)
    result.stdout.fnmatch_lines(["*::test_plain*PASS*", "*a pass rules out*"])


@pytest.mark.parametrize(
    ("problem", "note"),
    [
        (air, f"the term `{DIFFUSION}` is only"),
        (air.with_params(nu=0.02, a=1), "the parameter a is 1"),
        (air.with_params(nu=0.02, c=1.3), "the parameters a and c are equal"),
        (air.with_params(nu=0.02, c=0), "`c*u^3` vanishes"),
        (air.with_params(nu=0.02), None),
    ],
)
def test_free_notes(problem, note):
    notes = assert_converges(heun, problem, order=2, levels=[16, 32, 64]).notes
    assert [note in each for each in notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("equation", "solution", "note"),
    [
        ("diff(u, t) - k*diff(u, x, 2)", "exp(-k*t)*sin(x)", "the source is zero"),
        (
            "diff(u, t) - k*diff(u, x, 2)",
            "exp(-k*t)*sin(x) + x^3",
            "the source is constant in time",
        ),
        ("diff(u, t) - diff((k + z*x)*diff(u, x), x)", "sin(x + t)", "the parameter z is 0"),
    ],
)
def test_more_free_notes(equation, solution, note):
    problem = manufacture(equation, solution, params={"k": 0.7, "z": 0}, variables="x t")
    (found,) = assert_converges(lambda _, n: n**-2.0, problem, order=2).notes
    assert note in found
    with pytest.raises(ConvergenceError) as failure:
        assert_converges(lambda _, n: 1 / n, problem, order=2)
    assert note not in str(failure.value)


def test_the_other_assertions():
    parabola = poisson.with_solution("1 + x^2")
    assert (
        next(iter(assert_exact(solve, parabola, levels=[5], detects=1e-6).sensitivity.values()))
        < 1e-9
    )


@pytest.mark.mms(detects=0.01)
def test_what_has_no_terms_cannot_show_what_it_detects():
    with pytest.raises(ConvergenceError, match="only a problem from manufacture"):
        assert_order([4, 2, 1], [16, 4, 1], 2)
    with pytest.raises(ConvergenceError, match="only a problem from manufacture"):
        assert_self_converges(lambda n: 1 + n**-2, order=2)


def test_a_small_summand_cannot_hide_inside_a_flux():
    flux = manufacture(
        "diff(u, t) + diff(a*u - nu*diff(u, x), x) + c*u^3", air.exact.expr, params=air.params
    )

    def solver(problem, n):
        data = {name: getattr(problem, name) for name in ("params", "source", "initial")}
        return heun(SimpleNamespace(terms=air.terms, **data), n, DIFFUSION, 0)

    assert "the term `-nu*diff(u, x)` is only" in str(study(solver, flux).notes)
    blind = study(solver, flux, detects=0.2)
    assert blind.sensitivity["-nu*diff(u, x)"] > 1
    assert "Raise nu from 1.5e-05" in blind.verdicts["u"].message


def equalities(result):
    return re.findall(r"d\w equals d\w", str(result.notes))


@pytest.mark.parametrize(("width", "notes"), [(1, ["dx equals dy"]), (1.5, [])])
def test_an_equal_spacing_of_two_axes_is_noted(width, notes):
    def slope(problem, n):
        x, y = np.linspace(0, width, n + 1), np.linspace(0, 1, n + 1)
        u = problem.exact(x[:, None], y)
        return x, y, {"source": np.gradient(u, x, axis=0, edge_order=2)}

    problem = manufacture("diff(u, x)", "exp(x*y)")
    assert equalities(study(slope, problem, detects=0.1)) == notes
    assert not equalities(study(slope, problem))


@pytest.mark.parametrize("all_times", [True, False])
@pytest.mark.parametrize(("end", "notes"), [(1, ["dx equals dt"]), (0.7, [])])
def test_a_time_step_that_equals_a_spacing_is_noted(end, notes, all_times):
    def midpoint(problem, n):
        x, t = np.linspace(0, 1, n + 1), np.linspace(0, end, n + 1)
        source, u = problem.source.at(x=x), [problem.initial(x)]
        for now in t[:-1]:
            u.append(u[-1] + end / n * source(now + end / n / 2))
        return (x, t, np.transpose(u)) if all_times else (x, end, u[-1])

    problem = manufacture("diff(u, t)", "sin(x + 2*t)")
    assert equalities(study(midpoint, problem, detects=0.1)) == notes
