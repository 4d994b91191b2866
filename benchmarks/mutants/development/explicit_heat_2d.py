"""Anisotropic heat flow on cell centres by forward Euler, with ghost cells on every side."""

import numpy as np

WIDTH, HEIGHT = 1.7, 1.1  #: mesh
END = 0.25  #: time


def with_ghosts(problem, u, x, y, dy, t):
    g = np.pad(u, 1)
    g[0, 1:-1] = 2 * problem.exact(0.0, y, t) - u[0]  #: boundary
    g[-1, 1:-1] = 2 * problem.exact(WIDTH, y, t) - u[-1]  #: boundary
    g[1:-1, 0] = 2 * problem.exact(x, 0.0, t) - u[:, 0]  #: boundary
    g[1:-1, -1] = u[:, -1] + dy * problem.neumann([0, 1])(x, HEIGHT, t)  #: boundary
    return g


def solve(problem, n):
    Dx, Dy = problem.params["Dx"], problem.params["Dy"]
    dx, dy = WIDTH / n, HEIGHT / n  #: mesh
    x = (np.arange(n) + 0.5) * dx  #: mesh
    y = (np.arange(n) + 0.5) * dy  #: mesh
    steps = n**2 // 8  #: time
    dt = END / steps  #: time
    u = problem.initial(x[:, None], y)  #: initial
    for i in range(steps):  #: time
        t = i * dt  #: time
        g = with_ghosts(problem, u, x, y, dy, t)  #: boundary
        along_x = Dx * (g[2:, 1:-1] - 2 * u + g[:-2, 1:-1]) / dx**2  #: -Dx*diff(u, x, 2)
        along_y = Dy * (g[1:-1, 2:] - 2 * u + g[1:-1, :-2]) / dy**2  #: -Dy*diff(u, y, 2)
        forcing = problem.source(x[:, None], y, t)  #: source
        rate = along_x + along_y + forcing  #: operator | source
        u += dt * rate  #: time
    return x, y, END, u  #: output
