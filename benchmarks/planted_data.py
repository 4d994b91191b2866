"""More solvers with defects to plant: in parameters, summands, data and times.

They have the form of those in planted.py. What is true of each bug is known by construction.
"""

import numpy as np
from planted import SURFACE, WAVE, Family, Truth, differences, pinned
from pytest_mms import catalog, manufacture
from scipy import sparse
from scipy.sparse.linalg import splu, spsolve


def factor(bug, name):
    """A bug such as "lam*2" multiplies what it names."""
    what, _, by = (bug or "").rpartition("*")
    return float(by) if what == name else 1.0


def plane(n):
    """Second differences on the unit square, its points, and those on its edge."""
    (d1, d2), one, x = differences(n), sparse.identity(n + 1), np.linspace(0, 1, n + 1)
    xx, yy = np.meshgrid(x, x, indexing="ij")
    edge = ((xx % 1 == 0) | (yy % 1 == 0)).ravel()
    return sparse.kron(d2, one), sparse.kron(d1, d1), sparse.kron(one, d2), xx, yy, edge


def anisotropic(problem, n, f, bug=None):
    dxx, dxy, dyy, x, y, edge = plane(n)
    k = problem.params["K"]
    diffusion = (
        k[0][0] * factor(bug, "Kxx") * dxx
        + (k[0][1] + k[1][0]) * factor(bug, "Kxy") * dxy
        + k[1][1] * factor(bug, "Kyy") * dyy
    )
    matrix = -f[0] * diffusion + f[1] * problem.params["c"] * sparse.identity(x.size)
    given = problem.exact(x, y) * factor(bug, "Dirichlet")
    given[-1] *= factor(bug, "right side")
    rhs = np.where(edge, given.ravel(), f[2] * problem.source(x, y).ravel())
    return x, y, spsolve(pinned(matrix, edge), rhs).reshape(x.shape)


def rod(problem, n, f, bug=None):
    """Vertex-centred finite volumes, with a Robin condition on the left and a flux on the right."""
    x, p = np.linspace(0, 1, n + 1), problem.params

    def k(x):
        return p["k0"] * factor(bug, "k0") + p["k1"] * factor(bug, "k1") * x**2

    jump = sparse.diags([-1.0, 1.0], [0, 1], (n, n + 1))
    widths = np.r_[0.5, np.ones(n - 1), 0.5] / n
    widths[-1] *= bug != "no half cell"
    matrix = (f[0] * n * jump.T @ sparse.diags(k(x[1:] - 0.5 / n)) @ jump).tolil()
    matrix += sparse.diags(f[1] * p["c"] * widths)
    rhs = f[2] * problem.source(x) * widths
    matrix[0, 0] += 2 * f[0] * k(0)
    rhs[0] += f[0] * k(0) * problem.robin(2, 1, [-1])(0) * factor(bug, "Robin")
    flux = f[0] * (1 if bug == "flux without k" else k(1)) * problem.neumann([1])(1)
    rhs[-1] += flux * factor(bug, "Neumann")
    return x, spsolve(matrix.tocsc(), rhs)


def elasticity(problem, n, f, bug=None):
    """Its moduli are its own, as those of a code that reads them from an input deck."""
    dxx, dxy, dyy, x, y, edge = plane(n)
    moduli = ELASTIC.params if "deck" in (bug or "") else problem.params
    lam = moduli["lam"] * factor(bug, "lam") * factor(bug, "deck lam")
    mu = moduli["mu"] * factor(bug, "mu") * factor(bug, "deck mu")
    if bug == "plane stress":
        lam = 2 * lam * mu / (lam + 2 * mu)
    blocks = [
        [(lam + 2 * mu) * dxx + mu * dyy, (lam + mu) * dxy],
        [(lam + mu) * dxy, mu * dxx + (lam + 2 * mu) * dyy],
    ]
    load, edge = f[1] * problem.source(x, y), np.tile(edge, 2)
    load[1] *= factor(bug, "vertical load")
    rhs = np.where(edge, problem.exact(x, y).ravel() * factor(bug, "Dirichlet"), load.ravel())
    return x, y, spsolve(pinned(-f[0] * sparse.bmat(blocks), edge), rhs).reshape(2, *x.shape)


def pendulum(problem, n, f, bug=None):
    """The classical Runge-Kutta method, which returns its last value only."""
    end, g = 1.5, problem.params["g"] * factor(bug, "g")
    dt, y = end / n, problem.initial() * factor(bug, "initial")
    nodes = {
        "all stages at the old time": (0, 0, 0, 0),
        "middle stages at the old time": (0, 0, 0, 1),
        "last stage at the midpoint": (0, 0.5, 0.5, 0.5),
        "stages at thirds": (0, 1 / 3, 2 / 3, 1),
    }.get(bug, (0, 0.5, 0.5, 1))
    weights = (1.5, 1.5, 1.5, 1.5) if bug == "equal weights" else (1, 2, 2, 1)

    def rate(t, y):
        own = np.array([factor(bug, "velocity") * y[1], -g * np.sin(y[0])])
        return (f[1] * own + f[2] * problem.source(t)) / f[0]

    for step in range(n - (bug == "a step too few") + (bug == "a step too many")):
        slopes = [0.0]
        for node, reach in zip(nodes, (0, 0.5, 0.5, 1), strict=True):
            slopes.append(rate((step + node) * dt, y + reach * dt * slopes[-1]))
        y = y + dt * np.dot(weights, slopes[1:]) / 6
    return end, y


def heated_bar(problem, n, f, bug=None):
    """Crank-Nicolson, with a value on the left and a ghost point on the right."""
    x, dt, nu = np.linspace(0, 1, n + 1), 0.4 / n, problem.params["nu"]
    d2 = differences(n)[1].tolil()
    d2[n, n - 1] *= 2
    mass, operator, left = f[0] / dt * sparse.identity(n + 1), -f[1] * nu * d2.tocsr(), x == 0
    factors, explicit = splu(pinned(mass + operator / 2, left)), mass - operator / 2
    u = problem.initial(x) * factor(bug, "initial")
    for t in np.arange(n) * dt:
        rhs = explicit @ u + f[2] * problem.source(x, t + dt * (1 + (bug == "source ahead")) / 2)
        slope = problem.neumann([1])(1, t + dt / 2 * (bug != "flux at the old time"))
        rhs[n] += 2 * n * f[1] * nu * slope * factor(bug, "Neumann")
        rhs[0] = problem.exact(0, t + dt / (1 + (bug == "value at the midpoint")))
        rhs[0] *= factor(bug, "Dirichlet")
        u = factors.solve(rhs)
    return x, 0.4, u


def leapfrog(problem, n, f, bug=None):
    x, dt, d2 = np.linspace(0, 1, n + 1), 0.5 / n, differences(n)[1]
    ends, speed = (x == 0) | (x == 1), problem.params["c"]

    def acceleration(u, t):
        t += dt * (bug == "source a step ahead")
        return (f[1] * speed**2 * (d2 @ u) + f[2] * problem.source(x, t)) / f[0]

    def bounded(u, t):
        return np.where(ends, problem.exact(x, t - dt * (bug == "boundary a step late")), u)

    old = problem.exact(x, 0) * factor(bug, "displacement")
    velocity = problem.field("diff(u, t)")(x, 0) * factor(bug, "velocity")
    kick = dt**2 / 2 * acceleration(old, 0) * (bug != "Euler start")
    u = bounded(old + dt * velocity + kick, dt)
    for t in np.arange(1, n) * dt:
        old, u = u, bounded(2 * u - old + dt**2 * acceleration(u, t), t + dt)
    return x, 0.5, u


def ring(problem, n, f, bug=None):
    """Fourth-order periodic differences, and Shu and Osher's third-order time steps."""
    x, dt, a = np.arange(n) / n, 0.25 / n, problem.params["a"]
    second, third = {"old time": (0, 0), "nodes swapped": (0.5, 1)}.get(bug, (1, 0.5))

    def euler(u, t):
        slope = n * (8 * (np.roll(u, -1) - np.roll(u, 1)) - np.roll(u, -2) + np.roll(u, 2)) / 12
        return u + dt * (f[2] * problem.source(x, t) - f[1] * a * slope) / f[0]

    u = problem.initial(x)
    for t in np.arange(2 * n) * dt:
        half = 0.75 * u + 0.25 * euler(euler(u, t), t + second * dt)
        u = u / 3 + 2 / 3 * euler(half, t + third * dt)
    return x, 0.5, u


def stokes(problem, n, f, bug=None):
    """Taylor-Hood elements. It takes div U = 0 for granted, and returns norms only."""
    import skfem
    from skfem.helpers import ddot, div, dot, grad

    mesh = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, n + 1)] * 2)
    velocity = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()), intorder=5)
    pressure = velocity.with_element(skfem.ElementTriP1())
    x = np.asarray(velocity.global_coordinates())
    viscous = skfem.BilinearForm(lambda u, v, _: ddot(grad(u), grad(v))).assemble(velocity)
    b = skfem.BilinearForm(lambda u, q, _: -div(u) * q).assemble(velocity, pressure)
    nu, force = problem.params["nu"] * factor(bug, "viscous"), problem.source["momentum"](*x)
    load = skfem.LinearForm(lambda v, _: dot(force, v)).assemble(velocity) * factor(bug, "load")
    matrix = sparse.bmat([[nu * viscous, factor(bug, "pressure") * b.T], [b, None]], "csr")
    given, places = np.zeros(matrix.shape[0]), np.arange(velocity.N)
    given[places] = problem.exact["U"](*velocity.doflocs)[places % 2, places]
    fixed = np.r_[velocity.get_dofs().all(), velocity.N]
    u = skfem.solve(*skfem.condense(matrix, np.r_[load, np.zeros(pressure.N)], given, D=fixed))
    du = velocity.interpolate(u[places]) - problem.exact["U"](*x)
    dp = pressure.interpolate(u[velocity.N :]) - problem.exact["p"](*x)
    dp -= np.sum(dp * velocity.dx)
    return {name: np.sqrt(np.sum(e**2 * velocity.dx)) for name, e in (("U", du), ("p", dp))}


def scaled(name, factors, kinds, term, *also):
    """The bugs "name*factor". `also` are vaguer findings that would be true of them."""
    return {
        f"{name}*{by}": [*(Truth(kind, term, by) for kind in kinds.split()), *also]
        for by in factors
    }


def timing(words):
    return [Truth("time", words), "time"]


ELASTIC = catalog.elasticity()
MOVING = f"({WAVE})*cos(2*t) + sin(x + 3*t)"
COARSE = {"levels": [8, 16, 32, 64]}

FAMILIES = {
    "anisotropic": Family(
        manufacture(
            "-div(dot(K, grad(u))) + c*u", SURFACE, params={"K": [[2, 0.5], [0.5, 3]], "c": 1.7}
        ),
        anisotropic,
        COARSE,
        {
            **scaled("Kxx", (2, 1.05), "parameter", "K[0, 0]"),
            **scaled("Kyy", (0.5,), "parameter", "K[1, 1]"),
            **scaled("Kxy", (0, -1), "parameter", "K[0, 1]"),
            **scaled("Dirichlet", (-1,), "boundary", "exact", "boundary"),
            **scaled("right side", (0.5,), "boundary", "exact", "boundary"),
        },
    ),
    "rod": Family(
        manufacture(
            "-div(k*grad(u)) + c*u",
            WAVE,
            params={"k0": 0.7, "k1": 1.6, "c": 2.2},
            define={"k": "k0 + k1*x^2"},
        ),
        rod,
        {},
        {
            **scaled("k0", (0.5,), "parameter", "k0"),
            **scaled("k1", (2, 0), "parameter", "k1"),
            **scaled("Neumann", (-1, 0.5), "boundary", "neumann", "boundary"),
            **scaled("Robin", (-1, 2), "boundary", "robin", "boundary"),
            "flux without k": [Truth("boundary", "neumann", 1 / 2.3), "boundary"],
            "no half cell": [Truth("boundary")],
        },
    ),
    "elasticity": Family(
        ELASTIC,
        elasticity,
        {"levels": [8, 16, 32]},
        {
            **scaled("lam", (2, 0), "parameter", "lam"),
            **scaled("mu", (0.5,), "parameter", "mu"),
            "plane stress": [Truth("parameter", "lam")],
            **scaled("deck lam", (-0.2,), "term parameter", "lam"),
            **scaled("deck mu", (0.5,), "term parameter", "mu"),
            **scaled("vertical load", (-1,), "term", "[1]"),
            **scaled("Dirichlet", (2,), "boundary", "exact", "boundary"),
        },
    ),
    "pendulum": Family(
        manufacture(
            "diff(y, t) = [y[1], -g*sin(y[0])]",
            {"y": ["0.4 + sin(2*t + 0.3)", "exp(t/3)*cos(3*t)"]},
            params={"g": 2.6},
        ),
        pendulum,
        {"order": 4, "levels": [8, 16, 32, 64, 128]},
        {
            **scaled("g", (-1, 2), "term parameter", "g"),
            **scaled("velocity", (0.5,), "term", "y[1]"),
            **scaled("initial", (-1, 0.5), "initial", "initial"),
            "all stages at the old time": timing("source"),
            "middle stages at the old time": timing("source"),
            "last stage at the midpoint": timing("source"),
            "stages at thirds": timing("source"),
            "a step too few": [Truth("time-shift")],
            "a step too many": [Truth("time-shift")],
            "equal weights": ["time"],
        },
    ),
    "heated bar": Family(
        manufacture("diff(u, t) - nu*diff(u, x, 2)", MOVING, params={"nu": 0.3}),
        heated_bar,
        {},
        {
            **scaled("initial", (2, -1), "initial", "initial"),
            **scaled("Neumann", (-1,), "boundary", "neumann", "boundary"),
            **scaled("Dirichlet", (-1, 1.1), "boundary", "exact", "boundary"),
            "source ahead": timing("source"),
            "flux at the old time": [*timing("neumann"), "boundary"],
            "value at the midpoint": [*timing("exact"), "boundary"],
        },
    ),
    "leapfrog": Family(
        manufacture("diff(u, t, 2) - c^2*diff(u, x, 2)", MOVING, params={"c": 0.8}),
        leapfrog,
        {"levels": [16, 32, 64, 128, 256]},
        {
            **scaled("displacement", (0.5,), "initial", ""),
            **scaled("velocity", (-1, 0.5), "data", "diff(u, t)", "time"),
            "source a step ahead": timing("source"),
            "boundary a step late": [*timing("exact"), "boundary"],
            "Euler start": ["time", Truth("time", "diff(u, t)"), Truth("first-step")],
        },
    ),
    "ring": Family(
        manufacture(
            "diff(u, t) + a*diff(u, x)", "sin(2*pi*x + 0.3)*cos(3*t) + t^2", params={"a": 1.3}
        ),
        ring,
        {"order": 3, "levels": [16, 32, 64, 128]},
        {"old time": timing("source"), "nodes swapped": timing("source")},
    ),
    "Stokes": Family(
        catalog.stokes(),
        stokes,
        {"order": {"U": 3, "p": 2}, "levels": [4, 8, 16, 32]},
        {
            **scaled("viscous", (2, 0.5), "term", "laplacian"),
            **scaled("pressure", (-1, 2), "term", "grad(p)"),
            **scaled("load", (-1,), "term", "source"),
        },
    ),
}
