"""Equations for one scalar."""

from ..problem.builders import SolutionBuilder, trigonometric
from ..problem.problem import Problem
from .recipe import Ranges, axes, generic, rate


def oscillator(**params: complex) -> Problem:
    """u'' + 2 zeta omega u' + omega^2 u."""
    equation = "diff(u, t, 2) + 2*zeta*omega*diff(u, t) + omega**2*u"
    return generic(equation, None, "t", {"omega": (3.2, 6), "zeta": (0.05, 0.5)}, params)


def poisson(dim: int = 1, **params: complex) -> Problem:
    """-div(k grad u)."""
    return generic("-div(k*grad(u))", None, axes(dim), {"k": (0.5, 3)}, params)


def helmholtz(dim: int = 1, **params: complex) -> Problem:
    """-laplacian(u) - k^2 u, with k below the first resonance of the unit box."""
    return generic("-laplacian(u) - k**2*u", None, axes(dim), {"k": (0.4, 1.2)}, params)


def advection_diffusion_reaction(
    dim: int = 1, *, transient: bool = False, **params: complex
) -> Problem:
    """u_t + a·grad u - nu laplacian(u) + c u, with a = (a_x, a_y, a_z)."""
    variables = axes(dim, transient)
    speeds = [f"a_{x}" for x in "xyz"[:dim]]
    equation = rate("u", transient) + "dot(a, grad(u)) - nu*laplacian(u) + c*u"
    ranges: Ranges = {**dict.fromkeys(speeds, (0.4, 2.0)), "nu": (0.2, 0.9), "c": (0.3, 2)}
    return generic(equation, None, variables, ranges, params, {"a": speeds})


def wave(dim: int = 1, **params: complex) -> Problem:
    """u_tt - c^2 laplacian(u)."""
    equation = "diff(u, t, 2) - c**2*laplacian(u)"
    return generic(equation, None, axes(dim, True), {"c": (0.5, 1.5)}, params)


def heat(
    dim: int = 1, *, transient: bool = True, nonlinear: bool = False, **params: complex
) -> Problem:
    """rho cp T_t - div(k grad T), with the MASA library's solution and parameter names.

    With `nonlinear`, k = k_0 + k_1 T + k_2 T^2, and cp likewise.
    """
    variables = axes(dim, transient)
    ranges: Ranges = {}
    factors = []
    for letter, x in zip("ABC", "xyz"[:dim], strict=False):
        ranges[f"{letter}_{x}"] = (1.3, 3)
        factors.append(f"cos({letter}_{x}*{x}{f' + {letter}_t*t' * transient})")
    if transient:
        ranges |= {f"{letter}_t": (0.3, 1.5) for letter in [*"ABC"[:dim], "D"]} | {
            "rho": (0.6, 1.8)
        }
        factors.append("cos(D_t*t)")
    define = {}
    for name in ["k", "cp"] if transient else ["k"]:
        # These ranges keep the coefficient positive for |T| <= 1.
        ranges[f"{name}_0"] = (0.7, 1.6)
        define[name] = f"{name}_0"
        if nonlinear:
            ranges |= {f"{name}_1": (0.1, 0.4), f"{name}_2": (0.1, 0.4)}
            define[name] += f" + {name}_1*T + {name}_2*T**2"
    equation = "rho*cp*diff(T, t) " * transient + "-div(k*grad(T))"
    return generic(equation, {"T": "*".join(factors)}, variables, ranges, params, define)


def cahn_hilliard(dim: int = 1, *, mixed: bool = True, **params: complex) -> Problem:
    """c_t - div(M grad mu), with the chemical potential mu = W (c^3 - c) - kappa laplacian(c).

    With `mixed`, mu is an unknown, and its equation has a source too. Without, there is one
    equation, of fourth order.
    """
    variables = axes(dim, True)
    ranges: Ranges = {"M": (0.2, 0.6), "W": (1.2, 2.5), "kappa": (0.05, 0.2)}
    ranges |= {"c_0": (0.1, 0.3), "c_amp": (0.5, 0.7)}  # between the two phases, -1 and 1
    phase, solution = "diff(c, t) - div(M*grad(mu))", {"c": trigonometric(variables)}
    if not mixed:
        define = {"mu": "W*(c**3 - c) - kappa*laplacian(c)"}
        return generic(phase, solution, variables, ranges, params, define)
    equations = {"phase": phase, "potential": "mu - W*c**3 + W*c + kappa*laplacian(c)"}
    return generic(
        equations, solution | {"mu": trigonometric(variables)}, variables, ranges, params
    )


def nonlinear_schrodinger(dim: int = 1, **params: complex) -> Problem:
    """i psi_t + alpha laplacian(psi) + g |psi|^2 psi, which focuses for positive g."""
    variables = axes(dim, True)
    part = trigonometric(variables).write
    psi = SolutionBuilder(
        lambda name, new: f"{part(f'{name}_re', new)} + 1j*({part(f'{name}_im', new)})"
    )
    equation = "1j*diff(psi, t) + alpha*laplacian(psi) + g*conj(psi)*psi**2"
    return generic(
        equation, {"psi": psi}, variables, {"alpha": (0.3, 0.9), "g": (0.3, 0.9)}, params
    )
