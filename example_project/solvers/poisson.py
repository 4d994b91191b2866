"""-k u'' = f on [0, 1] by central differences, with u given on the left and u' on the right."""

import numpy as np


def solve(x, k, f, left, slope, bug=None):
    n, h = len(x), x[1] - x[0]
    matrix = k / h**2 * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))
    rhs = np.array(f)
    matrix[0, :2], rhs[0] = (k / h**2, 0), k / h**2 * left
    if bug == "first-order boundary":
        matrix[-1, -2:], rhs[-1] = (-1 / h, 1 / h), slope
    else:  # a ghost point beyond the end
        matrix[-1, -2] *= 2
        rhs[-1] += 2 * k * slope / h
    return np.linalg.solve(matrix, rhs)
