"""The Lotka-Volterra system by three-step Adams-Bashforth, started by Kutta's third-order rule."""

import numpy as np

END = 2.5  #: time
WEIGHTS = np.array([5, -16, 23]) / 12  #: time


def kutta(rate, t, y, dt):
    k1 = rate(t, y)  #: start
    k2 = rate(t + dt / 2, y + dt / 2 * k1)  #: start
    k3 = rate(t + dt, y - dt * k1 + 2 * dt * k2)  #: start
    return y + dt * (k1 + 4 * k2 + k3) / 6  #: start


def solve(problem, n):
    a, b, c, d = (problem.params[name] for name in "abcd")

    def rate(t, y):
        p, q = y
        source = problem.source(t)  #: source
        prey = a * p - b * p * q  #: -a*p | b*p*q
        predator = -c * q + d * p * q  #: c*q | -d*p*q
        prey += source["prey"]  #: source | -a*p | b*p*q
        predator += source["predator"]  #: source | c*q | -d*p*q
        return np.array([prey, predator])

    t = np.linspace(0, END, n + 1)  #: time
    dt = t[1] - t[0]  #: time
    y = np.zeros((n + 1, 2))  #: output
    y[0] = problem.exact["p"](t[0]), problem.exact["q"](t[0])  #: initial
    slopes = []
    for i in range(n):  #: time
        slopes.append(rate(t[i], y[i]))  #: time
        if i < 2:  #: start
            y[i + 1] = kutta(rate, t[i], y[i], dt)  #: start
        else:
            y[i + 1] = y[i] + dt * WEIGHTS @ slopes[-3:]  #: time
    return t, {"p": y[:, 0], "q": y[:, 1]}  #: output
