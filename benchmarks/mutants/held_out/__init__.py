"""The solvers that give the published figures. Do not read them while working on the product."""

from pytest_mms import manufacture

STUDIES = {
    "rosenbrock": {
        "problem": manufacture(
            {"position": "diff(q, t) - a*v", "velocity": "diff(v, t) + k*q - mu*(1 - q^2)*v"},
            {"q": "0.7 + sin(2.1*t + 0.6)", "v": "0.4 + exp(-t/3)*cos(1.7*t + 0.2)"},
            params={"a": 1.2, "k": 1.9, "mu": 0.65},
        ),
        "order": 2,
        "levels": [16, 32, 64, 128],
    },
    "exponential_integrator": {
        "problem": manufacture(
            "diff(u, t) + k*u + V*u/(K + u)",
            "1.1 + cos(2.4*t + 0.5)*exp(-t/5)/2",
            params={"k": 2.3, "V": 1.6, "K": 0.7},
        ),
        "order": 3,
        "levels": [16, 32, 64, 128],
    },
    "numerov_newton": {
        "problem": manufacture(
            "-eps*diff(u, x, 2) + c*sinh(u)",
            "0.5 + exp(-x/2)*sin(3.2*x + 0.4)",
            params={"eps": 0.55, "c": 1.8},
        ),
        "order": 4,
        "levels": [8, 16, 32, 64],
    },
    "polar_helmholtz": {
        "problem": manufacture(
            "-k*diff(u, r, 2) - k*diff(u, r)/r - k*diff(u, theta, 2)/r^2 + c*u",
            "0.8 + cos(1.9*r + 0.3) + exp(0.6*r)*sin(theta + 0.7)",
            params={"k": 0.75, "c": 2.1},
            variables="r theta",
        ),
        "order": 2,
        "levels": [4, 8, 16, 32],
    },
    "lax_wendroff_burgers": {
        "problem": manufacture(
            "diff(u, t) + a*u*diff(u, x) + c*u",
            "1.3 + sin(4*pi*x/5 - 1.4*t + 0.3)/3 + cos(2.2*t + 0.6)/4",
            params={"a": 0.85, "c": 0.6},
        ),
        "order": 2,
        "levels": [16, 32, 64, 128],
    },
    "imex_fisher": {
        "problem": manufacture(
            "diff(u, t) - D*diff(u, x, 2) - g*u*(1 - u/K)",
            "1.2 + sin(1.9*x + 0.5)*cos(1.7*t + 0.4)/2 + x*exp(-t)/3",
            params={"D": 0.4, "g": 1.4, "K": 1.7},
        ),
        "order": 2,
        "levels": [8, 16, 32, 64],
    },
    "alternating_directions": {
        "problem": manufacture(
            "diff(u, t) + a*diff(u, x) - kx*diff(u, x, 2) - ky*diff(u, y, 2)",
            "0.9 + sin(1.8*x - 1.3*t + 0.4)*cos(2.3*y + 0.2) + exp(-t)*x*y/2",
            params={"a": 1.1, "kx": 0.6, "ky": 0.25},
        ),
        "order": 2,
        "levels": [4, 8, 16, 32],
    },
    "compact_transport": {
        "problem": manufacture(
            "diff(w*u, x) + c*u",
            "0.7 + exp(0.4*x)*cos(2.8*x + 0.6)",
            params={"w0": 1.4, "c": 0.9},
            define={"w": "w0 + x^2/3"},
        ),
        "order": 4,
        "levels": [16, 32, 64, 128],
        "norm": "Linf",
    },
}
