"""A forced pendulum with a spring, by the symplectic velocity Verlet method."""

import numpy as np

END = 2.2  #: time


def solve(problem, n):
    m, k, g = (problem.params[name] for name in "mkg")

    def acceleration(t, q):
        force = problem.source(t)  #: source
        force = force - k * q  #: k*u
        force = force - g * np.sin(q)  #: g*sin(u)
        return force / m  #: m*diff(u, t, 2)

    dt = END / n  #: time
    t = dt * np.arange(n + 1)  #: time
    q = np.zeros(n + 1)  #: output
    q[0] = problem.exact(t[0])  #: initial
    v = problem.field("diff(u, t)")(t[0])  #: initial | data
    a = acceleration(t[0], q[0])  #: start
    for i in range(1, n + 1):  #: time
        v += 0.5 * dt * a  #: time
        q[i] = q[i - 1] + dt * v  #: time
        a = acceleration(t[i], q[i])  #: time
        v += 0.5 * dt * a  #: time
    return t, q  #: output
