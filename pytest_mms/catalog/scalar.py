"""Equations for one scalar."""

from ..problem.builders import SolutionBuilder, trigonometric
from ..problem.problem import Problem
from .recipe import Ranges, axes, generic, rate


def oscillator(**params: complex) -> Problem:
    """A damped oscillator: u'' + 2 zeta omega u' + omega^2 u.

    Parameters
    ----------
    **params : number
        Values for omega, zeta, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> oscillator(zeta=0.1).variables
    ('t',)
    """
    equation = "diff(u, t, 2) + 2*zeta*omega*diff(u, t) + omega**2*u"
    return generic(equation, None, "t", {"omega": (3.2, 6), "zeta": (0.05, 0.5)}, params)


def poisson(dim: int = 1, **params: complex) -> Problem:
    """Poisson's equation: -div(k grad u).

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    **params : number
        Values for k, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> poisson(2, k=0.3).params["k"]
    0.3
    """
    return generic("-div(k*grad(u))", None, axes(dim), {"k": (0.5, 3)}, params)


def helmholtz(dim: int = 1, **params: complex) -> Problem:
    """Helmholtz's equation: -laplacian(u) - k^2 u, with k below the unit box's first resonance.

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    **params : number
        Values for k, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> helmholtz().terms
    ('-laplacian(u)', '-k**2*u')
    """
    return generic("-laplacian(u) - k**2*u", None, axes(dim), {"k": (0.4, 1.2)}, params)


def advection_diffusion_reaction(
    dim: int = 1, *, transient: bool = False, **params: complex
) -> Problem:
    """Linear transport: u_t + a·grad u - nu laplacian(u) + c u.

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    **params : number
        Values for a_x, a_y, a_z, nu, c, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> advection_diffusion_reaction().terms
    ('dot(a, grad(u))', '-nu*laplacian(u)', 'c*u')
    """
    variables = axes(dim, transient)
    speeds = [f"a_{x}" for x in "xyz"[:dim]]
    equation = rate("u", transient) + "dot(a, grad(u)) - nu*laplacian(u) + c*u"
    ranges: Ranges = {**dict.fromkeys(speeds, (0.4, 2.0)), "nu": (0.2, 0.9), "c": (0.3, 2)}
    return generic(equation, None, variables, ranges, params, {"a": speeds})


def wave(dim: int = 1, **params: complex) -> Problem:
    """The wave equation: u_tt - c^2 laplacian(u).

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    **params : number
        Values for c, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> wave(2).variables
    ('x', 'y', 't')
    """
    equation = "diff(u, t, 2) - c**2*laplacian(u)"
    return generic(equation, None, axes(dim, True), {"c": (0.5, 1.5)}, params)


def heat(
    dim: int = 1, *, transient: bool = True, nonlinear: bool = False, **params: complex
) -> Problem:
    """Heat conduction: rho cp T_t - div(k grad T), with the MASA library's solution and names.

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    nonlinear : bool
        Whether k = k_0 + k_1 T + k_2 T^2, and cp likewise.
    **params : number
        Values for rho, k_0, k_1, k_2, cp_0, cp_1, cp_2, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> heat(2, nonlinear=True).terms
    ('rho*cp*diff(T, t)', '-div(k*grad(T))')
    """
    variables = axes(dim, transient)
    ranges: Ranges = {}
    factors = []
    for letter, x in zip("ABC", "xyz"[:dim], strict=False):
        ranges[f"{letter}_{x}"] = (1.3, 3)
        drift = f" + {letter}_t*t" if transient else ""
        factors.append(f"cos({letter}_{x}*{x}{drift})")
    equation = "-div(k*grad(T))"
    if transient:
        equation = f"rho*cp*diff(T, t) {equation}"
        ranges |= {f"{letter}_t": (0.3, 1.5) for letter in [*"ABC"[:dim], "D"]}
        ranges["rho"] = (0.6, 1.8)
        factors.append("cos(D_t*t)")
    define = {}
    for name in ["k", "cp"] if transient else ["k"]:
        # These ranges keep the coefficient positive for |T| <= 1.
        ranges[f"{name}_0"] = (0.7, 1.6)
        define[name] = f"{name}_0"
        if nonlinear:
            ranges |= {f"{name}_1": (0.1, 0.4), f"{name}_2": (0.1, 0.4)}
            define[name] += f" + {name}_1*T + {name}_2*T**2"
    return generic(equation, {"T": "*".join(factors)}, variables, ranges, params, define)


def cahn_hilliard(dim: int = 1, *, mixed: bool = True, **params: complex) -> Problem:
    """Cahn-Hilliard: c_t - div(M grad mu), with mu = W (c^3 - c) - kappa laplacian(c).

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    mixed : bool
        Whether mu is an unknown, whose equation has a source too. If not, there is one equation,
        of fourth order.
    **params : number
        Values for M, W, kappa, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> cahn_hilliard().source.keys()
    ('phase', 'potential')
    """
    variables = axes(dim, True)
    ranges: Ranges = {"M": (0.2, 0.6), "W": (1.2, 2.5), "kappa": (0.05, 0.2)}
    ranges |= {"c_0": (0.1, 0.3), "c_amp": (0.5, 0.7)}  # between the two phases, -1 and 1
    phase = "diff(c, t) - div(M*grad(mu))"
    solution = {"c": trigonometric(variables)}
    if not mixed:
        define = {"mu": "W*(c**3 - c) - kappa*laplacian(c)"}
        return generic(phase, solution, variables, ranges, params, define)
    equations = {"phase": phase, "potential": "mu - W*c**3 + W*c + kappa*laplacian(c)"}
    return generic(
        equations, solution | {"mu": trigonometric(variables)}, variables, ranges, params
    )


def nonlinear_schrodinger(dim: int = 1, **params: complex) -> Problem:
    """The cubic Schrodinger equation: ``i psi_t + alpha laplacian(psi) + g |psi|^2 psi``.

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    **params : number
        Values for alpha, g, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> nonlinear_schrodinger().exact(0.3, 0.1).dtype
    dtype('complex128')
    """
    variables = axes(dim, True)
    part = trigonometric(variables).write
    psi = SolutionBuilder(
        lambda name, new: f"{part(f'{name}_re', new)} + 1j*({part(f'{name}_im', new)})"
    )
    equation = "1j*diff(psi, t) + alpha*laplacian(psi) + g*conj(psi)*psi**2"
    return generic(
        equation, {"psi": psi}, variables, {"alpha": (0.3, 0.9), "g": (0.3, 0.9)}, params
    )
