"""Burgers's equation with drag by two-step Lax-Wendroff, on a periodic grid."""

import numpy as np

LENGTH = 2.5  #: mesh
END = 0.55  #: time


def solve(problem, n):
    a, c = problem.params["a"], problem.params["c"]
    dx = LENGTH / n  #: mesh
    x = dx * np.arange(n)  #: mesh
    faces = x + dx / 2  #: mesh
    dt = END / n  #: time

    def flux(u):
        return a * u**2 / 2  #: a*u*diff(u, x)

    def forcing(points, t, u):
        return problem.source(points, t) - c * u  #: source | c*u

    u = problem.initial(x)  #: initial
    for i in range(n):  #: time
        t = i * dt  #: time
        right = np.roll(u, -1)  #: stages | a*u*diff(u, x)
        mean = (u + right) / 2  #: stages
        transport = (flux(right) - flux(u)) / dx  #: stages | a*u*diff(u, x)
        half = mean + 0.5 * dt * (forcing(faces, t, mean) - transport)  #: stages | time | source
        left = np.roll(half, 1)  #: a*u*diff(u, x) | c*u
        rate = forcing(x, t + dt / 2, (half + left) / 2)  #: source | c*u | time
        rate -= (flux(half) - flux(left)) / dx  #: a*u*diff(u, x)
        u = u + dt * rate  #: time
    return x, END, u  #: output
