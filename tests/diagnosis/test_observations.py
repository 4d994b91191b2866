"""Findings from the returned points and from simpler problems, and false ones to be avoided."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from pytest_mms import Solution, manufacture, run_study, solutions

ODE = manufacture("diff(u, t) + k*u^2", "1.4 + cos(2.2*t + 0.5)/2", params={"k": 0.9})
ROD = manufacture(
    "-k*diff(u, x, 2) + b*diff(u, x)", "0.8 + exp(x/2)*sin(2.5*x)", params={"k": 0.7, "b": 1.9}
)
HEAT = manufacture("diff(u, t) - D*diff(u, x, 2)", "1 + cos(2*x - t)", params={"D": 0.4})
LEVELS = [16, 32, 64, 128]


def studied(solver, problem, order=2, levels=LEVELS, **bugs):
    return run_study(partial(solver, **bugs), problem, order=order, levels=levels)


def only_finding(study, kind):
    (finding,) = study.findings
    assert finding.kind == kind
    return finding.message


def rod(problem, n, bug=None, points=None):
    """Three-point differences on any points, with values given at both ends."""
    k, b = problem.params["k"], problem.params["b"]
    if bug == "swapped":
        k, b = b, k
    x = np.linspace(0, 1.2, n + 1) if points is None else points(n)
    west, east = np.diff(x)[:-1], np.diff(x)[1:]
    i = np.arange(1, len(x) - 1)
    matrix = np.eye(len(x))
    matrix[i, i - 1] = (-2 * k / west - b) / (west + east)
    matrix[i, i + 1] = (-2 * k / east + b) / (west + east)
    matrix[i, i] = 2 * k / (west * east)
    rhs = problem.source(x + (0.5 * west[0] if bug == "source moved" else 0))
    rhs[[0, -1]] = 0 if bug == "no data" else problem.exact(x[[0, -1]])
    if bug == "wall insulated":
        matrix[-1, -2] = -1
    if bug == "data lost":
        rhs[[0, -1]] = 0
    if bug == "lopsided":
        matrix[i, i + 1] += 0.02 * b / east
    return x, np.linalg.solve(matrix, rhs)


def midpoint(problem, n, bug=None):
    def rate(t, u):
        return problem.source(t) - problem.params["k"] * u**2

    t = np.linspace(0, 1.5, n + 1)
    dt = t[1]
    u = [problem.initial()]
    for now in t[:-1]:
        stage = u[-1] + dt * (0.3 if bug == "stage" else 0.5) * rate(now, u[-1])
        u.append(u[-1] + dt * rate(now + dt / 2, stage))
        if bug == "first step lost" and not now:
            u[-1] = u[0]
    if bug == "nearest step":
        wanted = np.linspace(0, 1.5, 40)
        return wanted, np.array(u)[np.searchsorted(t, wanted - 1e-12)]
    return (1.7, u[-1]) if bug == "other end" else (t, np.array(u))


def explicit_heat(problem, n, steps=None, bug=None):
    x = np.linspace(0, 1, n + 1)
    steps = steps or n * n // 16
    dt = 0.05 / steps
    u = problem.initial(x)
    for i in range(steps):
        change = problem.params["D"] * n**2 * np.diff(u, 2) + problem.source(x[1:-1], i * dt)
        if bug != "not stored":
            u[1:-1] += dt * change
        u[[0, -1]] = problem.exact(x[[0, -1]], (i + 1) * dt)
    return x, 0.05, u


def test_the_schemes_pass_without_their_bugs():
    assert studied(rod, ROD)
    assert studied(midpoint, ODE)
    assert studied(explicit_heat, HEAT, levels=[8, 16, 32])


def test_a_gap_that_does_not_shrink():
    def holed(n):
        return np.r_[np.linspace(0, 0.4, n // 2), np.linspace(0.7, 1.2, n // 2)]

    assert "from x = 0.4 to 0.7" in only_finding(studied(rod, ROD, points=holed), "mesh")


def test_a_domain_that_grows():
    study = studied(rod, ROD, points=lambda n: 0.05 * np.arange(n + 1))
    assert "from 0 to 6.4 on level 128" in only_finding(study, "mesh")


def test_fixed_output_points_are_no_mesh():
    def probed(problem, n):
        x, u = rod(problem, n, "wall insulated")
        return x[:: n // 16], u[:: n // 16]

    only_finding(studied(probed, ROD), "boundary")


def test_a_final_time_that_changes_with_the_level():
    def solver(problem, n):
        return 1 / n, midpoint(problem, n)[1][-1]

    assert "last time returned changes" in only_finding(studied(solver, ODE), "time-shift")


def test_a_result_at_another_time():
    assert "too early, by 0.2;" in only_finding(
        studied(midpoint, ODE, bug="other end"), "time-shift"
    )


@pytest.mark.parametrize(
    ("arrange", "words"),
    [
        (lambda x, t, u: (t, x, u.T), "read as (t, x, u). Return it as (x, t, u)."),
        (lambda x, t, u: (t[-1], x, u[:, -1]), "read as (t, x, u)."),
        (lambda x, t, u: (u[:, -1], np.full(x.shape, t[-1]), x), "read as (u, t, x)."),
        (lambda x, t, u: (x, t, u.T), "transposed in x and t"),
    ],
)
def test_a_right_result_in_the_wrong_order(arrange, words):
    def solver(problem, n):
        x, t = np.linspace(0, 1, n + 1), np.linspace(0, 0.6, n + 1)
        return arrange(x, t, problem.exact(x[:, None], t) + n**-2)

    assert words in only_finding(studied(solver, HEAT), "transposed")


def test_a_finest_error_of_zero_does_not_stop_the_search():
    def solver(problem, n):
        x = np.linspace(0, 1, n + 1)
        return x, problem.exact(x) + {8: 1e-9, 16: 1e-15, 32: 0}[n]

    study = studied(solver, ROD, order=8, levels=[8, 16, 32])
    assert study.verdicts["u"].cause == "early-round-off"
    assert "broke down" not in str(study)


def test_a_solver_that_ignores_its_level():
    assert "uses its level" in only_finding(studied(lambda p, n: rod(p, 16), ROD), "mesh")


def test_an_unfinished_iteration_is_no_boundary_bug():
    solve_bvp = pytest.importorskip("scipy.integrate").solve_bvp
    problem = manufacture(
        "-k*diff(u, x, 2) + a*diff(u, x) + u^3",
        solutions.trigonometric("x", modes=2),
        params={"k": 0.7, "a": 1.9},
    )

    def collocation(problem, n, passes):
        def rates(x, y):
            forces = problem.params["a"] * y[1] + y[0] ** 3 - problem.source(x)
            return np.array([y[1], forces / problem.params["k"]])

        def ends(left, right):
            robin = 2 * right[0] + 0.6 * right[1] - problem.robin(2, 0.6, [1])(1.3)
            return np.array([left[0] - problem.exact(0), robin])

        x, y = np.linspace(0, 1.3, n + 1), np.zeros((2, n + 1))
        for _ in range(passes):
            y = solve_bvp(rates, ends, x, y, tol=1e-12, max_nodes=n + 1).y
        return x, y[0]

    assert studied(collocation, problem, order=4, passes=2)
    study = studied(collocation, problem, order=4, passes=1)
    assert not study.findings
    assert "check the nonlinear terms" in study.notes[-1]


def test_a_blow_up_names_its_level():
    study = studied(explicit_heat, HEAT, levels=[8, 16, 32, 128], steps=64)
    assert study.findings[0].kind == "blow-up"
    assert "on level 128. That does not happen on level 8, 16, 32" in study.findings[0].message


def test_a_nan_is_placed_in_space_and_time():
    def exact(x, t):
        return np.sin(x + t)

    def solver(_, n):
        x, t = np.meshgrid(np.linspace(0, 1, n + 1), np.linspace(0, 2, n + 1), indexing="ij")
        spoilt = (n > 16) & (abs(x - 0.75) <= t - 0.5)
        return x, t, np.where(spoilt, np.nan, exact(x, t) + n**-2)

    message = only_finding(studied(solver, exact), "blow-up")
    assert "not finite on level 32, first at t = 0.5 and x = 0.75" in message


def test_an_update_that_is_not_stored():
    study = studied(explicit_heat, HEAT, levels=[8, 16, 32], bug="not stored")
    assert "has not left its initial data" in only_finding(study, "time-shift")
    assert "did not read" not in str(study)


@pytest.mark.parametrize(
    ("bug", "words"),
    [
        ("wall insulated", "vanishes near the boundary x = 1.2,"),
        ("no data", "took no boundary data"),
        ("data lost", "does not depend on `exact`"),
    ],
)
def test_a_boundary_bug_whose_error_fills_the_domain(bug, words):
    assert words in only_finding(studied(rod, ROD, bug=bug), "boundary")


def test_a_first_order_source_is_no_boundary_bug():
    assert not studied(rod, ROD, bug="source moved").findings


def test_the_term_that_the_failure_needs():
    study = studied(rod, ROD, bug="lopsided")
    assert "how the solver computes that term" in only_finding(study, "needs-term")
    assert study.findings[0].term == "b*diff(u, x)"


def test_a_wrong_mass_matrix_is_not_blamed_on_the_stiffness():
    def elements(problem, n, mass):
        k, c = problem.params["k"], problem.params["c"]
        x = np.linspace(0, 1.2, n + 1)
        west, centre, east = (np.eye(n + 1, k=i) for i in (-1, 0, 1))
        weights = mass[0] * west + mass[1] * centre + mass[2] * east
        matrix = k * (2 * centre - west - east) / x[1] ** 2 + c * weights
        rhs = weights @ problem.source(x)
        matrix[[0, -1]] = centre[[0, -1]]
        rhs[[0, -1]] = problem.exact(x[[0, -1]])
        return x, np.linalg.solve(matrix, rhs)

    problem = manufacture("-k*diff(u, x, 2) + c*u", "exp(x)*sin(3*x)", params={"k": 0.7, "c": 2})
    assert studied(elements, problem, mass=(1 / 6, 4 / 6, 1 / 6))
    study = studied(elements, problem, mass=(0, 4 / 6, 2 / 6))
    assert not study.passed
    assert not study.findings


def test_a_stage_weight_is_not_blamed_on_the_term_itself():
    needed, timing = studied(midpoint, ODE, bug="stage").findings
    assert (needed.kind, needed.term, timing.kind) == ("needs-term", "k*u^2", "time")
    assert "stages" in needed.message
    assert "computes" not in needed.message


def test_a_bad_start_is_told_from_bad_output():
    only_finding(studied(midpoint, ODE, bug="first step lost"), "first-step")
    only_finding(studied(midpoint, ODE, bug="nearest step"), "time")


def test_swapped_parameters():
    study = studied(rod, ROD, bug="swapped")
    assert "`k` and `b` were swapped" in only_finding(study, "parameter")


def test_swapped_constants_that_the_solver_derives():
    def derives(problem, n, order=1):
        p, q = problem.params["p"], problem.params["q"]
        constants = dict(zip("kb"[::order], (p / (1 + q), p * q), strict=True))
        own = SimpleNamespace(params=constants, source=problem.source, exact=problem.exact)
        return rod(own, n)

    problem = manufacture(
        "-k*diff(u, x, 2) + b*diff(u, x)",
        "0.8 + exp(x/2)*sin(2.5*x)",
        params={"p": 1.6, "q": 1.2},
        define={"k": "p/(1 + q)", "b": "p*q"},
    )
    assert studied(derives, problem)
    study = run_study(partial(derives, order=-1), problem, order=2, levels=LEVELS)
    assert "`k` and `b` were swapped" in only_finding(study, "parameter")


def ring(problem, n, length=2.0):
    """Heat on a periodic grid of cells, by Crank-Nicolson."""
    dx, dt, same = length / n, 0.4 / n, np.eye(n)
    x = (np.arange(n) + 0.5) * dx
    half = (np.roll(same, 1, 0) - 2 * same + np.roll(same, -1, 0)) * 0.2 * dt / dx**2
    step = np.linalg.inv(same - half)
    u = problem.exact(x, 0.0)
    for i in range(n):
        u = step @ (u + half @ u + dt * problem.source(x, (i + 0.5) * dt))
    return x, 0.4, u


def test_a_solution_that_lacks_the_period_of_the_domain():
    assert studied(ring, HEAT, length=np.pi)
    assert "the solution has its period" in only_finding(studied(ring, HEAT), "boundary")


def test_a_bare_summand_is_named_with_its_sum():
    def logistic(problem, n):
        t, u = np.linspace(0, 1, n + 1), [problem.initial()]
        for now in t[:-1]:
            stage = u[-1] + (problem.source(now) + u[-1] * (2 - u[-1])) / (2 * n)
            u.append(u[-1] + (problem.source(now + 0.5 / n) + stage * (2 - stage)) / n)
        return t, np.array(u)

    study = studied(logistic, manufacture("diff(u, t) - u*(1 - u)", "1.4 + cos(2.2*t + 0.5)/2"))
    assert "the term `1` of `1 - u` were multiplied by 2.00" in only_finding(study, "term")


def test_an_operator_has_no_dirichlet_data_and_no_boundary_on_its_axis():
    def halved(problem, n):
        x = np.linspace(0, 1, n + 1)
        return x[1:-1], {"diff(u, x, 2)": np.diff(problem.exact(x), 2) * n**2 / 2}

    def radial(problem, n):
        r = (np.arange(n) + 0.5) / n
        return Solution({"diff(u, r)": problem.field("diff(u, r)")(r) + 1 / (r * n**2)}, (r,))

    for solver, problem in (halved, ROD), (radial, manufacture("u", "cos(r)", variables="r")):
        study = studied(solver, problem)
        assert not study.passed
        assert "boundary" not in [finding.kind for finding in study.findings]
        assert "did not read" not in str(study)


def test_a_solver_need_not_take_the_formulas_of_the_search():
    def solver(problem, n):
        names = {"sin": np.sin, "cos": np.cos, "exp": np.exp}
        problem.exact.to(names, x=0.5)
        x, u = rod(problem, n)
        return x, u + 0.1 * np.cos(9 * x)

    note = studied(solver, ROD).notes[-1]
    assert "which is no fault" in note
    assert "let it take" not in note
