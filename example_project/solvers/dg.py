"""-u'' + u = f on [0, 1] with u' given at both ends, by interior-penalty discontinuous Galerkin."""

import numpy as np
from numpy.polynomial import legendre


def solve(n, p, source, left_slope, right_slope, source_points):
    """Degree p on n cells. Returns the Gauss points of each cell, their weights, and u there."""
    h, size = 1 / n, p + 1
    centres = (np.arange(n)[:, None] + 0.5) * h

    def basis(xi, derivative=0):
        return legendre.legval(xi, legendre.legder(np.eye(size), derivative, scl=2 / h))

    xi, w = legendre.leggauss(p + 2)
    cell = h / 2 * sum((basis(xi, d) * w) @ basis(xi, d).T for d in (0, 1))
    matrix = np.kron(np.eye(n), cell)
    jump, mean = np.r_[basis(1), -basis(-1)], np.r_[basis(1, 1), basis(-1, 1)] / 2
    face = 4 * size**2 / h * np.outer(jump, jump) - np.outer(jump, mean) - np.outer(mean, jump)
    for i in range(0, (n - 1) * size, size):
        matrix[i : i + 2 * size, i : i + 2 * size] += face

    points, weights = legendre.leggauss(source_points)
    load = h / 2 * (source(centres + h / 2 * points) * weights) @ basis(points).T
    load[0] -= left_slope * basis(-1)
    load[-1] += right_slope * basis(1)
    coefficients = np.linalg.solve(matrix, load.ravel()).reshape(n, size)
    return centres + h / 2 * xi, np.tile(h / 2 * w, (n, 1)), coefficients @ basis(xi)
