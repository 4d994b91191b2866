"""A diffusion operator in flux form with a varying coefficient, applied to exact values."""

import numpy as np

WIDTH, HEIGHT = 1.5, 0.9  #: mesh
OPERATOR = "diff(k*diff(u, x), x) + diff(k*diff(u, y), y)"


def apply(u, k, dx, dy):
    kx = 0.5 * (k[1:, 1:-1] + k[:-1, 1:-1])  #: diff(k*diff(u, x), x)
    ky = 0.5 * (k[1:-1, 1:] + k[1:-1, :-1])  #: diff(k*diff(u, y), y)
    flux_x = kx * (u[1:, 1:-1] - u[:-1, 1:-1]) / dx  #: diff(k*diff(u, x), x)
    flux_y = ky * (u[1:-1, 1:] - u[1:-1, :-1]) / dy  #: diff(k*diff(u, y), y)
    result = (flux_x[1:] - flux_x[:-1]) / dx  #: diff(k*diff(u, x), x)
    result += (flux_y[:, 1:] - flux_y[:, :-1]) / dy  #: diff(k*diff(u, y), y)
    return result


def solve(problem, n):
    x = np.linspace(0, WIDTH, n + 1)  #: mesh
    y = np.linspace(0, HEIGHT, n + 1)  #: mesh
    dx, dy = x[1] - x[0], y[1] - y[0]  #: mesh
    u = problem.exact(x[:, None], y)  #: data
    k = problem.field("k")(x[:, None], y)  #: data | operator
    result = apply(u, k, dx, dy)  #: operator
    return x[1:-1], y[1:-1], {OPERATOR: result}  #: output
