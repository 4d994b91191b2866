"""Heat in a layer of snow warmed by the sun, on scikit-fem."""

import numpy as np
import skfem
from scipy.sparse.linalg import splu
from skfem.models.poisson import laplace, mass

END = 32400


def basis_for(n, degree):
    """n by n/4 quadrilaterals on [0, 1] x [-0.2, 0]."""
    mesh = skfem.MeshQuad.init_tensor(np.linspace(0, 1, n + 1), np.linspace(-0.2, 0, n // 4 + 1))
    return skfem.Basis(mesh, {1: skfem.ElementQuad1, 2: skfem.ElementQuad2}[degree]())


def solve(basis, dt, scheme, p, source, given, bug=None):
    """`given(x, y, t)` supplies the initial and boundary values; `p` the physical parameters."""
    capacity = p["rho"] * p["cp"] * mass.assemble(basis)
    conduction = p["k"] * laplace.assemble(basis)
    inner = basis.complement_dofs(basis.get_dofs())
    depth = -1 if bug == "sunlight from below" else 1

    @skfem.LinearForm
    def load(v, w):
        x, y = w.x
        sun = p["s"] * np.sin(np.pi * x / 2) * np.exp(depth * p["kappa"] * y)
        return (sun * np.sin(np.pi * w.t / (3600 * p["hours"])) + source(x, y, w.t)) * v

    # Both schemes are (a u_new - history)/dt; BDF2 starts with one backward Euler step.
    systems = {a: (a / dt * capacity + conduction).tocsr() for a in (1, 1.5)}
    factors = {a: splu(matrix[inner][:, inner].tocsc()) for a, matrix in systems.items()}
    before, u = None, given(*basis.doflocs, 0)
    for n in range(1, round(END / dt) + 1):
        a, history = (1.5, 2 * u - before / 2) if scheme == "bdf2" and n > 1 else (1, u)
        before, u = u, given(*basis.doflocs, n * dt)
        u[inner] = 0
        t = (n - 1) * dt if bug == "load at the old time" else n * dt
        rhs = capacity @ history / dt + load.assemble(basis, t=t) - systems[a] @ u
        u[inner] = factors[a].solve(rhs[inner])
    return u
