"""Kutta's 3/8 rule, from its Butcher tableau."""

import numpy as np

END = 1.5  #: time
A = [
    [],
    [1 / 3],  #: stages
    [-1 / 3, 1.0],  #: stages
    [1.0, -1.0, 1.0],  #: stages
]
B = [0.125, 0.375, 0.375, 0.125]  #: time
C = [0.0, 1 / 3, 2 / 3, 1.0]  #: time


def step(rate, t, u, dt):
    slopes = []
    for stage in range(len(B)):  #: time
        value = u  #: stages
        for j in range(stage):  #: stages
            value = value + dt * A[stage][j] * slopes[j]  #: stages
        slopes.append(rate(t + C[stage] * dt, value))  #: time | stages
    return u + dt * np.dot(B, slopes)  #: time


def solve(problem, n):
    k = problem.params["k"]

    def rate(t, u):
        loss = k * u**2  #: k*u^2
        return problem.source(t) - loss  #: source | k*u^2

    dt = END / n  #: time
    u = problem.exact(0.0)  #: initial
    for i in range(n):  #: time
        u = step(rate, i * dt, u, dt)  #: time
    return END, u  #: output
