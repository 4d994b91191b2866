"""Cell-centred finite volumes on a stretched grid, with Dirichlet data left and a flux right."""

import numpy as np
from scipy.linalg import solve_banded

LENGTH = 1.4  #: mesh
STRETCH = 1.25  #: mesh


def grid(n):
    s = np.linspace(0, 1, n + 1)  #: mesh
    faces = LENGTH * np.expm1(STRETCH * s) / np.expm1(STRETCH)  #: mesh
    centres = 0.5 * (faces[:-1] + faces[1:])  #: mesh
    return faces, centres


def solve(problem, n):
    c = problem.params["c"]
    faces, centres = grid(n)  #: mesh
    volumes = np.diff(faces)  #: mesh
    k = problem.field("k")(faces)  #: data | -diff(k*diff(u, x), x)
    conductance = k[1:-1] / np.diff(centres)  #: -diff(k*diff(u, x), x)
    bands = np.zeros((3, n))
    bands[1] = c * volumes  #: c*u
    bands[0, 1:] = bands[2, :-1] = -conductance  #: -diff(k*diff(u, x), x)
    bands[1, 1:] += conductance  #: -diff(k*diff(u, x), x)
    bands[1, :-1] += conductance  #: -diff(k*diff(u, x), x)
    rhs = problem.source(centres) * volumes  #: source
    wall = k[0] / (centres[0] - faces[0])  #: boundary
    bands[1, 0] += wall  #: boundary
    rhs[0] += wall * problem.exact(faces[0])  #: boundary
    rhs[-1] += k[-1] * problem.neumann([1])(faces[-1])  #: boundary
    return centres, solve_banded((1, 1), bands, rhs)  #: output
