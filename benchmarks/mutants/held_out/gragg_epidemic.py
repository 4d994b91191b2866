"""An epidemic model by Gragg's modified midpoint rule, extrapolated once to fourth order."""

import numpy as np

T_FINAL = 1.9  #: time


def modified_midpoint(f, t0, y0, span, substeps):
    h = span / substeps  #: time | stages
    behind, ahead = y0, y0 + h * f(t0, y0)  #: time | stages
    for j in range(1, substeps):  #: time | stages
        behind, ahead = ahead, behind + 2 * h * f(t0 + j * h, ahead)  #: time | stages
    return 0.5 * (behind + ahead + h * f(t0 + span, ahead))  #: time | stages


def solve(problem, n):
    b, mu, g = (problem.params[name] for name in ("b", "mu", "g"))

    def f(t, y):
        s, z = y
        infections = b * s * z  #: b*s*z | -b*s*z
        ds = -infections - mu * s  #: b*s*z | mu*s
        dz = infections - g * z  #: -b*s*z | g*z
        inflow = np.array([problem.source["healthy"](t), problem.source["sick"](t)])  #: source
        return np.array([ds, dz]) + inflow  #: operator | source

    step = T_FINAL / n  #: time
    t = 0.0  #: time | initial
    y = np.array([problem.exact["s"](t), problem.exact["z"](t)])  #: initial
    for _ in range(n):  #: time
        coarse = modified_midpoint(f, t, y, step, 2)  #: time | stages
        fine = modified_midpoint(f, t, y, step, 4)  #: time | stages
        y = fine + (fine - coarse) / 3  #: time | stages
        t += step  #: time
    return t, {"s": y[0], "z": y[1]}  #: output
