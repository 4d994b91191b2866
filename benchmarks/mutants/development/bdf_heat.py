"""Heat with decay by BDF2, started by backward Euler, with Neumann data left, Dirichlet right."""

import numpy as np
from scipy.linalg import solve_banded

LENGTH = 1.5  #: mesh
END = 0.8  #: time


def solve(problem, n):
    D, c = problem.params["D"], problem.params["c"]
    x = np.linspace(0, LENGTH, n + 1)  #: mesh
    dx = x[1] - x[0]  #: mesh
    dt = END / n  #: time
    flux = problem.neumann([-1])  #: boundary

    def implicit(leading, history, t):
        bands = np.outer([-1, 2, -1], np.ones(n + 1)) * D / dx**2  #: -D*diff(u, x, 2)
        bands[1] += c  #: c*u | -D*diff(u, x, 2)
        bands[1] += leading / dt  #: time
        rhs = problem.source(x, t)  #: source
        rhs += history / dt  #: time | source
        bands[0, 1] *= 2  #: boundary
        rhs[0] += 2 * D * flux(x[0], t) / dx  #: boundary
        bands[1, -1], bands[2, -2] = 1, 0  #: boundary
        rhs[-1] = problem.exact(x[-1], t)  #: boundary
        return solve_banded((1, 1), bands, rhs, check_finite=False)

    old = problem.initial(x)  #: initial
    u = implicit(1.0, old, dt)  #: start
    for i in range(2, n + 1):  #: time
        new = implicit(1.5, 2 * u - 0.5 * old, i * dt)  #: time
        old, u = u, new  #: time
    return x, END, u  #: output
