"""c(T) T_t = div(k(T) grad T) + f on the unit box in any dimension, by forward Euler."""

import numpy as np


def solve(grid, start, k, capacity, source, boundary, end, bug=None):
    """`grid` is an open mesh; `source` and `boundary` are functions of its axes and the time."""
    temperature, dim, h = start, len(grid), 1 / (grid[0].size - 1)
    inner = (slice(1, -1),) * dim
    possible = np.linspace(-1, 1, 21)
    stable = h**2 * capacity(possible).min() / (2 * dim * k(possible).max())
    steps = int(np.ceil(end / stable))
    dt = end / steps
    for n in range(steps):
        rate = source(*grid, n * dt)
        for axis in range(dim):
            along = np.moveaxis(temperature, axis, 0)
            face = along[:-1] if bug == "one-sided conductivity" else (along[:-1] + along[1:]) / 2
            flux = k(face) * np.diff(along, axis=0) / h
            np.moveaxis(rate, axis, 0)[1:-1] += np.diff(flux, axis=0) / h
        advanced = temperature + dt * rate / capacity(temperature)
        temperature = boundary(*grid, (n + 1) * dt)
        temperature[inner] = advanced[inner]
    return temperature
