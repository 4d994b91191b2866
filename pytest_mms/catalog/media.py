"""Elastic and electromagnetic media."""

from ..problem.builders import divergence_free, trigonometric
from ..problem.problem import Problem
from .recipe import Ranges, axes, generic


def elasticity(dim: int = 2, *, transient: bool = False, **params: complex) -> Problem:
    """Linear elasticity: rho U_tt - div(sigma); plane strain in two dimensions.

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    **params : number
        Values for lam, mu, rho, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> elasticity(3).field("sigma")(0.1, 0.2, 0.3).shape
    (3, 3)
    """
    variables = axes(dim, transient)
    define = {"strain": "sym(grad(U))", "sigma": "lam*trace(strain)*identity() + 2*mu*strain"}
    ranges: Ranges = {"lam": (0.5, 3), "mu": (0.5, 2)}
    equation = "-div(sigma)"
    if transient:
        ranges["rho"] = (0.6, 1.8)
        equation = f"rho*diff(U, t, 2) {equation}"
    solution = {"U": trigonometric(variables, components=dim)}
    return generic(equation, solution, variables, ranges, params, define)


def neo_hookean(dim: int = 2, *, transient: bool = False, **params: complex) -> Problem:
    """rho U_tt - div(P) in the reference configuration; plane strain in two dimensions.

    P is the first Piola-Kirchhoff stress of mu (F:F - dim)/2 - mu log(J) + lam log(J)^2/2.

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    **params : number
        Values for lam, mu, rho, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> neo_hookean(transient=True).terms
    ('rho*diff(U, t, 2)', '-div(P)')
    """
    variables = axes(dim, transient)
    define = {
        "F": "identity() + grad(U)",
        "J": "det(F)",
        "P": "mu*F + (lam*log(J) - mu)*transpose(inv(F))",
    }
    ranges: Ranges = {"lam": (0.5, 3), "mu": (0.5, 2)}
    equation = "-div(P)"
    if transient:
        ranges["rho"] = (2, 4)
        equation = f"rho*diff(U, t, 2) {equation}"
    # Strains that are far from small, but |grad U| < 1, so that J stays positive.
    ranges |= {f"U{i}_amp": (0.12, 0.18) for i in range(dim)}
    solution = {"U": trigonometric(variables, components=dim)}
    return generic(equation, solution, variables, ranges, params, define)


def maxwell(dim: int = 3, **params: complex) -> Problem:
    """Ampere's and Faraday's laws in E and H. In two dimensions H is a scalar (TE mode).

    Parameters
    ----------
    dim : {2, 3}
        The number of space variables.
    **params : number
        Values for eps, mu, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> maxwell(2).source.keys()
    ('ampere', 'faraday')
    """
    variables = axes(dim, True, 2)
    equations = {"ampere": "eps*diff(E, t) - curl(H)", "faraday": "mu*diff(H, t) + curl(E)"}
    magnetic = divergence_free(variables) if dim == 3 else trigonometric(variables)
    solution = {"E": divergence_free(variables), "H": magnetic}
    return generic(equations, solution, variables, {"eps": (0.6, 2), "mu": (0.6, 2)}, params)
