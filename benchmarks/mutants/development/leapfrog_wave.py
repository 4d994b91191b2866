"""The wave equation by leapfrog, started by a Taylor step, with Dirichlet data at both ends."""

import numpy as np

LENGTH = 1.6  #: mesh
END = 0.9  #: time


def solve(problem, n):
    c = problem.params["c"]
    x = np.linspace(0, LENGTH, n + 1)  #: mesh
    dx = x[1] - x[0]  #: mesh
    steps = 2 * n  #: time
    dt = END / steps  #: time

    def acceleration(u, t):
        result = problem.source(x, t)  #: source
        curvature = (u[2:] - 2 * u[1:-1] + u[:-2]) / dx**2  #: -c^2*diff(u, x, 2)
        result[1:-1] += c**2 * curvature  #: -c^2*diff(u, x, 2) | source
        return result

    def set_ends(u, t):
        u[0] = problem.exact(x[0], t)  #: boundary
        u[-1] = problem.exact(x[-1], t)  #: boundary

    old = problem.exact(x, 0.0)  #: initial
    velocity = problem.field("diff(u, t)")(x, 0.0)  #: initial | data
    u = old + dt * velocity + 0.5 * dt**2 * acceleration(old, 0.0)  #: start
    set_ends(u, dt)  #: start | boundary
    for i in range(1, steps):  #: time
        new = 2 * u - old + dt**2 * acceleration(u, i * dt)  #: time
        set_ends(new, (i + 1) * dt)  #: boundary
        old, u = u, new  #: time
    return x, END, u  #: output
