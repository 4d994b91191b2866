"""The solvers that give the published figures. Do not read them while working on the product."""

from pytest_mms import manufacture

STUDIES = {
    "newmark_duffing": {
        "problem": manufacture(
            "m*diff(u, t, 2) + c*diff(u, t) + k*u + b*u^3",
            "0.45 + exp(-0.3*t)*cos(2.7*t + 0.8) + t/5",
            params={"m": 1.35, "c": 0.55, "k": 3.1, "b": 0.8},
        ),
        "order": 2,
        "levels": [16, 32, 64, 128],
    },
    "gragg_epidemic": {
        "problem": manufacture(
            {"healthy": "diff(s, t) + b*s*z + mu*s", "sick": "diff(z, t) - b*s*z + g*z"},
            {"s": "1.4 + cos(1.6*t + 0.9)/2", "z": "0.6 + exp(-0.4*t)*sin(2.5*t + 0.2)/3"},
            params={"b": 1.15, "mu": 0.35, "g": 1.7},
        ),
        "order": 4,
        "levels": [8, 16, 32, 64],
    },
    "scharfetter_gummel": {
        "problem": manufacture(
            "-D*diff(u, x, 2) + v*diff(u, x) + k*u",
            "1.6 + exp(-0.6*x)*cos(2.5*x + 0.9) + x^2/4",
            params={"D": 0.42, "v": 1.55, "k": 2.2},
        ),
        "order": 2,
        "levels": [16, 32, 64, 128],
    },
    "linear_triangles": {
        "problem": manufacture(
            "-k*diff(u, x, 2) - k*diff(u, y, 2) + c*u",
            "1.1 + sin(1.5*x + 0.7)*exp(-0.8*y) + cos(0.9*x + 2.2*y + 0.3)/2",
            params={"k": 1.45, "c": 2.7},
        ),
        "order": 2,
        "levels": [6, 12, 24, 48],
    },
    "strang_fourier": {
        "problem": manufacture(
            "diff(u, t) + a*diff(u, x) - nu*diff(u, x, 2) + g*u^3",
            "0.8 + sin(2*pi*x/3 - 1.2*t + 0.5)/2 + exp(-0.6*t)*cos(4*pi*x/3 + 1.1)/5",
            params={"a": 0.7, "nu": 0.12, "g": 0.55},
        ),
        "order": 2,
        "levels": [16, 32, 64, 128],
    },
    "fromm_volumes": {
        "problem": manufacture(
            "R*diff(u, t) + diff(w*u, x) + k*u",
            "1.25 + sin(2.2*x - 1.5*t + 0.7)/2 + exp(-0.9*t)*x^2/4",
            params={"R": 1.5, "w0": 0.8, "k": 0.65},
            define={"w": "w0 + x/4"},
        ),
        "order": 2,
        "levels": [16, 32, 64, 128],
    },
    "douglas_jones": {
        "problem": manufacture(
            "C*diff(u, t) - diff(k0*(1 + b*u)*diff(u, x), x) + q*u",
            "1.3 + cos(2.1*x + 0.4)*sin(1.8*t + 0.9)/2 + x*exp(-0.5*t)/3",
            params={"C": 1.9, "k0": 0.6, "b": 0.45, "q": 1.25},
        ),
        "order": 2,
        "levels": [8, 16, 32, 64],
    },
    "arakawa_jacobian": {
        "problem": manufacture(
            "diff(p, x)*diff(u, y) - diff(p, y)*diff(u, x) + beta*diff(p, x) + r*u",
            "0.6 + sin(2.3*x + 0.5)*exp(-0.4*y) + cos(0.7*x - 1.9*y + 0.2)/2",
            params={"A": 1.3, "beta": 1.8, "r": 0.4},
            define={"p": "A*sin(1.2*x + 0.3)*cos(1.7*y + 0.6) + x*y/3"},
        ),
        "order": 2,
        "levels": [8, 16, 32, 64],
    },
}
