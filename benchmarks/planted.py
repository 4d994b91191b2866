"""Real solvers with defects to plant, for benchmarks/explain.py and the tests.

Each takes `f`, the factor that it applies to each term of its equation and then to the source,
and `bug`, a defect that no term explains.
"""

from dataclasses import dataclass, field

import numpy as np
from pytest_mms import Solution, manufacture
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve


@dataclass(frozen=True)
class Truth:
    """A finding that names a bug: its kind, a part of its term, and its factor to 1%."""

    kind: str
    term: str = ""
    factor: float | None = None

    def fits(self, finding):
        if finding.kind != self.kind or self.term not in (finding.term or ""):
            return False
        if self.factor is None or finding.factor is None:
            return self.factor is None
        return abs(finding.factor - self.factor) <= 0.01 * (abs(self.factor) or 1)


@dataclass
class Family:
    problem: object
    solve: object
    settings: dict
    # For each bug, the findings that would be true of it. A bare kind is true only of a finding
    # with no factor, and counts as naming the bug only if no Truth stands beside it.
    bugs: dict = field(default_factory=dict)


def differences(n):
    """The first and second central differences on n cells of the unit interval."""
    shape = (n + 1, n + 1)
    first = sparse.diags([-0.5, 0.5], [-1, 1], shape) * n
    return first.tocsr(), (sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape) * n**2).tocsr()


def pinned(matrix, fixed):
    """The matrix with the rows that are marked `fixed` taken from the identity."""
    return (sparse.diags(1.0 * ~fixed) @ matrix + sparse.diags(1.0 * fixed)).tocsc()


def nonlinear_1d(problem, n, f, bug=None):
    x, p = np.linspace(0, 1, n + 1), problem.params
    d1, d2 = differences(n)
    if bug == "upwind":
        d1 = d1 - d2 / (2 * n)
    if bug == "spacing":
        d2 = d2 * ((n + 1) / n) ** 2
    ends = (x == 0) | (x == 1)
    given = problem.exact(x + (bug == "boundary one cell out") * (x == 1) / n)
    given = given + (bug == "wrong boundary value") * 0.1 * x
    source = f[3] * problem.source(x + (bug == "source half a cell off") * 0.5 / n)
    linear = -f[0] * p["nu"] * d2 + f[1] * p["a"] * d1
    u = np.interp(x, x[ends], given[ends])
    for _ in range(30):  # Newton
        residual = np.where(ends, 0, linear @ u + f[2] * p["c"] * u**3 - source)
        change = spsolve(pinned(linear + sparse.diags(3 * f[2] * p["c"] * u**2), ends), residual)
        u -= change
        if np.abs(change).max() < 1e-11:
            break
    return x, u


def steady_2d(problem, n, f, bug=None):
    x, p = np.linspace(0, 1, n + 1), problem.params
    d1, d2 = differences(n)
    one = sparse.identity(n + 1)
    matrix = (
        -f[0] * p["kx"] * sparse.kron(d2, one)
        - f[1] * p["ky"] * sparse.kron(one, d2)
        + f[2] * p["b"] * sparse.kron(one, d1)
    )
    xx, yy = np.meshgrid(x, x, indexing="ij")
    edge = (xx % 1 == 0) | (yy % 1 == 0)
    shift = (bug == "cell centres") * 0.5 / n
    given = problem.exact(xx + shift, yy + shift) + (bug == "offset") * 0.3
    rhs = np.where(edge, given, f[3] * problem.source(xx + shift, yy + shift))
    u = spsolve(pinned(matrix, edge.ravel()), rhs.ravel()).reshape(n + 1, n + 1)
    if bug == "edge copied":
        u[:, -1] = u[:, -2]
    return x, x, u.T if bug == "transposed" else u


def crank_nicolson(problem, n, f, bug=None):
    x, p, dt = np.linspace(0, 1, n + 1), problem.params, 0.5 / n
    d1, d2 = differences(n)
    if bug == "upwind":
        d1 = d1 - d2 / (2 * n)
    operator = f[1] * p["a"] * d1 - f[2] * p["nu"] * d2
    mass, ends = f[0] / dt * sparse.identity(n + 1), (x == 0) | (x == 1)
    theta = 1 if bug == "backward Euler" else 0.5
    factors, explicit = splu(pinned(mass + theta * operator, ends)), mass - (1 - theta) * operator
    u = problem.initial(x) * (0 if bug == "no initial data" else 1)
    for step in range(n - (bug == "one step short")):
        t = step * dt
        source = f[3] * problem.source(x, t + (bug != "source at the old time") * theta * dt)
        given = problem.exact(x, t + (bug != "boundary at the old time") * dt)
        u = factors.solve(np.where(ends, given, explicit @ u + source))
    return x, 0.5, u


def two_species(problem, n, f, bug=None):
    x, p = np.linspace(0, 1, n + 1), problem.params
    d1, d2 = differences(n)
    if bug == "upwind":
        d1 = d1 - d2 / (2 * n)
    one, ends = sparse.identity(n + 1), np.tile((x == 0) | (x == 1), 2)
    blocks = [[-f[0] * d2, f[1] * p["a"] * one], [f[3] * p["b"] * d1, -f[2] * p["d"] * d2]]
    exact, source = (
        np.concatenate([*data(x).values()]) for data in (problem.exact, problem.source)
    )
    if bug == "sources swapped":
        source = np.roll(source, n + 1)
    u, v = np.split(
        spsolve(pinned(sparse.bmat(blocks), ends), np.where(ends, exact, f[4] * source)), 2
    )
    return x, {"u": u, "v": v}


def bdf2(problem, n, f, bug=None):
    t, p, dt = np.linspace(0, 1, n + 1), problem.params, 1 / n
    source = f[3] * problem.source(t - (bug == "source at the old time") * dt)
    y = [problem.initial() + (bug == "wrong initial value") * 0.2]
    for i in range(1, n + 1):
        a, history = (1.5, 2 * y[-1] - y[-2] / 2) if i > 1 else (1, y[-1])
        linear = f[0] * a / dt + f[1] * p["k"]
        rhs, quadratic = f[0] * history / dt + source[i], f[2] * p["c"]
        y.append(2 * rhs / (linear + np.sqrt(linear**2 + 4 * quadratic * rhs)))
        if i == 1 and bug == "first step copied":
            y[1] = y[0]
    return t, np.array(y)


def scikit_fem(problem, n, f, bug=None):
    """Returns errors only, so the probes have no field to look at."""
    import skfem
    from skfem.helpers import dot

    p = problem.params
    basis = skfem.Basis(
        skfem.MeshTri.init_tensor(*[np.linspace(0, 1, n + 1)] * 2), skfem.ElementTriP1(), intorder=4
    )

    @skfem.BilinearForm
    def form(u, v, _):
        return (
            f[0] * p["k"] * dot(u.grad, v.grad)
            + (f[1] * p["b"] * u.grad[0] + f[2] * p["c"] * u) * v
        )

    def at(x):
        return np.broadcast_to(x[:, :, :1], x.shape) if bug == "source at one point" else x

    load = skfem.LinearForm(lambda v, w: f[3] * problem.source(*at(np.asarray(w.x))) * v).assemble(
        basis
    )
    given = problem.exact(*basis.doflocs) * (0 if bug == "zero boundary values" else 1)
    fixed = basis.get_dofs().all()
    if bug == "one side left free":
        fixed = fixed[basis.doflocs[0, fixed] < 1]
    u = skfem.solve(*skfem.condense(form.assemble(basis), load, given, D=fixed))
    error = basis.interpolate(u) - problem.exact(*basis.global_coordinates())
    return np.sqrt(np.sum(error**2 * basis.dx))


def fipy(problem, n, f, bug=None):
    import fipy

    p, mesh = problem.params, fipy.Grid1D(nx=n, dx=1 / n)
    u, x, faces = fipy.CellVariable(mesh=mesh), mesh.cellCenters.value[0], mesh.faceCenters.value[0]
    where = np.clip(faces, x[0], x[-1]) if bug == "boundary at the centres" else faces
    u.constrain(problem.exact(where), mesh.exteriorFaces)
    convection = (
        fipy.UpwindConvectionTerm if bug == "upwind" else fipy.CentralDifferenceConvectionTerm
    )
    operator = (
        convection((f[0] * p["a"],))
        - fipy.DiffusionTerm(f[1] * p["nu"])
        + fipy.ImplicitSourceTerm(f[2] * p["c"])
    )
    source = fipy.CellVariable(mesh=mesh, value=f[3] * problem.source(x))
    for _ in range(1 if f[2] >= 0 else 12):  # FiPy lags a negative implicit source
        (operator == source).solve(var=u, solver=fipy.LinearLUSolver(tolerance=1e-14))
    return Solution(
        u.value, (x - (bug == "values at the left faces") * 0.5 / n,), weights=mesh.cellVolumes
    )


WAVE, SURFACE = "0.5 + exp(x/2)*sin(3*x + 0.4)", "exp(x/2)*sin(2*x + 0.4)*cos(1.3*y - 0.2) + x*y^3"
ADR = {"nu": 0.8, "a": 1.7, "c": 0.6}

FAMILIES = {
    "nonlinear 1-D": Family(
        manufacture("-nu*diff(u, x, 2) + a*diff(u, x) + c*u^3", WAVE, params=ADR),
        nonlinear_1d,
        {},
        {
            "upwind": [Truth("needs-term", "a*diff(u, x)")],
            "spacing": [Truth("needs-term", "diff(u, x, 2)")],
            "source half a cell off": [],
            "boundary one cell out": ["boundary"],
            "wrong boundary value": ["boundary"],
        },
    ),
    "steady 2-D": Family(
        manufacture(
            "-kx*diff(u, x, 2) - ky*diff(u, y, 2) + b*diff(u, y)",
            SURFACE,
            params={"kx": 1.3, "ky": 0.7, "b": 2.1},
        ),
        steady_2d,
        {"levels": [8, 16, 32, 64]},
        {
            "transposed": ["transposed"],
            "cell centres": ["shift"],
            "offset": ["offset"],
            "edge copied": ["boundary"],
        },
    ),
    "Crank-Nicolson": Family(
        manufacture(
            "diff(u, t) + a*diff(u, x) - nu*diff(u, x, 2)",
            f"({WAVE})*cos(2*t) + sin(x + 3*t)",
            params=ADR,
        ),
        crank_nicolson,
        {},
        {
            "source at the old time": ["time"],
            "boundary at the old time": ["time", "boundary"],
            "backward Euler": ["time"],
            "one step short": ["time", "time-shift"],
            "upwind": [Truth("needs-term", "a*diff(u, x)")],
            "no initial data": ["first-step"],
        },
    ),
    "two species": Family(
        manufacture(
            {"first": "-diff(u, x, 2) + a*v", "second": "-d*diff(v, x, 2) + b*diff(u, x)"},
            {"u": WAVE, "v": "cos(2*x - 0.3) + x^3"},
            params={"a": 1.9, "b": 1.2, "d": 0.6},
        ),
        two_species,
        {},
        {"upwind": [Truth("needs-term", "b*diff(u, x)")], "sources swapped": []},
    ),
    "BDF2": Family(
        manufacture(
            "diff(u, t) + k*u + c*u^2", "1.5 + exp(-t)*sin(4*t + 0.3)", params={"k": 1.4, "c": 0.3}
        ),
        bdf2,
        {},
        {
            "source at the old time": ["time-shift", "time"],
            "wrong initial value": ["first-step", "initial"],
            "first step copied": ["first-step"],
        },
    ),
    "scikit-fem": Family(
        manufacture(
            "-div(k*grad(u)) + b*diff(u, x) + c*u", SURFACE, params={"k": 0.6, "b": 2.1, "c": 3.0}
        ),
        scikit_fem,
        {"levels": [8, 16, 32, 64]},
        {
            "source at one point": [],
            "zero boundary values": [],
            # Without diffusion a free side does no harm, so that finding is true but names nothing.
            "one side left free": [Truth("boundary"), "needs-term"],
        },
    ),
    "FiPy": Family(
        manufacture("a*diff(u, x) - nu*diff(u, x, 2) + c*u", WAVE, params=ADR),
        fipy,
        {"levels": [8, 16, 32, 64, 128, 256]},
        {
            "upwind": [Truth("needs-term", "a*diff(u, x)")],
            "boundary at the centres": ["boundary"],
            "values at the left faces": ["shift"],
        },
    ),
}
