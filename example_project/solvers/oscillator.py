"""x'' + w^2 x = F(t) by central differences."""

import numpy as np


def integrate(force, w, x0, v0, dt, steps, bug=None):
    x = np.empty(steps + 1)
    v0 = -v0 if bug == "initial velocity" else v0
    x[:2] = x0, x0 + dt * v0 + dt**2 * (force(0) - w**2 * x0) / 2
    two = 1 if bug == "update coefficient" else 2
    for n in range(1, steps):
        free = two * x[n] - x[n - 1] + dt**2 * force(n * dt)
        if bug == "time level":
            x[n + 1] = free / (1 + (w * dt) ** 2)
        else:
            x[n + 1] = free - (w * dt) ** 2 * x[n]
    return x
