"""The operators of discretize and findiff, each as it is and with a planted fault."""

import numpy as np
import pytest
from pytest_mms import Solution, manufacture, run_study

SCALAR = "exp(sin(2*x + 0.3) + x*y)*cos(3*y + 0.7)"
VECTOR = {"U": [SCALAR, "sin(3*x*y + 0.4) + cos(x - 2*y)"]}


@pytest.fixture
def discretize():
    return pytest.importorskip("discretize")


@pytest.fixture
def findiff():
    return pytest.importorskip("findiff")


def outcome(apply, problem, order=2, levels=(16, 32, 64, 128), **settings):
    """The findings of a study that fails, or "passed"."""
    study = run_study(apply, problem, order=order, levels=levels, **settings)
    if study.passed:
        return "passed"
    return [(x.kind, x.term, x.factor and round(x.factor, 2)) for x in study.findings]


def face_values(mesh, field):
    return mesh.project_face_vector(field(*mesh.faces.T).T)


@pytest.mark.parametrize(
    ("factor", "expected"), [(1, "passed"), (0.9, [("term", "diff(U[1], y)", 0.9)])]
)
def test_divergence_on_a_stretched_mesh(discretize, factor, expected):
    def apply(problem, n):
        widths = np.diff(np.expm1(np.linspace(0, 1, n + 1)))
        mesh = discretize.TensorMesh([widths, n // 2])
        flux = face_values(mesh, problem.exact)
        flux[mesh.n_faces_x :] *= factor
        return *mesh.cell_centers.T, {"source": mesh.face_divergence @ flux}

    assert outcome(apply, manufacture("div(U)", VECTOR)) == expected


@pytest.mark.parametrize(("sign", "expected"), [(1, "passed"), (-1, [("term", "div(U)", -1)])])
def test_divergence_on_a_curvilinear_mesh(discretize, sign, expected):
    def apply(problem, n):
        a, b = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2, indexing="ij")
        mesh = discretize.CurvilinearMesh([a + np.sin(2 * b) / 5, b + a**2 / 4])
        values = sign * mesh.face_divergence @ face_values(mesh, problem.exact)
        return *mesh.cell_centers.T, {"source": values}

    assert outcome(apply, manufacture("div(U)", VECTOR)) == expected


@pytest.mark.parametrize(("flat", "expected"), [(False, "passed"), (True, [("term", "U[0]/r", 0)])])
def test_divergence_on_a_cylindrical_mesh(discretize, flat, expected):
    def apply(problem, n):
        mesh = discretize.CylindricalMesh([n, 1, [(1.5 / n, n)]])
        flux = np.r_[problem.exact[0](*mesh.faces_x.T[::2]), problem.exact[1](*mesh.faces_z.T[::2])]
        values = mesh.face_divergence @ flux
        if flat:  # the Cartesian operator, with no flux through the axis
            plane = discretize.TensorMesh([n, [(1.5 / n, n)]])
            values = plane.face_divergence @ face_values(plane, problem.exact)
        r, _, z = mesh.cell_centers.T
        return Solution({"source": values}, (r, z), weights=mesh.cell_volumes)

    flow = {"U": ["sin(2*r)*exp(z/2)", "cos(r^2 + 2*z)"]}
    problem = manufacture("div(U)", flow, coordinates="cylindrical", variables="r z")
    assert outcome(apply, problem) == expected


@pytest.mark.parametrize(
    ("factor", "expected"), [(1, "passed"), (-1, [("term", "-diff(E[2], x)", -1)])]
)
def test_one_component_of_a_curl(discretize, factor, expected):
    def apply(problem, n):
        mesh = discretize.TensorMesh([n, [(0.7 / n, n)], [(1.3 / n, n)]])
        along = mesh.project_edge_vector(problem.exact(*mesh.edges.T).T)
        along[-mesh.n_edges_z :] *= factor
        _, curl, _ = np.split(mesh.edge_curl @ along, np.cumsum(mesh.n_faces_per_direction)[:2])
        return *mesh.faces_y.T, {"curl(E)[1]": curl}

    field = {"E": ["sin(2*y + 3*z)", "cos(x*z)", "exp(x*y)*sin(2*x + z)"]}
    assert outcome(apply, manufacture("curl(E)", field), levels=(8, 16, 32)) == expected


def test_a_gradient_whose_boundary_condition_the_solution_does_not_meet(discretize):
    def apply(problem, n):
        mesh = discretize.TensorMesh([n])
        mesh.set_cell_gradient_BC("neumann")
        return mesh.nodes_x, {"source": mesh.cell_gradient @ problem.exact(mesh.cell_centers_x)}

    assert outcome(apply, manufacture("diff(u, x)", "exp(cos(pi*x))")) == "passed"
    assert outcome(apply, manufacture("diff(u, x)", "exp(x)")) == [("boundary", None, None)]


@pytest.mark.parametrize(
    ("accuracy", "expected"),
    [(4, "passed"), (2, [("stencil", "diff(u, y, 2)", None)])],
)
def test_a_laplacian_of_fourth_order(findiff, accuracy, expected):
    def apply(problem, n):
        x, y = np.linspace(0, 1.5, n + 1), np.linspace(0, 1, n + 1)
        u = problem.exact(x[:, None], y)
        along_x = (findiff.Diff(0, 1.5 / n) ** 2)(u, acc=4)
        return x, y, {"source": along_x + (findiff.Diff(1, 1 / n) ** 2)(u, acc=accuracy)}

    found = outcome(apply, manufacture("laplacian(u)", SCALAR), 4, (32, 64, 128, 256))
    assert found == expected


@pytest.mark.parametrize(
    ("two", "expected"), [(2, "passed"), (1, [("term", "2*diff(u, r)/r", 0.5)])]
)
def test_a_spherical_laplacian(findiff, two, expected):
    def apply(problem, n):
        r, theta = np.linspace(0.5, 2, n + 1)[:, None], np.linspace(0.4, 1.4, n + 1)
        u, d_r, d_theta = problem.exact(r, theta), findiff.Diff(0, 1.5 / n), findiff.Diff(1, 1 / n)
        angular = (d_theta**2)(u) + d_theta(u) / np.tan(theta)
        return r, theta, {"source": (d_r**2)(u) + two * d_r(u) / r + angular / r**2}

    problem = manufacture("laplacian(u)", "exp(r*sin(theta + 0.3))", coordinates="spherical")
    assert outcome(apply, problem) == expected


@pytest.mark.parametrize(
    ("cells", "expected"), [(0, "passed"), (1, [("stencil", "grad(u)", None)])]
)
def test_a_gradient_with_the_spacing_of_one_cell_more(findiff, cells, expected):
    def apply(problem, n):
        x, y = np.linspace(0, 1.5, n + 1), np.linspace(0, 1, n + 1)
        gradient = findiff.Gradient(h=[1.5 / (n + cells), 1 / (n + cells)])
        return x, y, {"source": gradient(problem.exact(x[:, None], y))}

    assert outcome(apply, manufacture("grad(u)", SCALAR), levels=(32, 64, 128, 256)) == expected
