"""Alexander's three-stage diagonally implicit method, with Newton's method in each stage."""

import numpy as np

END = 1.8  #: time
GAMMA = 0.435866521508459  #: stages
A = [
    [],
    [0.2820667392457705],  #: stages
    [1.20849664917601, -0.644363170684469],  #: stages
]
B = [1.20849664917601, -0.644363170684469, 0.435866521508459]  #: time
C = [0.435866521508459, 0.7179332607542295, 1.0]  #: time


def solve(problem, n):
    k, b = problem.params["k"], problem.params["b"]

    def slope(t, known, weight):
        forcing = float(problem.source(t))  #: source
        u = known  #: stages
        for _ in range(4):  #: stages
            rate = forcing - k * u  #: source | k*u
            rate -= b * u**3  #: b*u^3
            jacobian = 1 + weight * (k + 3 * b * u**2)  #: stages
            u -= (u - known - weight * rate) / jacobian  #: stages
        return rate

    dt = END / n  #: time
    t = 0.0  #: time
    u = float(problem.exact(t))  #: initial
    for _ in range(n):  #: time
        slopes = []
        for row, node in zip(A, C, strict=True):
            known = u + dt * np.dot(row, slopes)  #: stages
            slopes.append(slope(t + node * dt, known, GAMMA * dt))  #: time | stages
        u += dt * np.dot(B, slopes)  #: time
        t += dt  #: time
    return END, u  #: output
