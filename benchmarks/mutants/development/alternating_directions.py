"""Heat carried along x in a rectangle, by Peaceman and Rachford's alternating directions."""

import numpy as np

WIDTH, HEIGHT = 1.4, 0.9  #: mesh
END = 0.45  #: time


def second_difference(x):
    return np.diff(np.eye(len(x)), 2, axis=0) / (x[1] - x[0]) ** 2  #: operator | mesh


def solve(problem, n):
    a, kx, ky = (problem.params[name] for name in ("a", "kx", "ky"))
    x = np.linspace(0, WIDTH, n + 1)  #: mesh
    y = np.linspace(0, HEIGHT, n + 1)  #: mesh
    dt = END / n  #: time
    identity = np.eye(n + 1)
    along_x, along_y = np.zeros((2, n + 1, n + 1))
    along_x[1:-1] = kx * second_difference(x)  #: -kx*diff(u, x, 2)
    along_x[1:-1] -= a * (identity[2:] - identity[:-2]) / (x[2] - x[0])  #: a*diff(u, x)
    along_y[1:-1] = ky * second_difference(y)  #: -ky*diff(u, y, 2)
    implicit_x = identity - dt / 2 * along_x  #: time | a*diff(u, x) | -kx*diff(u, x, 2)
    explicit_x = identity + dt / 2 * along_x  #: time | a*diff(u, x) | -kx*diff(u, x, 2)
    implicit_y = identity - dt / 2 * along_y  #: time | -ky*diff(u, y, 2)
    explicit_y = identity + dt / 2 * along_y  #: time | -ky*diff(u, y, 2)
    u = problem.initial(x[:, None], y)  #: initial
    for i in range(n):  #: time
        t = (i + 1) * dt  #: time
        forcing = dt / 2 * problem.source(x[:, None], y, t - dt / 2)  #: source | time
        sides = problem.exact(x[[0, -1], None], y, t)  #: boundary
        rhs = u @ explicit_y.T + forcing  #: time | stages | source
        rhs[[0, -1]] = (u[[0, -1]] @ explicit_y.T + sides @ implicit_y.T) / 2  #: boundary
        half = np.linalg.solve(implicit_x, rhs)  #: time | stages
        rhs = explicit_x @ half + forcing  #: time | stages | source
        rhs[:, [0, -1]] = problem.exact(x[:, None], y[[0, -1]], t)  #: boundary
        u = np.linalg.solve(implicit_y, rhs.T).T  #: time | stages
        u[[0, -1]] = sides  #: boundary
    return x, y, END, u  #: output
