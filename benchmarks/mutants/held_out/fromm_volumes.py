"""A retarded solute in a column by Fromm's finite volumes and Shu and Osher's three stages."""

import numpy as np

COLUMN = 1.7  #: mesh
T_END = 0.9  #: time


def solve(problem, n):
    R, k = problem.params["R"], problem.params["k"]
    edges, dx = np.linspace(0, COLUMN, n + 1, retstep=True)  #: mesh
    xc = edges[:-1] + dx / 2  #: mesh
    w = problem.field("w")(edges, 0.0)  #: data | diff(w*u, x)

    def tendency(conc, t):
        inlet = problem.exact(edges[0], t)  #: boundary
        slope = np.empty(n)
        slope[1:-1] = 0.5 * (conc[2:] - conc[:-2])  #: diff(w*u, x)
        slope[0] = (conc[1] + 3 * conc[0] - 4 * inlet) / 3  #: boundary
        slope[-1] = (3 * conc[-1] - 4 * conc[-2] + conc[-3]) / 2  #: boundary
        upwind = conc + slope / 2  #: diff(w*u, x)
        flux = w * np.append(inlet, upwind)  #: diff(w*u, x) | boundary | data
        gain = problem.source(xc, t) - k * conc  #: source | k*u
        gain -= (flux[1:] - flux[:-1]) / dx  #: diff(w*u, x) | source | k*u
        return gain / R  #: R*diff(u, t)

    dt = T_END / n  #: time
    c = problem.initial(xc)  #: initial
    for step in range(n):  #: time
        now = step * dt  #: time
        c1 = c + dt * tendency(c, now)  #: stages | time
        c2 = 0.75 * c + 0.25 * (c1 + dt * tendency(c1, now + dt))  #: stages | time
        c = (c + 2 * (c2 + dt * tendency(c2, now + 0.5 * dt))) / 3  #: stages | time
    return xc, T_END, c  #: output
