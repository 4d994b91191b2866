"""u_t + u u_x = nu u_xx + f on [0, 2 pi), pseudospectrally, with a steady source."""

import numpy as np
from numpy.fft import irfft, rfft


def grid(n):
    return 2 * np.pi * np.arange(n) / n


def solve(u, nu, source, end, *, dealias):
    n = len(u)
    k = np.arange(n // 2)  # without the Nyquist mode
    padded = 3 * n // 2 if dealias else n

    def modes(values):
        return rfft(values, norm="forward")[: len(k)]

    forcing, u_hat, steps = modes(source(grid(4 * n))), modes(u), n**2
    for _ in range(steps):
        flux = modes(irfft(u_hat, padded, norm="forward") ** 2 / 2)
        u_hat = u_hat + end / steps * (forcing - 1j * k * flux - nu * k**2 * u_hat)
    return irfft(u_hat, n, norm="forward")
