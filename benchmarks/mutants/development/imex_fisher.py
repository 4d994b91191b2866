"""Fisher's equation between two fluxes: Crank-Nicolson diffusion, Adams-Bashforth growth."""

import numpy as np
from scipy.linalg import lu_factor, lu_solve

LENGTH = 1.8  #: mesh
END = 0.8  #: time


def solve(problem, n):
    D, g, K = (problem.params[name] for name in ("D", "g", "K"))
    dx = LENGTH / n  #: mesh
    x = (np.arange(n) + 0.5) * dx  #: mesh
    dt = END / n  #: time

    def forcing(t):
        result = problem.source(x, t)  #: source
        result[0] += D * problem.neumann([-1])(0.0, t) / dx  #: boundary
        result[-1] += D * problem.neumann([1])(LENGTH, t) / dx  #: boundary
        return result

    stencil = np.eye(n, k=-1) - 2 * np.eye(n) + np.eye(n, k=1)  #: -D*diff(u, x, 2)
    stencil[0, 0] = stencil[-1, -1] = -1  #: boundary
    diffusion = D * stencil / dx**2  #: -D*diff(u, x, 2)
    factors = lu_factor(np.eye(n) - 0.5 * dt * diffusion)  #: time | -D*diff(u, x, 2)
    u = problem.initial(x)  #: initial
    previous = g * u * (1 - u / K)  #: start
    for i in range(n):  #: time
        growth = g * u * (1 - u / K)  #: -g*u*(1 - u/K)
        rate = 1.5 * growth - 0.5 * previous  #: time | -g*u*(1 - u/K)
        rate += 0.5 * (diffusion @ u)  #: time | -D*diff(u, x, 2)
        rate += (forcing(i * dt) + forcing((i + 1) * dt)) / 2  #: time | source | boundary
        u = lu_solve(factors, u + dt * rate, check_finite=False)  #: time
        previous = growth  #: time
    return x, END, u  #: output
