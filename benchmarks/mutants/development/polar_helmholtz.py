"""Screened diffusion in an annulus, with Robin data on the inner circle and Dirichlet outside."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

INNER, OUTER = 0.6, 1.5  #: mesh
BIOT = 1.8  #: boundary


def solve(problem, n):
    k, c = problem.params["k"], problem.params["c"]
    rays = 2 * n  #: mesh
    dr, dtheta = (OUTER - INNER) / n, 2 * np.pi / rays  #: mesh
    r = INNER + dr * np.arange(n)  #: mesh
    theta = dtheta * np.arange(rays)  #: mesh
    second = k / dr**2  #: -k*diff(u, r, 2)
    first = k / (2 * dr * r)  #: -k*diff(u, r)/r
    inward, outward = first - second, -first - second  #: -k*diff(u, r, 2) | -k*diff(u, r)/r
    radial = np.diag(inward[1:], -1) + np.diag(outward[:-1], 1)  #: operator
    radial += (2 * second + c) * np.eye(n)  #: -k*diff(u, r, 2) | c*u
    radial[0, 1] += inward[0]  #: boundary
    radial[0, 0] -= 2 * dr * BIOT * inward[0]  #: boundary
    identity = np.eye(rays)
    shift = np.roll(identity, 1, axis=1)  #: -k*diff(u, theta, 2)/r^2
    ring = (2 * identity - shift - shift.T) / dtheta**2  #: -k*diff(u, theta, 2)/r^2
    angular = sparse.kron(np.diag(k / r**2), ring, "csc")  #: -k*diff(u, theta, 2)/r^2
    matrix = sparse.kron(radial, identity, "csc") + angular  #: operator
    rhs = problem.source(r[:, None], theta)  #: source
    gradient = problem.field("diff(u, r)")(INNER, theta)  #: boundary | data
    robin = BIOT * problem.exact(INNER, theta) - gradient  #: boundary
    rhs[0] -= 2 * dr * inward[0] * robin  #: boundary
    rhs[-1] -= outward[-1] * problem.exact(OUTER, theta)  #: boundary
    u = spsolve(matrix, rhs.ravel()).reshape(rhs.shape)  #: output
    return r, theta, u  #: output
