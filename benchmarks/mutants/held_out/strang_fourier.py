"""Periodic transport with cubic decay by Strang splitting, with Fourier modes and Heun's rule."""

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq

PERIOD = 3.0  #: mesh
T_STOP = 0.85  #: time


def solve(problem, n):
    a, nu, g = (problem.params[name] for name in ("a", "nu", "g"))
    x = np.linspace(0, PERIOD, n, endpoint=False)  #: mesh
    dt = T_STOP / n  #: time
    kappa = 2 * np.pi * rfftfreq(n, PERIOD / n)  #: mesh
    drift = -1j * a * kappa  #: a*diff(u, x)
    damping = nu * kappa**2  #: -nu*diff(u, x, 2)
    propagator = np.exp(dt / 2 * (drift - damping))  #: time | a*diff(u, x) | -nu*diff(u, x, 2)

    def transport(u):
        return irfft(propagator * rfft(u), n)  #: time | a*diff(u, x) | -nu*diff(u, x, 2)

    def reaction(u, t):
        loss = g * u**3  #: g*u^3
        return problem.source(x, t) - loss  #: source | g*u^3

    u = problem.initial(x)  #: initial
    for t in dt * np.arange(n):  #: time
        u = transport(u)  #: time | stages
        k1 = reaction(u, t)  #: time | stages | source | g*u^3
        k2 = reaction(u + dt * k1, t + dt)  #: time | stages | source | g*u^3
        u = u + 0.5 * dt * (k1 + k2)  #: time | source | g*u^3
        u = transport(u)  #: time | stages
    return x, T_STOP, u  #: output
