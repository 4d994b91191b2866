"""Transport by fourth-order Pade differences on a mapped grid, applied to exact values."""

import numpy as np
from scipy.linalg import solve_banded

LENGTH = 1.3  #: mesh
STRETCH = 0.9  #: mesh


def derivative(values, h):
    bands = np.ones((3, len(values)))  #: diff(w*u, x)
    bands[1, 1:-1] = 4  #: diff(w*u, x)
    bands[0, 1] = bands[2, -2] = 3  #: boundary
    closure = np.array([-17, 9, 9, -1]) / (6 * h)  #: boundary
    rhs = np.zeros(len(values))
    rhs[1:-1] = 3 * (values[2:] - values[:-2]) / h  #: diff(w*u, x)
    rhs[0] = closure @ values[:4]  #: boundary
    rhs[-1] = -closure @ values[::-1][:4]  #: boundary
    return solve_banded((1, 1), bands, rhs)  #: diff(w*u, x)


def solve(problem, n):
    c = problem.params["c"]
    s = np.linspace(0, 1, n + 1)  #: mesh
    x = LENGTH * np.sinh(STRETCH * s) / np.sinh(STRETCH)  #: mesh
    metric = LENGTH * STRETCH * np.cosh(STRETCH * s) / np.sinh(STRETCH)  #: mesh | diff(w*u, x)
    u = problem.exact(x)  #: data
    flux = problem.field("w")(x) * u  #: data | diff(w*u, x)
    transport = derivative(flux, 1 / n) / metric  #: diff(w*u, x) | mesh
    result = transport + c * u  #: diff(w*u, x) | c*u
    return x, {"source": result}  #: output
