"""u_tt = u_xx + f on [0, 1] by the leapfrog scheme, with a u + b u_x given at both ends."""

import numpy as np

# The pairs (a, b). With these signs the boundaries add no energy.
LEFT, RIGHT = (1.0, -0.5), (1.0, 0.8)


def with_ghosts(u, h, left, right, bug=None):
    """u with one more point at each end, such that the boundary conditions hold."""
    slopes = (left - LEFT[0] * u[0]) / LEFT[1], (right - RIGHT[0] * u[-1]) / RIGHT[1]
    if bug == "one-sided boundary":
        return np.r_[u[0] - h * slopes[0], u, u[-1] + h * slopes[1]]
    return np.r_[u[1] - 2 * h * slopes[0], u, u[-2] + 2 * h * slopes[1]]


def second_derivative(padded, h, bug=None):
    h = h / (1 + h) if bug == "spacing" else h  # 1/(n + 1) for 1/n
    return np.diff(padded, 2) / h**2


def step_back(u, velocity, acceleration, dt, bug=None):
    """The solution one step before the start."""
    return u - dt * velocity + (0 if bug == "short Taylor series" else dt**2 / 2 * acceleration)


def step(before, now, acceleration, dt, bug=None):
    return 2 * now - before + (dt**2 / 2 if bug == "half a step" else dt**2) * acceleration


def solve(x, u, velocity, source, left, right, end, bug=None):
    h = x[1] - x[0]
    steps = round(2 * end / h)
    dt = end / steps

    def acceleration(u, t):
        return second_derivative(with_ghosts(u, h, left(t), right(t), bug), h, bug) + source(x, t)

    before = step_back(u, velocity, acceleration(u, 0.0), dt, bug)
    for n in range(steps):
        before, u = u, step(before, u, acceleration(u, n * dt), dt, bug)
    return u
