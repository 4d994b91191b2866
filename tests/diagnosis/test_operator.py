"""Operators applied to the exact solution. benchmarks/operators.py plants many more faults."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from pytest_mms import Solution, manufacture, run_study
from schemes import poisson, solve

LEVELS = [16, 32, 64, 128]
line = manufacture(
    "a*diff(u, x) - nu*diff(u, x, 2)", "exp(sin(2*pi*x + 0.3))", params={"a": 1.3, "nu": 0.2}
)
plane = manufacture("laplacian(u)", "exp(sin(pi*x + 0.3) + x*y)*cos(3*y + 0.7)")


def study(apply, problem=line, **settings):
    return run_study(apply, problem, **{"order": 2, "levels": LEVELS, **settings})


def found(result):
    return [(finding.kind, finding.term, finding.factor) for finding in result.findings]


def near(factor):
    return pytest.approx(factor, rel=0.01)


def transport(problem, n, advection=1, diffusion=1, upwind=0, key="source"):
    """Central differences on a periodic grid, with a factor on each term."""
    x = np.arange(n) / n
    u = problem.exact(x)
    slope = (np.roll(u, -1) - np.roll(u, 1)) * n / 2
    curvature = (np.roll(u, 1) - 2 * u + np.roll(u, -1)) * n**2
    slope -= upwind * curvature / (2 * n)
    return x, {key: advection * 1.3 * slope - diffusion * problem.params["nu"] * curvature}


def differences(problem, n):
    """The axes of a rectangle, and the first and second differences along each."""
    x, y = np.linspace(0.5, 2, n + 1), np.linspace(0, 1, n + 1)
    first, second = [], []
    for dx, dy in [(1.5 / n, 0), (0, 1 / n)]:
        left, u, right = (problem.exact(x[:, None] + k * dx, y + k * dy) for k in (-1, 0, 1))
        first.append((right - left) / (2 * (dx + dy)))
        second.append((left - 2 * u + right) / (dx + dy) ** 2)
    return x, y, first, second


def test_the_key_source():
    result = study(transport)
    assert result.passed
    assert list(result.verdicts) == ["source"]
    assert not result.notes


def test_a_system_is_returned_by_equation():
    system = manufacture({"mass": "diff(v, x)", "p balance": "p*v"}, {"p": "x", "v": "sin(x)"})

    def apply(problem, n, keys):
        x = np.arange(n) / n
        slope = (np.sin(x + 1 / n) - np.sin(x - 1 / n)) * n / 2
        values = {"mass": slope, "p balance": x * np.sin(x), "source": slope}
        return x, {key: values[key] for key in keys}

    both = study(partial(apply, keys=["mass", "p balance"]), system)
    assert both.passed
    assert not both.notes
    assert "the equation p balance" in str(study(partial(apply, keys=["mass"]), system).notes)
    with pytest.raises(ValueError, match=r"equation's name \(mass, p balance\)"):
        study(partial(apply, keys=["source"]), system)


def test_a_field_named_source_stays_a_field():
    problem = manufacture("diff(source, x)", {"source": "sin(x)"})
    x = np.linspace(0, 1, 9)
    assert study(lambda _, n: (x, {"source": np.sin(x) + n**-2.0}), problem).passed


@pytest.mark.parametrize("factor", [1, 0.5])
def test_cell_means(factor):
    problem = manufacture("diff(u^2, x)", "exp(x)")

    def apply(problem, n):
        edges = np.linspace(0, 1, n + 1)
        means = factor * np.diff(problem.exact(edges) ** 2) * n + np.cos(7 * edges[1:]) / n**4
        return Solution({"source": means}, (edges,), averages=True)

    result = study(apply, problem, order=4)
    assert result.passed == (factor == 1)
    assert found(result) == ([] if factor == 1 else [("term", "diff(u^2, x)", near(0.5))])


@pytest.mark.parametrize(("factor", "said"), [(1.02, "times 1.02"), (-1, "sign"), (0, "lacks")])
def test_a_term_times_a_factor_needs_no_further_call(factor, said):
    calls = []
    result = study(lambda p, n: calls.append(n) or transport(p, n, diffusion=factor))
    assert found(result) == [("term", "-nu*diff(u, x, 2)", near(factor))]
    assert said in result.findings[0].message
    assert calls == LEVELS


def test_on_an_executor():
    with ThreadPoolExecutor(1) as pool:
        result = study(partial(transport, advection=2), executor=pool)
    assert found(result) == [("term", "a*diff(u, x)", near(2))]


@pytest.mark.parametrize(
    ("factor", "said"),
    [
        (lambda n: 1 / n, "goes as h, and is 0.0078"),
        (lambda n: n, "goes as h^-1"),
    ],
)
def test_a_power_of_h(factor, said):
    result = study(lambda p, n: transport(p, n, diffusion=factor(n)))
    assert found(result) == [("stencil", "-nu*diff(u, x, 2)", None)]
    assert said in result.findings[0].message


def test_a_power_as_high_as_the_order_shows_only_on_the_whole():
    (whole,) = study(lambda p, n: transport(p, n, n**-2, n**-2)).findings
    assert "the whole operator times a factor that goes as h^2" in whole.message
    (part,) = study(lambda p, n: transport(p, n, diffusion=n**-2)).findings
    assert "may not have been divided by the spacing" in part.message


def test_a_spacing_that_is_off_by_one_cell():
    result = study(lambda p, n: transport(p, n, advection=(n - 1) / n))
    assert found(result) == [("stencil", "a*diff(u, x)", None)]
    assert "1 + O(h)" in result.findings[0].message


def test_the_modified_equation_of_an_upwind_difference():
    result = study(partial(transport, upwind=1), line.with_params(nu=0))
    assert found(result) == [("stencil", "a*diff(u, x)", None)]
    assert "-0.5*dx times `a*diff(u, x, 2)`" in result.findings[0].message

    # Beside a diffusion term, the same error is also a change of the viscosity.
    (finding,) = study(partial(transport, upwind=1)).findings
    assert set(finding.term.split(" or ")) == set(line.terms)


def test_a_stencil_of_second_order_along_unequal_axes():
    def apply(problem, n):
        x, y, _, second = differences(problem, n)
        return x, y, {"source": sum(second)}

    first, second = (finding.message for finding in study(apply, plane, order=4).findings)
    assert "0.083*dx^2 times `diff(u, x, 4)`" in first
    assert "0.083*dy^2 times `diff(u, y, 4)`" in second


def test_a_wrong_weight():
    def apply(problem, n):
        x, values = transport(problem, n)
        return x, {"source": values["source"] - 0.2 * problem.exact(x + 1 / n) * n**2}

    result = study(apply)
    assert found(result) == [("stencil", "-nu*diff(u, x, 2)", None)]
    assert "1*dx^-2 times `-nu*u`" in result.findings[0].message


def test_upwinding_with_a_velocity_that_turns_on_a_stretched_grid():
    def apply(problem, n):
        x = np.expm1(np.linspace(0, 1, n + 3))
        slopes, v = np.diff(problem.exact(x)) / np.diff(x), np.cos(3 * x[1:-1])
        return x[1:-1], {"source": v * np.where(v > 0, slopes[:-1], slopes[1:])}

    problem = manufacture("v*diff(u, x)", "sin(3*x) + x^2*cos(5*x)", define={"v": "cos(3*x)"})
    (finding,) = study(apply, problem).findings
    assert "-0.5*dx times `Abs(v)*diff(u, x, 2)`" in finding.message


def test_a_coefficient_taken_at_a_node_for_a_face():
    def apply(problem, n):
        x = np.linspace(0, 1, n + 1)
        flux = problem.field("k")(x[:-1]) * np.diff(problem.exact(x)) * n
        return x[1:-1], {"source": np.diff(flux) * n}

    problem = manufacture("div(k*grad(u))", "sin(3*x) + exp(x)", define={"k": "2 + cos(3*x)"})
    (finding,) = study(apply, problem).findings
    assert "A coefficient that is taken at a neighbouring point" in finding.message


def test_a_vector_laplacian_taken_by_component():
    def apply(problem, n):
        r, theta = np.ix_(np.linspace(1, 2, n), np.linspace(0, 1.4, n))
        return r, theta, {"source": problem.field("[laplacian(U[0]), laplacian(U[1])]")(r, theta)}

    flow = {"U": ["sin(r*theta)", "r*cos(r + 2*theta)"]}
    result = study(apply, manufacture("laplacian(U)", flow, coordinates="polar"), levels=LEVELS[:3])
    (finding,) = result.findings
    assert "lacks the curvature terms `-U[0]/r^2 - 2*diff(U[1], theta)/r^2" in finding.message


def test_swapped_spacings():
    def apply(problem, n):
        x, y, _, (xx, yy) = differences(problem, n)
        return x, y, {"laplacian(u)": xx * 1.5**2 + yy / 1.5**2}

    assert found(study(apply, plane)) == [
        ("term", "diff(u, x, 2)", near(2.25)),
        ("term", "diff(u, y, 2)", near(1 / 2.25)),
    ]


def test_a_missing_curvature_term():
    def apply(problem, n):
        r, theta, _, (rr, tt) = differences(problem, n)
        return r, theta, {"source": rr + tt / r[:, None] ** 2}

    polar = manufacture("laplacian(u)", "exp(r*sin(theta + 0.3))", coordinates="polar")
    (finding,) = study(apply, polar).findings
    assert "lacks the curvature term `diff(u, r)/r`" in finding.message


@pytest.mark.parametrize(
    ("arrange", "expected"),
    [
        (lambda a, b: [b, a], ("transposed", None, None)),
        (lambda a, b: [a.T, b.T], ("transposed", None, None)),
        (lambda a, b: [a, -b], ("term", "diff(u, y) in [1]", near(-1))),
    ],
)
def test_the_components_of_an_expression_key(arrange, expected):
    def apply(problem, n):
        x, y, first, _ = differences(problem, n)
        return x, y, {"grad(u)": np.array(arrange(*first))}

    assert found(study(apply, plane, levels=LEVELS[:3])) == [expected]


@pytest.mark.parametrize(
    ("inside", "edge_order", "kinds"),
    [(1, 1, ["boundary"]), (0.5, 2, ["term"]), (0.5, 1, ["term", "boundary"])],
)
def test_boundary_rows_are_blamed_only_if_they_are_wrong(inside, edge_order, kinds):
    def apply(problem, n):
        x = np.linspace(0, 1, n + 1)
        slope = np.gradient(problem.exact(x), x, edge_order=edge_order)
        slope[1:-1] *= inside
        return x, {"source": slope}

    result = study(apply, manufacture("diff(u, x)", "exp(x)*sin(2*x + 0.3)"))
    assert [finding.kind for finding in result.findings] == kinds


def test_a_mesh_that_is_not_refined():
    def apply(problem, n):
        x = np.r_[np.linspace(0, 0.5, n), 1]
        return x, {"source": np.gradient(problem.exact(x), x, edge_order=2)}

    assert found(study(apply, manufacture("diff(u, x)", "exp(3*x)"))) == [("mesh", None, None)]


def test_rivals_are_named_together():
    def apply(problem, n):
        x, y, _, (xx, yy) = differences(problem, n)
        return x, y, {"source": xx + yy / 2}

    (finding,) = study(apply, plane.with_solution("sin(2*x)*sin(3*y)")).findings
    assert {"diff(u, x, 2)", "diff(u, y, 2)"} <= set(finding.term.split(" or "))
    assert finding.factor is None


def test_an_error_of_another_shape_is_not_blamed_on_a_term():
    def apply(problem, n):
        x, values = transport(problem, n)
        return x, {"source": values["source"] * (1 + 0.2 * x)}

    result = study(apply)
    assert not result.findings
    assert "no cause was found for the operator source" in str(result.notes)


@pytest.mark.parametrize("reads_source", [True, False])
def test_the_gradient_that_a_solver_returns_is_no_operator(reads_source):
    def slope(problem, n):
        x = np.linspace(0, 1, n + 1)
        ends = problem.exact(x[[0, -1]])
        u = solve(problem, n)[1] if reads_source else np.interp(x, [0, 1], ends)
        return x, {"diff(u, x)": 0.5 * np.gradient(u, x, edge_order=2)}

    result = study(slope, poisson)
    assert "for the operator" not in str(result.notes)
    assert "the code computes" not in str(result.findings)


def test_a_solver_that_starts_from_the_exact_solution_is_no_operator():
    def advected(problem, n):
        x = np.arange(n) / n
        u = np.roll(problem.exact(x, 0), n // 4)  # steps at a Courant number of 1
        return x, 0.25, {"diff(u, x)": (np.roll(u, -1) - np.roll(u, 1)) * n / 4}

    result = study(advected, manufacture("diff(u, t) + diff(u, x)", "exp(sin(2*pi*(x - t)))"))
    assert not result.passed
    assert "the code computes" not in str(result.findings)


@pytest.mark.parametrize("key", ["source", "1.3*diff(u, x) - nu*diff(u, x, 2)"])
def test_the_sensitivity_against_planted_defects(key):
    sensitivity = study(partial(transport, key=key), detects=0.05).sensitivity
    assert len(sensitivity) == 2
    for term, size in sensitivity.items():
        which = "diffusion" if "nu" in term else "advection"

        def passes(defect, which=which):
            return study(partial(transport, **{which: 1 + defect}), explain=False).passed

        assert not any(passes(sign * 1.5 * size) for sign in (1, -1))
        assert any(passes(share * size) for share in (0.9, -0.9, 0.7, -0.7))


def test_a_small_term_of_an_operator_is_too_weak():
    blind = study(transport, line.with_params(nu=1e-6), detects=0.1)
    assert blind.verdicts["source"].cause == "insensitive"
    assert "Raise nu from 1e-06" in str(blind)
