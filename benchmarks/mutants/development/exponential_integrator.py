"""Decay with a saturating loss by Cox and Matthews's third-order exponential Runge-Kutta method."""

import numpy as np

END = 1.7  #: time


def phi_functions(z):
    phi1 = np.expm1(z) / z  #: time | stages
    phi2 = (phi1 - 1) / z  #: time
    phi3 = (phi2 - 0.5) / z  #: time
    return phi1, phi2, phi3


def solve(problem, n):
    k, V, K = (problem.params[name] for name in ("k", "V", "K"))

    def remainder(t, u):
        uptake = V * u / (K + u)  #: V*u/(K + u)
        return problem.source(t) - uptake  #: source | V*u/(K + u)

    dt = END / n  #: time
    z = -k * dt  #: k*u | time
    phi1, phi2, phi3 = phi_functions(z)  #: time | stages
    half_weight = dt * np.expm1(z / 2) / z  #: stages
    weights = [phi1 - 3 * phi2 + 4 * phi3, 4 * phi2 - 8 * phi3, 4 * phi3 - phi2]  #: time
    u = problem.exact(0.0)  #: initial
    for i in range(n):  #: time
        t = i * dt  #: time
        first = remainder(t, u)  #: time | stages
        middle = np.exp(z / 2) * u + half_weight * first  #: stages
        second = remainder(t + dt / 2, middle)  #: time | stages
        end = np.exp(z) * u + dt * phi1 * (2 * second - first)  #: stages
        third = remainder(t + dt, end)  #: time | stages
        u = np.exp(z) * u + dt * np.dot(weights, [first, second, third])  #: time | k*u
    return END, u  #: output
