"""A fourth-order second derivative with one-sided closures, applied to exact values."""

import numpy as np

LEFT, RIGHT = 0.2, 1.9  #: mesh
FIRST_ROW = np.array([45, -154, 214, -156, 61, -10]) / 12  #: boundary
SECOND_ROW = np.array([10, -15, -4, 14, -6, 1]) / 12  #: boundary


def differentiate(u, h):
    result = np.zeros_like(u)
    near = u[1:-3] + u[3:-1]  #: diff(u, x, 2)
    far = u[:-4] + u[4:]  #: diff(u, x, 2)
    result[2:-2] = (16 * near - far - 30 * u[2:-2]) / 12  #: diff(u, x, 2)
    result[0] = FIRST_ROW @ u[:6]  #: boundary
    result[1] = SECOND_ROW @ u[:6]  #: boundary
    result[-1] = FIRST_ROW[::-1] @ u[-6:]  #: boundary
    result[-2] = SECOND_ROW[::-1] @ u[-6:]  #: boundary
    return result / h**2  #: diff(u, x, 2)


def solve(problem, n):
    h = (RIGHT - LEFT) / n  #: mesh
    x = LEFT + h * np.arange(n + 1)  #: mesh
    u = problem.exact(x)  #: data
    return x, {"diff(u, x, 2)": differentiate(u, h)}  #: output | diff(u, x, 2)
