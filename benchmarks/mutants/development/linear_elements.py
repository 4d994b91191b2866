"""Linear elements on a graded mesh, with Neumann data left and Dirichlet data right."""

import numpy as np

STIFFNESS = np.array([[1, -1], [-1, 1]])  #: -k*diff(u, x, 2)
CONVECTION = np.array([[-0.5, 0.5], [-0.5, 0.5]])  #: b*diff(u, x)
MASS = np.array([[2, 1], [1, 2]]) / 6  #: c*u
GAUSS = np.array([0.2113248654051871, 0.7886751345948129])  #: source


def load(source, left, h):
    values = source(left + h * GAUSS)  #: source
    shapes = np.array([1 - GAUSS, GAUSS])  #: source
    return h / 2 * shapes @ values  #: source


def solve(problem, n):
    k, b, c = (problem.params[name] for name in "kbc")
    s = np.linspace(0, 1, n + 1)  #: mesh
    x = 0.8 * s + 0.4 * s**2  #: mesh
    matrix = np.zeros((n + 1, n + 1))
    rhs = np.zeros(n + 1)
    for e in range(n):  #: mesh
        h = x[e + 1] - x[e]  #: mesh
        nodes = slice(e, e + 2)  #: mesh
        local = k / h * STIFFNESS  #: -k*diff(u, x, 2)
        local = local + b * CONVECTION  #: b*diff(u, x)
        local = local + c * h * MASS  #: c*u
        matrix[nodes, nodes] += local  #: operator
        rhs[nodes] += load(problem.source, x[e], h)  #: source
    rhs[0] += k * problem.neumann([-1])(x[0])  #: boundary
    matrix[-1] = 0  #: boundary
    matrix[-1, -1] = 1  #: boundary
    rhs[-1] = problem.exact(x[-1])  #: boundary
    return x, np.linalg.solve(matrix, rhs)  #: output
