"""The Poisson-Boltzmann equation by Numerov's compact scheme and Newton's method."""

import numpy as np
from scipy.linalg import solve_banded

LEFT, RIGHT = 0.2, 1.5  #: mesh
TOLERANCE = np.sqrt(np.finfo(float).eps)


def average(values):
    return (values[:-2] + 10 * values[1:-1] + values[2:]) / 12  #: source | c*sinh(u)


def solve(problem, n):
    eps, c = problem.params["eps"], problem.params["c"]
    x = np.linspace(LEFT, RIGHT, n + 1)  #: mesh
    dx = (RIGHT - LEFT) / n  #: mesh
    link = eps / dx**2  #: -eps*diff(u, x, 2)
    load = average(problem.source(x))  #: source
    u = np.linspace(problem.exact(LEFT), problem.exact(RIGHT), n + 1)  #: boundary
    for _ in range(20):
        residual = link * (2 * u[1:-1] - u[:-2] - u[2:])  #: -eps*diff(u, x, 2)
        residual += average(c * np.sinh(u))  #: c*sinh(u)
        residual -= load  #: source
        slope = c * np.cosh(u[1:-1]) / 12  #: c*sinh(u)
        bands = np.array([slope - link, 10 * slope + 2 * link, slope - link])  #: operator
        correction = solve_banded((1, 1), bands, residual)  #: operator | source
        u[1:-1] -= correction  #: output
        if np.abs(correction).max() < TOLERANCE:
            break
    return x, u  #: output
