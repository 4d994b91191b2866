"""Quadratic elements with Dirichlet data left and Robin data right; fourth order at the nodes."""

import numpy as np

LENGTH = 1.3  #: mesh
BETA = 0.7  #: boundary
STIFFNESS = np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / 3  #: -k*diff(u, x, 2)
MASS = np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30  #: c*u | source


def solve(problem, n):
    k, c = problem.params["k"], problem.params["c"]
    size = 2 * n + 1  #: mesh
    x = np.linspace(0, LENGTH, size)  #: mesh
    h = LENGTH / n  #: mesh
    f = problem.source(x)  #: source
    matrix = np.zeros((size, size))
    rhs = np.zeros(size)
    for e in range(n):  #: mesh
        nodes = slice(2 * e, 2 * e + 3)  #: mesh
        matrix[nodes, nodes] += k * STIFFNESS / h  #: -k*diff(u, x, 2)
        matrix[nodes, nodes] += c * h * MASS  #: c*u
        rhs[nodes] += h * MASS @ f[nodes]  #: source
    matrix[-1, -1] += k * BETA  #: boundary
    rhs[-1] += k * problem.robin(BETA, 1, [1])(x[-1])  #: boundary
    u = np.zeros(size)
    u[0] = problem.exact(x[0])  #: boundary
    rhs -= matrix[:, 0] * u[0]  #: boundary
    u[1:] = np.linalg.solve(matrix[1:, 1:], rhs[1:])  #: output
    return x, u  #: output
