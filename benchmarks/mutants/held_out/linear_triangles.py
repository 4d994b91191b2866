"""Linear triangular elements on a rectangle, with Neumann data on top and values elsewhere."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

LX, LY = 1.6, 0.7  #: mesh


def solve(problem, n):
    k, c = problem.params["k"], problem.params["c"]
    xs, ys = np.linspace(0, LX, n + 1), np.linspace(0, LY, n + 1)  #: mesh
    x, y = (grid.ravel() for grid in np.meshgrid(xs, ys, indexing="ij"))  #: mesh
    node = np.arange(x.size).reshape(n + 1, n + 1)  #: mesh
    lower = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:]], axis=-1)  #: mesh
    upper = np.stack([node[:-1, :-1], node[1:, 1:], node[:-1, 1:]], axis=-1)  #: mesh
    tri = np.concatenate([lower, upper]).reshape(-1, 3)  #: mesh
    area = 0.5 * (xs[1] - xs[0]) * (ys[1] - ys[0])  #: mesh | c*u | source
    gx = (y[tri[:, [1, 2, 0]]] - y[tri[:, [2, 0, 1]]]) / (2 * area)  #: -k*diff(u, x, 2)
    gy = (x[tri[:, [2, 0, 1]]] - x[tri[:, [1, 2, 0]]]) / (2 * area)  #: -k*diff(u, y, 2)
    dots = gx[:, :, None] * gx[:, None]  #: -k*diff(u, x, 2)
    dots += gy[:, :, None] * gy[:, None]  #: -k*diff(u, x, 2) | -k*diff(u, y, 2)
    stiffness = k * area * dots  #: -k*diff(u, x, 2) | -k*diff(u, y, 2)
    mass = area * (np.ones((3, 3)) + np.eye(3)) / 12  #: c*u | source
    local = stiffness + c * mass  #: operator
    rows, cols = np.repeat(tri, 3, axis=1).ravel(), np.tile(tri, 3).ravel()  #: operator
    K = coo_array((local.ravel(), (rows, cols))).tocsr()  #: operator
    F = np.bincount(tri.ravel(), (problem.source(x, y)[tri] @ mass).ravel())  #: source
    flux = k * problem.neumann([0, 1])(xs, LY)  #: boundary
    F[node[1:-1, -1]] += (flux[:-2] + 4 * flux[1:-1] + flux[2:]) * LX / (6 * n)  #: boundary
    free = node[1:-1, 1:].ravel()  #: boundary
    fixed = np.setdiff1d(node, free)  #: boundary
    u = np.zeros(x.size)
    u[fixed] = problem.exact(x[fixed], y[fixed])  #: boundary
    F -= K @ u  #: boundary | source
    u[free] = spsolve(K[free][:, free], F[free])  #: output | operator | source
    return xs, ys, u[node]  #: output
