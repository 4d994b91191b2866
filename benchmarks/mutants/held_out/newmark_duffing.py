"""A damped Duffing oscillator by Newmark's average acceleration method with Newton iterations."""

import numpy as np

DURATION = 1.7  #: time
BETA, GAMMA = 0.25, 0.5  #: time


def solve(problem, n):
    m, c, k, b = (problem.params[name] for name in "mckb")

    def unbalanced(t, disp, vel):
        spring = k * disp + b * disp**3  #: k*u | b*u^3
        damper = c * vel  #: c*diff(u, t)
        load = problem.source(t)  #: source
        return load - damper - spring  #: source | c*diff(u, t) | k*u | b*u^3

    times, dt = np.linspace(0, DURATION, n + 1, retstep=True)  #: time
    disp = problem.exact(times[0])  #: initial
    vel = problem.field("diff(u, t)")(times[0])  #: initial | data
    acc = unbalanced(times[0], disp, vel) / m  #: start
    history = [disp]  #: output
    for t in times[1:]:  #: time
        disp_guess = disp + dt * vel + (0.5 - BETA) * dt**2 * acc  #: time
        vel_guess = vel + (1 - GAMMA) * dt * acc  #: time
        for _ in range(4):  #: stages
            disp = disp_guess + BETA * dt**2 * acc  #: time | stages
            vel = vel_guess + GAMMA * dt * acc  #: time | stages
            tangent = m + GAMMA * dt * c + BETA * dt**2 * (k + 3 * b * disp**2)  #: stages
            force = unbalanced(t, disp, vel)  #: time | source | operator | c*diff(u, t)
            residual = force - m * acc  #: m*diff(u, t, 2) | stages
            acc += residual / tangent  #: stages | time
        history.append(disp)  #: output
    return times, np.array(history)  #: output
