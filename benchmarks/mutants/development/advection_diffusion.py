"""Crank-Nicolson with central differences, with Dirichlet data left and Robin data right."""

import numpy as np
from scipy.linalg import lu_factor, lu_solve

LENGTH = 1.2  #: mesh
END = 0.7  #: time
ALPHA = 1.6  #: boundary


def solve(problem, n):
    a, nu = problem.params["a"], problem.params["nu"]
    x = np.linspace(0, LENGTH, n + 1)  #: mesh
    dx = LENGTH / n  #: mesh
    dt = END / n  #: time
    advection = a * np.array([-1, 0, 1]) / (2 * dx)  #: a*diff(u, x)
    diffusion = nu * np.array([1, -2, 1]) / dx**2  #: -nu*diff(u, x, 2)
    west, centre, east = diffusion - advection  #: a*diff(u, x) | -nu*diff(u, x, 2)
    identity = np.eye(n + 1)
    rates = west * np.eye(n + 1, k=-1) + east * np.eye(n + 1, k=1)  #: operator
    rates += centre * identity  #: operator
    rates[-1, -2] += east  #: boundary
    rates[-1, -1] -= 2 * dx * ALPHA * east  #: boundary
    robin = problem.robin(ALPHA, 1, [1])  #: boundary
    implicit = identity - 0.5 * dt * rates  #: time
    explicit = identity + 0.5 * dt * rates  #: time
    implicit[0] = identity[0]  #: boundary
    factors = lu_factor(implicit, check_finite=False)
    u = problem.initial(x)  #: initial
    for i in range(n):  #: time
        middle = (i + 0.5) * dt  #: time
        forcing = problem.source(x, middle)  #: source
        forcing[-1] += 2 * dx * east * robin(x[-1], middle)  #: boundary
        rhs = explicit @ u + dt * forcing  #: time | source
        rhs[0] = problem.exact(x[0], (i + 1) * dt)  #: boundary
        u = lu_solve(factors, rhs, check_finite=False)  #: time
    return x, END, u  #: output
