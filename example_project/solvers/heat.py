"""c(T) T_t = div(k(T) grad T) + f on a box in any dimension, by forward Euler."""

import numpy as np


def solve(grid, start, k, capacity, source, boundary, end, bug=None):
    """`grid` is an open mesh; `source` and `boundary` are functions of its axes and the time."""
    spacings = [axis.flat[1] - axis.flat[0] for axis in grid]
    inner = (slice(1, -1),) * len(grid)
    possible = np.linspace(-1, 1, 21)
    stable = capacity(possible).min() / (2 * k(possible).max() * sum(h**-2 for h in spacings))
    steps = int(np.ceil(end / stable))
    dt = end / steps
    temperature = start
    for n in range(steps):
        rate = source(*grid, n * dt)
        for axis, h in enumerate(spacings):
            along = np.moveaxis(temperature, axis, 0)
            face = along[:-1] if bug == "one-sided conductivity" else (along[:-1] + along[1:]) / 2
            flux = k(face) * np.diff(along, axis=0) / h
            np.moveaxis(rate, axis, 0)[1:-1] += np.diff(flux, axis=0) / h
        advanced = temperature + dt * rate / capacity(temperature)
        temperature = boundary(*grid, (n + 1) * dt)
        temperature[inner] = advanced[inner]
    return temperature
