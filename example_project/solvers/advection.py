"""u_t + a u_x = f on a periodic grid, by first-order upwinding."""

import numpy as np


def solve(x, u, a, source, end, bug=None):
    h = x[1] - x[0]
    steps = int(np.ceil(end / h * 2 * max(abs(a), 1)))
    dt = end / steps
    for n in range(steps):
        if a >= 0 or bug == "always from the left":
            slope = (u - np.roll(u, 1)) / h
        else:
            slope = (np.roll(u, -1) - u) / h
        u = u + dt * (source(x, n * dt) - a * slope)
    return u
