"""Spectral methods for -u'' = f on [-1, 1], with u given at both ends."""

import numpy as np
from numpy.polynomial import legendre


def differentiation(x):
    """The matrix that differentiates the polynomial through values at the points x."""
    gaps = x[:, None] - x + np.eye(len(x))
    products = gaps.prod(axis=1)
    matrix = products[:, None] / products / gaps
    return matrix - np.diag(matrix.sum(axis=1))


def chebyshev(n):
    """The collocation points and the operator, whose first and last rows give the end values."""
    x = -np.cos(np.pi * np.arange(n + 1) / n)
    operator = -np.linalg.matrix_power(differentiation(x), 2)
    operator[[0, -1]] = np.eye(n + 1)[[0, -1]]
    return x, operator


def elements(count, p, bug=None):
    """Spectral elements of degree p: the nodes and the operator, with the same end rows."""
    top = legendre.Legendre.basis(p)
    xi = np.r_[-1, top.deriv().roots().real, 1]  # the Gauss-Lobatto points
    w = np.full(p + 1, 2 / (p + 1)) if bug == "equal weights" else 2 / (p * (p + 1) * top(xi) ** 2)
    d, size = differentiation(xi) * count, count * p + 1
    x, mass, stiffness = np.empty(size), np.zeros(size), np.zeros((size, size))
    for e in range(count):
        own = slice(e * p, (e + 1) * p + 1)
        x[own] = -1 + (2 * e + 1 + xi) / count
        mass[own] += w
        stiffness[own, own] += d.T * w @ d
    operator = stiffness / mass[:, None]
    operator[[0, -1]] = np.eye(size)[[0, -1]]
    return x, operator


def jacobi(operator, rhs, sweeps):
    u = np.zeros_like(rhs)
    for _ in range(sweeps):
        u += 0.5 * (rhs - operator @ u) / operator.diagonal()
    return u
