"""The solvers that give the published figures. Do not read them while working on the product."""

from pytest_mms import manufacture

STUDIES = {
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
}
