"""An inverse problem for -(k u')' + u**3 = 10 on [0, 1], with u = 0 at both ends.

The unknown is log(k) in each cell. Its gradient comes from the discrete adjoint, at the cost of one
more linear solve, however many cells there are.
"""

import numpy as np


def differences(cells):
    """The matrix that takes u at the inner nodes to u' in each cell."""
    return cells * (np.eye(cells, cells - 1) - np.eye(cells, cells - 1, k=-1))


def stiffness(log_k):
    d = differences(len(log_k))
    return d.T @ (np.exp(log_k)[:, None] * d)


def solve(log_k):
    """By Newton's method, to round-off."""
    matrix, u = stiffness(log_k), np.zeros(len(log_k) - 1)
    for _ in range(10):
        u -= np.linalg.solve(matrix + np.diag(3 * u**2), matrix @ u + u**3 - 10)
    return u


def misfit(log_k, observed):
    return np.sum((solve(log_k) - observed) ** 2) / 2


def gradient(log_k, observed, bug=None):
    u, d = solve(log_k), differences(len(log_k))
    reaction = u**2 if bug == "frozen coefficient" else 3 * u**2
    jacobian = stiffness(log_k) + np.diag(reaction)
    adjoint = np.linalg.solve(jacobian.T, observed - u)
    result = np.exp(log_k) * (d @ u) * (d @ adjoint)
    if bug == "last cell":
        result[-1] /= 2
    return result
