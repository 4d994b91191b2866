"""Linear acoustics on a staggered grid, with the velocity given at both walls."""

import numpy as np
from pytest_mms import Solution

LENGTH = 1.4  #: mesh
END = 0.6  #: time


def solve(problem, n):
    K, rho = problem.params["K"], problem.params["rho"]
    faces = np.linspace(0, LENGTH, n + 1)  #: mesh
    centres = (faces[1:] + faces[:-1]) / 2  #: mesh
    dx = LENGTH / n  #: mesh
    dt = END / n  #: time

    def kick(p, v, t, duration):
        force = problem.source["momentum"](faces[1:-1], t)  #: source
        force -= (p[1:] - p[:-1]) / dx  #: diff(p, x)
        v[1:-1] += duration * force / rho  #: rho*diff(v, t) | time

    p = problem.exact["p"](centres, 0.0)  #: initial
    v = problem.exact["v"](faces, 0.0)  #: initial
    for i in range(n):  #: time
        t = i * dt  #: time
        kick(p, v, t, dt / 2)  #: time
        v[[0, -1]] = problem.exact["v"](faces[[0, -1]], t + dt / 2)  #: boundary
        rate = problem.source["mass"](centres, t + dt / 2)  #: source
        rate -= K * (v[1:] - v[:-1]) / dx  #: K*diff(v, x)
        p += dt * rate  #: time
        kick(p, v, t + dt, dt / 2)  #: time
    pressure = Solution(p, (centres, END))  #: output
    velocity = Solution(v[1:-1], (faces[1:-1], END))  #: output
    return {"p": pressure, "v": velocity}
