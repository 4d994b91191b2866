"""Flow at constant density."""

from collections.abc import Mapping

from ..problem.builders import SolutionBuilder, divergence_free, positive, trigonometric
from ..problem.problem import Problem
from .recipe import Ranges, axes, generic, rate

_SA_CONSTANTS = {"c_b1": 0.1355, "c_b2": 0.622, "sigma": 2 / 3, "kappa": 0.41}
_SA_CONSTANTS |= {"c_w2": 0.3, "c_w3": 2.0, "c_v1": 7.1}


def burgers(dim: int = 1, *, transient: bool = True, **params: complex) -> Problem:
    """Burgers' equation: u_t + u u_x - nu u_xx; in two and three dimensions, for the vector U.

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    **params : number
        Values for nu, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> burgers().terms
    ('diff(u, t)', 'u*diff(u, x)', '-nu*laplacian(u)')
    """
    variables = axes(dim, transient)
    u, advection = ("u", "u*diff(u, x)") if dim == 1 else ("U", "dot(grad(U), U)")
    equation = f"{rate(u, transient)}{advection} - nu*laplacian({u})"
    solution = {u: trigonometric(variables, components=None if dim == 1 else dim)}
    return generic(equation, solution, variables, {"nu": (0.2, 0.9)}, params)


def stokes(dim: int = 2, *, transient: bool = False, **params: complex) -> Problem:
    """Stokes flow: U_t - nu laplacian(U) + grad p, with div U = 0.

    Parameters
    ----------
    dim : {2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    **params : number
        Values for nu, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> stokes().source["mass"].expr
    0
    """
    return _incompressible(rate("U", transient), axes(dim, transient, 2), params)


def incompressible_navier_stokes(
    dim: int = 2, *, transient: bool = False, **params: complex
) -> Problem:
    """Navier-Stokes flow: U_t + U·grad U - nu laplacian(U) + grad p, with div U = 0.

    Parameters
    ----------
    dim : {2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    **params : number
        Values for nu, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> incompressible_navier_stokes(3).exact.keys()
    ('U', 'p')
    """
    inertia = rate("U", transient) + "dot(grad(U), U) + "
    return _incompressible(inertia, axes(dim, transient, 2), params)


def spalart_allmaras(dim: int = 2, **params: complex) -> Problem:
    """Steady incompressible RANS in U, p and nu_sa, with a wall at y = -d_0.

    The model has its standard constants, and neither trip terms nor f_t2. The flow is a perturbed
    shear in which no limiter of S_sa or of r_sa acts, so that all their variants agree.

    Parameters
    ----------
    dim : {2, 3}
        The number of space variables.
    **params : number
        Values for nu, d_0, the model's constants such as c_b1, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> spalart_allmaras().exact.keys()
    ('U', 'p', 'nu_sa')
    """
    variables = axes(dim, least=2)
    equations = {
        "momentum": "advect(U, U) + grad(p) - div(2*(nu + nu_t)*sym(grad(U)))",
        "mass": "div(U)",
        "turbulence": "advect(U, nu_sa) - c_b1*S_sa*nu_sa + c_w1*f_w*(nu_sa/d)**2"
        " - div((nu + nu_sa)*grad(nu_sa))/sigma - c_b2*norm(grad(nu_sa))**2/sigma",
    }
    define = {
        "d": "y + d_0",
        "chi": "nu_sa/nu",
        "f_v1": "chi**3/(chi**3 + c_v1**3)",
        "f_v2": "1 - chi/(1 + chi*f_v1)",
        "nu_t": "nu_sa*f_v1",
        "Omega": "norm(curl(U))",
        "S_sa": "Omega + nu_sa*f_v2/(kappa*d)**2",
        "r_sa": "nu_sa/(S_sa*(kappa*d)**2)",
        "g": "r_sa + c_w2*(r_sa**6 - r_sa)",
        "f_w": "g*((1 + c_w3**6)/(g**6 + c_w3**6))**(1/6)",
        "c_w1": "c_b1/kappa**2 + (1 + c_b2)/sigma",
    }
    # These keep S_sa above 0.3 Omega, and r_sa near 1, where f_w depends on it.
    ranges: Ranges = {"nu": (0.025, 0.032), "d_0": (0.55, 0.65), "U_shear": (4.5, 5.5)}
    ranges |= {"nu_sa_0": (0.5, 0.6), "nu_sa_amp": (0.15, 0.25), "p_amp": (0.2, 0.4)}
    ranges |= {"U0_amp": (0.04, 0.066)} if dim == 2 else {f"U{i}_amp": (0.02, 0.033) for i in "012"}
    eddies = divergence_free(variables).write
    flow = SolutionBuilder(
        lambda name, new: f"[U_shear*y{', 0' * (dim - 1)}] + {eddies(name, new)}"
    )
    solution = {"U": flow, "p": trigonometric(variables), "nu_sa": positive(variables)}
    return generic(equations, solution, variables, ranges, params, define, constants=_SA_CONSTANTS)


def _incompressible(inertia: str, variables: str, params: Mapping[str, complex]) -> Problem:
    equations = {"momentum": inertia + "grad(p) - nu*laplacian(U)", "mass": "div(U)"}
    solution = {"U": divergence_free(variables), "p": trigonometric(variables)}
    return generic(equations, solution, variables, {"nu": (0.2, 0.9)}, params)
