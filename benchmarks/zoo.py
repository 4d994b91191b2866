"""Small real solvers for benchmarks/studies.py, on regular, random and remeshed grids.

Each is `solve(problem, level, order, dtype, seed, bug)`. A `Bug` scales the source, or evaluates it
a share of a cell away from where it belongs.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial
from pytest_mms import Solution, manufacture
from scipy import integrate, interpolate, linalg, sparse, spatial
from scipy.sparse.linalg import spsolve


class Bug(NamedTuple):
    factor: float = 1.0
    shift: float = 0.0

    def source(self, problem, h, x, *others):
        return self.factor * problem.source(x + self.shift * h, *others)


def random_nodes(n, seed):
    """A new mesh on every level, with each node up to a third of a cell from its place."""
    moves = np.random.default_rng([seed, n]).uniform(-1 / 3, 1 / 3, n + 1)
    return (np.arange(n + 1) + np.r_[0, moves[1:-1], 0]) / n


def gauss_points(count):
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def lagrange(nodes):
    """The coefficients of the Lagrange polynomials, one in each column."""
    return np.linalg.inv(np.vander(nodes, increasing=True))


def tridiagonal(lower, diagonal, upper, rhs, dtype):
    bands = np.array([np.r_[0, upper], diagonal, np.r_[lower, 0]], dtype)
    return linalg.solve_banded((1, 1), bands, rhs.astype(dtype))


def elements(problem, n, order, dtype, seed, bug):
    """Lagrange elements on a random mesh."""
    degree, edges = order - 1, random_nodes(n, seed)
    (q, w), size = gauss_points(order + 1), np.diff(edges)[:, None]
    basis = lagrange(np.linspace(0, 1, order))
    phi, slopes = polynomial.polyval(q, basis), polynomial.polyval(q, polynomial.polyder(basis))
    x, dofs = edges[:-1, None] + size * q, degree * np.arange(n)[:, None] + np.arange(order)
    local = (slopes * w) @ slopes.T / size[..., None] + (phi * w) @ phi.T * size[..., None]
    bands = np.zeros((2 * degree + 1, degree * n + 1))
    np.add.at(bands, (degree + dofs[:, :, None] - dofs[:, None], dofs[:, None]), local)
    load = np.bincount(dofs.ravel(), (bug.source(problem, size, x) * size * w @ phi.T).ravel())
    load[[0, -1]] += problem.neumann([-1])(0), problem.neumann([1])(1)
    u = linalg.solve_banded((degree, degree), bands, load)
    return Solution(u[dofs] @ phi, (x,), weights=size * w)


def triangles(problem, size, order, dtype, seed, bug):
    """Linear elements on a Delaunay mesh that is made anew for each size."""
    n = round(2 / size)
    points = np.stack(np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2), -1).reshape(-1, 2)
    free = np.all(points % 1 != 0, axis=1)
    points[free] += np.random.default_rng([seed, n]).uniform(-0.35, 0.35, (free.sum(), 2)) / n
    cells = spatial.Delaunay(points).simplices
    corners = points[cells]
    sides = np.roll(corners, 1, 1) - np.roll(corners, -1, 1)
    area = np.abs(np.linalg.det(sides[:, :2]))[:, None] / 2
    local = sides @ sides.transpose(0, 2, 1) / (4 * area[..., None])
    matrix = sparse.csr_matrix(
        (local.ravel(), (np.repeat(cells, 3), np.tile(cells, 3).ravel())), (len(points),) * 2
    )
    phi = (1 - np.eye(3)) / 2  # at the middle of each side
    x, y = np.moveaxis(phi @ corners, -1, 0)
    load = np.bincount(cells.ravel(), (bug.source(problem, 1 / n, x, y) @ phi * area / 3).ravel())
    u = np.where(free, 0, problem.exact(*points.T))
    u[free] = spsolve(matrix[free][:, free].tocsc(), (load - matrix @ u)[free])
    return Solution(u[cells] @ phi, (x, y), weights=area * np.ones(3))


def differences(problem, n, order, dtype, seed, bug):
    """The three-point scheme for -u'' + u, and Numerov's for order 4."""
    x, side = np.linspace(0, 1, n + 1), (order == 4) / 12
    f, u = bug.source(problem, 1 / n, x), problem.exact(x).astype(dtype)
    rhs, off = side * (f[:-2] + f[2:]) + (1 - 2 * side) * f[1:-1], np.full(n - 2, side - n**2)
    rhs[0] -= (side - n**2) * u[0]
    rhs[-1] -= (side - n**2) * u[-1]
    u[1:-1] = tridiagonal(off, np.full(n - 1, 2 * n**2 + 1 - 2 * side), off, rhs, dtype)
    return x, u


def beam(problem, n, order, dtype, seed, bug):
    """The five-point scheme for u'''', with two values given at each end."""
    x = (np.arange(n + 3) - 1) / n
    u, stencil = problem.exact(x), np.array([1.0, -4, 6, -4, 1]) * n**4
    u[2:-2] = 0
    rhs = bug.source(problem, 1 / n, x[2:-2]) - np.convolve(u, stencil, "valid")
    u[2:-2] = linalg.solve_banded((2, 2), np.outer(stencil, np.ones(n - 1)), rhs)
    return x[1:-1], u[1:-1]


TABLEAUS = {
    1: ([[0]], [1], [0]),
    2: ([[0, 0], [1, 0]], [0.5, 0.5], [0, 1]),
    4: (np.diag([0.5, 0.5, 1], -1), np.array([1, 2, 2, 1]) / 6, [0, 0.5, 0.5, 1]),
    **{m.order: (m.A, m.B, m.C) for m in (integrate.RK23, integrate.RK45, integrate.DOP853)},
}


def runge_kutta(problem, n, order, dtype, seed, bug):
    """Explicit methods for u' + r u, which blow up on coarse levels if r is large."""
    a, b, c = (np.array(part, float) for part in TABLEAUS[order])
    a, rate = np.pad(a, [(0, 0), (0, len(a) - a.shape[1])]), problem.params["r"]
    # The stages of a linear equation can be eliminated, which leaves one recurrence.
    weights = np.linalg.solve(np.eye(len(b)) + rate / n * a.T, b) / n
    gains = bug.source(problem, 1 / n, (np.arange(n)[:, None] + c) / n) @ weights
    u, loss = [dtype(problem.initial())], dtype(rate * weights.sum())
    for gain in gains.astype(dtype):
        u.append(u[-1] + (gain - loss * u[-1]))
    return (1.0, u[-1]) if seed % 2 else (np.linspace(0, 1, n + 1), np.array(u))


def quadrature(problem, n, order, dtype, seed, bug):
    """Composite Gauss rules, on a random mesh for odd seeds."""
    edges = random_nodes(n, seed) if seed % 2 else np.linspace(0, 1, n + 1)
    (q, w), size = gauss_points(order // 2), np.diff(edges)[:, None]
    parts = (bug.source(problem, size, edges[:-1, None] + size * q) * size * w).astype(dtype)
    return edges[1:], dtype(problem.exact(0)) + np.cumsum(parts.sum(axis=1))


def volumes(problem, n, order, dtype, seed, bug):
    """Cell-centred finite volumes on a random mesh."""
    edges = random_nodes(n, seed)
    x, size = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    links, rhs = 1 / np.diff(np.r_[0, x, 1]), bug.source(problem, size, x) * size
    rhs[0] += links[0] * problem.exact(0)
    rhs[-1] += links[-1] * problem.exact(1)
    u = tridiagonal(-links[1:-1], links[1:] + links[:-1] + size, -links[1:-1], rhs, dtype)
    return Solution(u, (x,), weights=size)


def splines(problem, n, order, dtype, seed, bug):
    """Interpolation at random knots."""
    knots, x = random_nodes(n, seed), (np.arange(3 * n) + 0.5) / (3 * n)
    values = bug.source(problem, 1 / n, knots)
    return x, interpolate.make_interp_spline(knots, values, order - 1)(x).astype(dtype)


def adams(problem, n, order, dtype, seed, bug):
    """Adams-Bashforth methods, started from the exact solution."""
    if n < order:
        raise ValueError(f"{order} starting values do not fit into {n} steps")
    t, rate = np.linspace(0, 1, n + 1), problem.params["r"]
    weights = polynomial.polyval(1, polynomial.polyint(lagrange(np.arange(1.0 - order, 1)))) / n
    gains = np.correlate(bug.source(problem, 1 / n, t), weights).astype(dtype)
    u, losses = problem.exact(t).astype(dtype), (rate * weights).astype(dtype)
    for i in range(order, n + 1):
        u[i] = u[i - 1] + (gains[i - order] - losses @ u[i - order : i])
    return t, u


def collocation(problem, n, order, dtype, seed, bug):
    """Implicit Gauss methods with random steps."""
    t, rate, (c, b) = random_nodes(n, seed), problem.params["r"], gauss_points(order // 2)
    a, dt = polynomial.polyval(c, polynomial.polyint(lagrange(c))), np.diff(t)[:, None]
    weights = dt * (np.linalg.inv(np.eye(len(c)) + rate * dt[..., None] * a) @ b)
    gains = np.sum(weights * bug.source(problem, dt, t[:-1, None] + dt * c), axis=1)
    u = [dtype(problem.initial())]
    for gain, loss in np.array([gains, rate * weights.sum(axis=1)], dtype).T:
        u.append(u[-1] + (gain - loss * u[-1]))
    return t, np.array(u)


@dataclass(frozen=True)
class Family:
    solve: object
    problem: object
    orders: tuple
    single: bool = False  # whether it can compute in float32
    ladders: tuple = (None, [8, 16, 32, ...], [4, 8, 16, 32, ...], [10, 20, 40, 80, ...])
    norms: tuple = ("L2", "L2", "L1", "Linf")
    rates: tuple = (0.5, 3)


def _problem(equation, solution="c + exp(b*x)*sin(k*x + p)"):
    return manufacture(equation, solution, params=dict.fromkeys("bckpr", 1.0))


REACTION = _problem("-diff(u, x, 2) + u")
DECAY = _problem("diff(u, t) + r*u", "c + exp(b*t)*sin(k*t + p)")
PLANE = _problem("-laplacian(u)", "c + exp(b*x)*sin(k*x + p)*cos(2*y + b)")
REMESHED = ([0.4, 0.3, 0.225, ...], [0.5, 0.35, 0.25, 0.18, ...])

FAMILIES = {
    "elements": Family(elements, REACTION, (2, 3, 4, 5)),
    # In the maximum norm their error is h^2 log(1/h), so order 2 would be a false claim.
    "triangles": Family(triangles, PLANE, (2,), ladders=REMESHED, norms=("L2", "L1")),
    "differences": Family(differences, REACTION, (2, 4), single=True),
    "beam": Family(beam, _problem("diff(u, x, 4)"), (2,)),
    "Runge-Kutta": Family(runge_kutta, DECAY, (1, 2, 3, 4, 5, 8), single=True),
    "stiff Runge-Kutta": Family(runge_kutta, DECAY, (2, 3, 4), single=True, rates=(30, 80)),
    "quadrature": Family(quadrature, _problem("diff(u, x)"), (2, 4, 6, 8), single=True),
    "volumes": Family(volumes, REACTION, (2,), single=True),
    "splines": Family(splines, _problem("u"), (2, 4), single=True),
    "Adams": Family(adams, DECAY, (1, 2, 3, 4), single=True),
    "collocation": Family(collocation, DECAY, (2, 4, 6, 8), single=True),
}
