"""Conservation laws of gases, plasmas and shallow water."""

from collections.abc import Mapping

from ..problem.builders import divergence_free, positive, trigonometric
from ..problem.problem import Problem
from .recipe import Ranges, axes, generic, rate


def euler(
    dim: int = 2, *, transient: bool = False, axisymmetric: bool = False, **params: complex
) -> Problem:
    """Mass, momentum and energy of an ideal gas, in the fields rho, U and p.

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    axisymmetric : bool
        Whether to use cylindrical coordinates r and z. U then has the components r, theta, z.
    **params : number
        Values for Gamma, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> euler(axisymmetric=True).variables
    ('r', 'z')
    """
    return _gas(dim, transient, axisymmetric, params, viscous=False)


def compressible_navier_stokes(
    dim: int = 2, *, transient: bool = False, axisymmetric: bool = False, **params: complex
) -> Problem:
    """`euler` with the viscosity mu, under Stokes' hypothesis, and the conductivity k.

    Parameters
    ----------
    dim : {1, 2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    axisymmetric : bool
        Whether to use cylindrical coordinates r and z. U then has the components r, theta, z.
    **params : number
        Values for Gamma, R, mu, k, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> compressible_navier_stokes(1).source.keys()
    ('mass', 'momentum', 'energy')
    """
    return _gas(dim, transient, axisymmetric, params, viscous=True)


def ideal_mhd(dim: int = 2, *, transient: bool = True, **params: complex) -> Problem:
    """`euler` with a magnetic field B, free of divergence, in units that make mu_0 = 1.

    Parameters
    ----------
    dim : {2, 3}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    **params : number
        Values for Gamma, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> ideal_mhd().exact.keys()
    ('rho', 'U', 'p', 'B')
    """
    variables = axes(dim, transient, 2)
    equations = {
        "mass": rate("rho", transient) + "div(rho*U)",
        "momentum": rate("rho*U", transient)
        + "div(rho*outer(U, U)) + grad(p) + grad(p_B) - div(outer(B, B))",
        "energy": rate("rho*E", transient) + "div((rho*E + p + p_B)*U) - div(dot(U, B)*B)",
        "induction": rate("B", transient) + "div(outer(B, U)) - div(outer(U, B))",
    }
    define = {"p_B": "dot(B, B)/2", "E": "p/((Gamma - 1)*rho) + dot(U, U)/2 + p_B/rho"}
    solution = {
        "rho": positive(variables),
        "U": trigonometric(variables, components=dim),
        "p": positive(variables),
        "B": divergence_free(variables),
    }
    # A magnetic pressure near that of the gas.
    ranges: Ranges = {f"B{i}_amp": (1.1, 1.8) for i in range(1 if dim == 2 else 3)}
    return generic(equations, solution, variables, {"Gamma": (1.2, 1.67), **ranges}, params, define)


def shallow_water(dim: int = 1, *, transient: bool = True, **params: complex) -> Problem:
    """Shallow water over a flat bottom: mass and momentum, in the depth h and the velocity U.

    Parameters
    ----------
    dim : {1, 2}
        The number of space variables.
    transient : bool
        Whether the solution depends on t, and the equations have their time derivatives.
    **params : number
        Values for g, or for the solution's coefficients.

    Returns
    -------
    Problem

    Examples
    --------
    >>> shallow_water(g=9.81).source.keys()
    ('mass', 'momentum')
    """
    if dim == 3:
        raise ValueError("shallow water has one or two dimensions, got dim=3")
    variables = axes(dim, transient)
    equations = {
        "mass": rate("h", transient) + "div(h*U)",
        "momentum": rate("h*U", transient) + "div(h*outer(U, U)) + grad(g*h**2/2)",
    }
    solution = {"h": positive(variables), "U": trigonometric(variables, components=dim)}
    return generic(equations, solution, variables, {"g": (2, 10)}, params)


def _gas(
    dim: int, transient: bool, axisymmetric: bool, params: Mapping[str, complex], *, viscous: bool
) -> Problem:
    variables = axes(dim, transient)
    equations = {
        "mass": rate("rho", transient) + "div(rho*U)",
        "momentum": rate("rho*U", transient) + "div(rho*outer(U, U)) + grad(p)",
        "energy": rate("rho*E", transient) + "div((rho*E + p)*U)",
    }
    define = {"E": "p/((Gamma - 1)*rho) + dot(U, U)/2"}
    ranges: Ranges = {"Gamma": (1.2, 1.67)}
    if viscous:
        equations["momentum"] += " - div(tau)"
        equations["energy"] += " - div(dot(tau, U)) - div(k*grad(T))"
        define |= {"T": "p/(rho*R)", "tau": "mu*(2*sym(grad(U)) - 2*div(U)*identity()/3)"}
        ranges |= {"R": (0.5, 1.5), "mu": (0.1, 0.9), "k": (0.1, 0.9)}
    if not axisymmetric:
        velocity = trigonometric(variables, components=dim)
        solution = {"rho": positive(variables), "U": velocity, "p": positive(variables)}
        return generic(equations, solution, variables, ranges, params, define)
    if dim != 2:
        raise ValueError(f"an axisymmetric problem has the two dimensions r and z, got dim={dim}")
    variables = "r z t" if transient else "r z"

    def even(name: str, low: float, high: float) -> str:
        """Even in r, as a smooth field must be across the axis."""
        ranges.update(
            {f"{name}_0": (low, high), f"{name}_amp": (0.3, 0.9), f"{name}_ph": (0.2, 1.2)}
        )
        ranges.update({f"{name}_k{x}": (1.3, 3) for x in variables.split()})
        drift = f" + {name}_kt*t" if transient else ""
        phase = f"{name}_kz*z{drift} + {name}_ph"
        return f"{name}_0 + {name}_amp*cos({name}_kr*r)*sin({phase})"

    flow = [f"r*({even('U0', 0.3, 0.9)})", "0", even("U2", 0.3, 0.9)]
    fields = {"rho": even("rho", 2, 3), "U": flow, "p": even("p", 2, 3)}
    return generic(equations, fields, variables, ranges, params, define, "cylindrical")
