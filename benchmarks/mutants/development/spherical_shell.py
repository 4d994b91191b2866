"""Finite volumes in a spherical shell on a geometric grid: a flux inside, a value outside."""

import numpy as np

INNER, OUTER = 0.4, 1.7  #: mesh


def shells(n):
    faces = INNER * (OUTER / INNER) ** (np.arange(n + 1) / n)  #: mesh
    r = (faces[:-1] + faces[1:]) / 2  #: mesh
    volumes = (faces[1:] ** 3 - faces[:-1] ** 3) / 3  #: mesh | source | s*u
    return faces, r, volumes


def solve(problem, n):
    D, s = problem.params["D"], problem.params["s"]
    faces, r, volumes = shells(n)  #: mesh
    areas = faces**2  #: mesh
    matrix = np.diag(s * volumes)  #: s*u
    rhs = volumes * problem.source(r)  #: source
    for i in range(1, n):  #: -D*diff(r^2*diff(u, r), r)/r^2
        link = D * areas[i] / (r[i] - r[i - 1])  #: -D*diff(r^2*diff(u, r), r)/r^2
        pair = slice(i - 1, i + 1)  #: -D*diff(r^2*diff(u, r), r)/r^2
        matrix[pair, pair] += link * np.array([[1, -1], [-1, 1]])  #: -D*diff(r^2*diff(u, r), r)/r^2
    rhs[0] -= D * areas[0] * problem.field("diff(u, r)")(INNER)  #: boundary | data
    wall = D * areas[-1] / (OUTER - r[-1])  #: boundary
    matrix[-1, -1] += wall  #: boundary
    rhs[-1] += wall * problem.exact(OUTER)  #: boundary
    return r, np.linalg.solve(matrix, rhs)  #: output
