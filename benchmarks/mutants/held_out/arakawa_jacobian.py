"""Vorticity transport on a beta plane by Arakawa's Jacobian, applied to exact values."""

import numpy as np

BASIN_X, BASIN_Y = 1.9, 1.2  #: mesh


def across_x(f):
    return f[2:] - f[:-2]  #: diff(p, x)*diff(u, y) | -diff(p, y)*diff(u, x) | beta*diff(p, x)


def across_y(f):
    return f[:, 2:] - f[:, :-2]  #: diff(p, x)*diff(u, y) | -diff(p, y)*diff(u, x)


def solve(problem, n):
    beta, r = problem.params["beta"], problem.params["r"]
    dx, dy = BASIN_X / n, BASIN_Y / n  #: mesh
    x = dx * np.arange(-1, n + 2)  #: mesh
    y = dy * np.arange(-1, n + 2)  #: mesh
    p = problem.field("p")(x[:, None], y)  #: data | operator
    z = problem.exact(x[:, None], y)  #: data | operator
    px, py, zx, zy = across_x(p), across_y(p), across_x(z), across_y(z)  #: operator
    j1 = px[:, 1:-1] * zy[1:-1]  #: diff(p, x)*diff(u, y)
    j1 -= py[1:-1] * zx[:, 1:-1]  #: diff(p, x)*diff(u, y) | -diff(p, y)*diff(u, x)
    j2 = across_x(p[:, 1:-1] * zy)  #: diff(p, x)*diff(u, y)
    j2 -= across_y(p[1:-1] * zx)  #: diff(p, x)*diff(u, y) | -diff(p, y)*diff(u, x)
    j3 = across_y(z[1:-1] * px)  #: diff(p, x)*diff(u, y)
    j3 -= across_x(z[:, 1:-1] * py)  #: diff(p, x)*diff(u, y) | -diff(p, y)*diff(u, x)
    jacobian = (j1 + j2 + j3) / (12 * dx * dy)  #: diff(p, x)*diff(u, y) | -diff(p, y)*diff(u, x)
    planetary = beta * px[:, 1:-1] / (2 * dx)  #: beta*diff(p, x)
    drag = r * z[1:-1, 1:-1]  #: r*u
    total = jacobian + planetary + drag  #: operator
    return x[1:-1], y[1:-1], {"source": total}  #: output
