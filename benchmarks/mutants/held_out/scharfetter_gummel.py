"""Drift and diffusion by Scharfetter-Gummel fluxes, with a value left and Robin data right."""

import numpy as np
from scipy.special import exprel

LEFT, RIGHT = 0.2, 1.45  #: mesh
TRANSFER = 0.75  #: boundary


def solve(problem, n):
    D, v, k = (problem.params[name] for name in "Dvk")
    s = np.arange(n + 1) / n  #: mesh
    x = LEFT + (RIGHT - LEFT) * s * (1.3 - 0.3 * s)  #: mesh
    A = np.zeros((n + 1, n + 1))
    box = np.zeros(n + 1)
    for i in range(n):  #: mesh | operator
        h = x[i + 1] - x[i]  #: mesh
        peclet = v * h / D  #: v*diff(u, x) | -D*diff(u, x, 2)
        forward = D / (h * exprel(-peclet))  #: v*diff(u, x) | -D*diff(u, x, 2)
        backward = D / (h * exprel(peclet))  #: v*diff(u, x) | -D*diff(u, x, 2)
        flux = np.array([forward, -backward])  #: v*diff(u, x) | -D*diff(u, x, 2)
        A[i, i : i + 2] += flux  #: v*diff(u, x) | -D*diff(u, x, 2)
        A[i + 1, i : i + 2] -= flux  #: v*diff(u, x) | -D*diff(u, x, 2)
        box[i : i + 2] += h / 2  #: mesh | k*u | source
    A += np.diag(k * box)  #: operator
    f = box * problem.source(x)  #: source
    A[n, n] += v + TRANSFER  #: boundary
    f[n] += problem.robin(TRANSFER, D, [1])(RIGHT)  #: boundary
    u = np.empty(n + 1)
    u[0] = problem.exact(LEFT)  #: boundary
    f -= A[:, 0] * u[0]  #: boundary | source
    u[1:] = np.linalg.solve(A[1:, 1:], f[1:])  #: output | operator | source
    return x, u  #: output
