"""The van der Pol system by ROS2, a linearly implicit method of two stages."""

import numpy as np

END = 1.3  #: time
GAMMA = 1 - 1 / np.sqrt(2)  #: stages


def solve(problem, n):
    a, k, mu = (problem.params[name] for name in ("a", "k", "mu"))

    def rate(t, state):
        q, v = state
        drift = a * v + problem.source["position"](t)  #: -a*v | source
        force = problem.source["velocity"](t) - k * q  #: source | k*q
        force += mu * (1 - q**2) * v  #: -mu*(1 - q^2)*v
        return np.array([drift, force])  #: operator | source

    def jacobian(state):
        q, v = state
        return np.array([[0, a], [-k - 2 * mu * q * v, mu * (1 - q**2)]])  #: stages

    dt = END / n  #: time
    state = np.array([problem.exact["q"](0.0), problem.exact["v"](0.0)])  #: initial
    for i in range(n):  #: time
        t = i * dt  #: time
        matrix = np.eye(2) - GAMMA * dt * jacobian(state)  #: stages | time
        first = np.linalg.solve(matrix, rate(t, state))  #: stages | time
        rhs = rate(t + dt, state + dt * first) - 2 * first  #: stages | time
        second = np.linalg.solve(matrix, rhs)  #: stages | time
        state = state + dt * (1.5 * first + 0.5 * second)  #: time
    return END, {"q": state[0], "v": state[1]}  #: output
