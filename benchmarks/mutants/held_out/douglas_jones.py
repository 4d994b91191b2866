"""Nonlinear heat conduction between given temperatures by a Douglas-Jones predictor-corrector."""

import numpy as np

THICKNESS = 1.15  #: mesh
FINISH = 0.7  #: time


def solve(problem, n):
    C, k0, b, q = (problem.params[name] for name in ("C", "k0", "b", "q"))
    dx = THICKNESS / n  #: mesh
    x = dx * np.arange(n + 1)  #: mesh
    tau = FINISH / n  #: time
    unit = np.eye(n + 1)
    gradient = (unit[1:] - unit[:-1]) / dx  #: -diff(k0*(1 + b*u)*diff(u, x), x)

    def half_step(old, frozen, t):
        face = 0.5 * (frozen[:-1] + frozen[1:])  #: -diff(k0*(1 + b*u)*diff(u, x), x)
        conductivity = k0 * (1 + b * face)  #: -diff(k0*(1 + b*u)*diff(u, x), x)
        conduction = (gradient.T * conductivity) @ gradient  #: -diff(k0*(1 + b*u)*diff(u, x), x)
        storage = 2 * C / tau  #: time | C*diff(u, t)
        lhs = conduction + q * unit  #: operator
        lhs += storage * unit  #: time | operator
        rhs = storage * old + problem.source(x, t)  #: time | source
        lhs[[0, n]] = unit[[0, n]]  #: boundary
        rhs[[0, n]] = problem.exact(x[[0, n]], t)  #: boundary
        return np.linalg.solve(lhs, rhs)

    T = problem.initial(x)  #: initial
    for j in range(1, n + 1):  #: time
        t_half = (j - 0.5) * tau  #: time
        predicted = half_step(T, T, t_half)  #: stages | time
        corrected = half_step(T, predicted, t_half)  #: stages | time
        T = 2 * corrected - T  #: time
        T[[0, n]] = problem.exact(x[[0, n]], j * tau)  #: boundary
    return x, FINISH, T  #: output
