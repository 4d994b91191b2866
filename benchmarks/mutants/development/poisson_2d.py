"""Five-point differences on a rectangle, with Neumann data on its right side."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

WIDTH, HEIGHT = 1.3, 0.8  #: mesh


def second_difference(size, h):
    rows = np.eye(size, k=-1) - 2 * np.eye(size) + np.eye(size, k=1)  #: operator
    return rows / h**2  #: operator


def solve(problem, n):
    kx, ky = problem.params["kx"], problem.params["ky"]
    x = np.linspace(0, WIDTH, n + 1)  #: mesh
    y = np.linspace(0, HEIGHT, n + 1)  #: mesh
    dx, dy = WIDTH / n, HEIGHT / n  #: mesh
    u = np.zeros((n + 1, n + 1))  #: output
    u[0] = problem.exact(x[0], y)  #: boundary
    u[:, 0] = problem.exact(x, y[0])  #: boundary
    u[:, -1] = problem.exact(x, y[-1])  #: boundary
    along_x = kx * second_difference(n, dx)  #: -kx*diff(u, x, 2)
    along_y = ky * second_difference(n - 1, dy)  #: -ky*diff(u, y, 2)
    along_x[-1, -2] *= 2  #: boundary
    matrix = -sparse.kronsum(along_y, along_x, format="csc")  #: operator
    rhs = problem.source(x[1:, None], y[1:-1])  #: source
    rhs[0] += kx * u[0, 1:-1] / dx**2  #: boundary
    rhs[:, 0] += ky * u[1:, 0] / dy**2  #: boundary
    rhs[:, -1] += ky * u[1:, -1] / dy**2  #: boundary
    rhs[-1] += 2 * kx * problem.neumann([1, 0])(x[-1], y[1:-1]) / dx  #: boundary
    u[1:, 1:-1] = spsolve(matrix, rhs.ravel()).reshape(rhs.shape)  #: output
    return x, y, u  #: output
