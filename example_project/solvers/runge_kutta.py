"""The classical Runge-Kutta method, with a bug for the tour to find."""

import numpy as np

A = [[], [1 / 2], [0, 1 / 2], [0, 0, 1]]
B = [1 / 6, 1 / 3, 1 / 3, 1 / 6]


def step(rate, t, u, dt):
    slopes = []
    for stage, row in enumerate(A):
        value = u
        for s in range(stage - 1):
            value = value + dt * row[s] * slopes[s]
        slopes.append(rate(t + sum(row) * dt, value))
    return u + dt * np.dot(B, slopes)
