"""The solvers to look at while working on findings or repairs, each with its study."""

from pytest_mms import manufacture

STUDIES = {
    "runge_kutta": {
        "problem": manufacture("diff(u, t) + k*u^2", "1.2 + sin(2.3*t + 0.4)/2", params={"k": 0.8}),
        "order": 4,
        "levels": [16, 32, 64, 128],
    },
    "adams_bashforth": {
        "problem": manufacture(
            {"prey": "diff(p, t) - a*p + b*p*q", "predator": "diff(q, t) + c*q - d*p*q"},
            {"p": "1.5 + sin(1.7*t + 0.3)/2", "q": "0.9 + exp(-t/2)*cos(2.6*t)/3"},
            params={"a": 0.6, "b": 1.3, "c": 0.9, "d": 0.45},
        ),
        "order": 3,
        "levels": [32, 64, 128, 256],
    },
    "poisson_2d": {
        "problem": manufacture(
            "-kx*diff(u, x, 2) - ky*diff(u, y, 2)",
            "0.7 + exp(0.6*x)*sin(1.9*y + 0.4) + cos(2.3*x - 0.8*y)",
            params={"kx": 1.7, "ky": 0.6},
        ),
        "order": 2,
        "levels": [4, 8, 16, 32],
    },
    "stretched_volumes": {
        "problem": manufacture(
            "-diff(k*diff(u, x), x) + c*u",
            "1.3 + exp(x/2)*sin(2.7*x + 0.5)",
            params={"k0": 0.7, "c": 2.4},
            define={"k": "k0*(1 + x^2)"},
        ),
        "order": 2,
        "levels": [16, 32, 64, 128],
    },
    "linear_elements": {
        "problem": manufacture(
            "-k*diff(u, x, 2) + b*diff(u, x) + c*u",
            "0.4 + x + cos(3.1*x + 0.7)",
            params={"k": 0.8, "b": 1.9, "c": 2.6},
        ),
        "order": 2,
        "levels": [8, 16, 32, 64],
    },
    "leapfrog_wave": {
        "problem": manufacture(
            "diff(u, t, 2) - c^2*diff(u, x, 2)",
            "0.5 + sin(2.1*x + 0.3)*cos(1.6*t + 0.5) + x*exp(-t)",
            params={"c": 1.4},
        ),
        "order": 2,
        "levels": [8, 16, 32, 64],
    },
    "advection_diffusion": {
        "problem": manufacture(
            "diff(u, t) + a*diff(u, x) - nu*diff(u, x, 2)",
            "1.1 + exp(-0.7*t)*sin(2.4*x + 0.6) + cos(x - 1.8*t)/2",
            params={"a": 0.9, "nu": 0.35},
        ),
        "order": 2,
        "levels": [8, 16, 32, 64],
    },
    "second_derivative": {
        "problem": manufacture("diff(u, x, 2)", "exp(0.8*x)*sin(2.9*x + 0.4)"),
        "order": 4,
        "levels": [16, 32, 64, 128],
        "norm": "Linf",
    },
    "implicit_runge_kutta": {
        "problem": manufacture(
            "diff(u, t) + k*u + b*u^3",
            "0.9 + cos(1.9*t + 0.7)/2",
            params={"k": 1.4, "b": 0.3},
        ),
        "order": 3,
        "levels": [16, 32, 64, 128],
    },
    "verlet": {
        "problem": manufacture(
            "m*diff(u, t, 2) + k*u + g*sin(u)",
            "0.3 + sin(1.8*t + 0.5)*exp(-t/4)",
            params={"m": 1.6, "k": 0.7, "g": 2.2},
        ),
        "order": 2,
        "levels": [16, 32, 64, 128],
    },
    "bdf_heat": {
        "problem": manufacture(
            "diff(u, t) - D*diff(u, x, 2) + c*u",
            "0.8 + sin(1.7*x + 0.9)*cos(2.2*t + 0.3) + t*x^2/3",
            params={"D": 0.45, "c": 1.3},
        ),
        "order": 2,
        "levels": [12, 24, 48, 96],
    },
    "explicit_heat_2d": {
        "problem": manufacture(
            "diff(u, t) - Dx*diff(u, x, 2) - Dy*diff(u, y, 2)",
            "1.4 + exp(-1.5*t)*sin(2.2*x + 0.3)*cos(1.4*y + 0.6) + t*x*y",
            params={"Dx": 0.3, "Dy": 0.08},
        ),
        "order": 2,
        "levels": [4, 8, 16, 32],
    },
    "quadratic_elements": {
        "problem": manufacture(
            "-k*diff(u, x, 2) + c*u",
            "0.6 + exp(-x)*cos(3.4*x + 0.2)",
            params={"k": 1.5, "c": 3.2},
        ),
        "order": 4,
        "levels": [8, 16, 32, 64],
    },
    "acoustics": {
        "problem": manufacture(
            {"mass": "diff(p, t) + K*diff(v, x)", "momentum": "rho*diff(v, t) + diff(p, x)"},
            {"p": "1.2 + sin(2.3*x - 1.1*t + 0.4)", "v": "0.3 + cos(1.6*x + 0.5)*exp(-0.8*t)"},
            params={"K": 1.8, "rho": 1.3},
        ),
        "order": 2,
        "levels": [8, 16, 32, 64],
    },
    "spherical_shell": {
        "problem": manufacture(
            "-D*diff(r^2*diff(u, r), r)/r^2 + s*u",
            "0.9 + sin(2.6*r + 0.2)*exp(-r/2)",
            params={"D": 0.65, "s": 1.7},
            variables="r",
        ),
        "order": 2,
        "levels": [16, 32, 64, 128],
    },
    "staggered_divergence": {
        "problem": manufacture(
            "diff(k*diff(u, x), x) + diff(k*diff(u, y), y)",
            "sin(1.8*x + 0.3)*exp(0.7*y) + cos(x + 2.4*y)",
            params={"k0": 1.3},
            define={"k": "k0 + x*y/2"},
        ),
        "order": 2,
        "levels": [8, 16, 32, 64],
    },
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
