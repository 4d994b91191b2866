"""Each source against the equation written out in components, differentiated by mpmath."""

import mpmath
import numpy as np
import pytest
import sympy
from pytest_mms import catalog, manufacture
from pytest_mms.problem.blindspots import generic_points, vanishing_terms, weaknesses
from pytest_mms.problem.introspection import Introspection


class Numerically:
    """A problem's fields as functions of a point, and derivatives by 40-digit differences."""

    def __init__(self, problem):
        self.p, self.names = problem.params, problem.variables
        self.space = [name for name in self.names if name != "t"]
        self.axes = range(len(self.space))
        symbols = [sympy.Symbol(name, real=True) for name in self.names]
        values = {sympy.Symbol(name, real=True): value for name, value in self.p.items()}
        for name in problem.exact:
            expr = problem.exact[name].expr.xreplace(values)
            parts = [
                sympy.lambdify([symbols], e, "mpmath") for e in (expr if expr.is_Matrix else [expr])
            ]
            setattr(
                self, "pressure" if name == "p" else name, parts if expr.is_Matrix else parts[0]
            )

    def d(self, f, axis):
        name = axis if axis == "t" else self.space[axis]
        if name not in self.names:
            return lambda _: 0
        step = np.array([mpmath.mpf("1e-12") * (other == name) for other in self.names])
        return lambda X: (f(X + step) - f(X - step)) / mpmath.mpf("2e-12")

    def div(self, flux, X):
        return sum(self.d(lambda Y, j=j: flux(j, Y), j)(X) for j in self.axes)

    def lap(self, f, X):
        return self.div(lambda j, Y: self.d(f, j)(Y), X)

    def along(self, f, X):
        return sum(self.U[j](X) * self.d(f, j)(X) for j in self.axes)

    def stress(self, i, j, X, lam, mu):
        dilation = sum(self.d(self.U[k], k)(X) for k in self.axes)
        return mu * (self.d(self.U[i], j)(X) + self.d(self.U[j], i)(X)) + (i == j) * lam * dilation


def oscillator(s, X):
    w = s.p["omega"]
    return [s.d(s.d(s.u, "t"), "t")(X) + 2 * s.p["zeta"] * w * s.d(s.u, "t")(X) + w**2 * s.u(X)]


def poisson(s, X):
    return [-s.p["k"] * s.lap(s.u, X)]


def helmholtz(s, X):
    return [-s.lap(s.u, X) - s.p["k"] ** 2 * s.u(X)]


def advection_diffusion_reaction(s, X):
    advection = sum(s.p[f"a_{s.space[j]}"] * s.d(s.u, j)(X) for j in s.axes)
    return [s.d(s.u, "t")(X) + advection - s.p["nu"] * s.lap(s.u, X) + s.p["c"] * s.u(X)]


def wave(s, X):
    return [s.d(s.d(s.u, "t"), "t")(X) - s.p["c"] ** 2 * s.lap(s.u, X)]


def burgers(s, X):
    s.U = getattr(s, "U", None) or [s.u]
    return [s.d(u, "t")(X) + s.along(u, X) - s.p["nu"] * s.lap(u, X) for u in s.U]


def heat(s, X):
    def coefficient(name, Y):
        return sum(s.p.get(f"{name}_{n}", 0) * s.T(Y) ** n for n in range(3))

    storage = s.p.get("rho", 0) * coefficient("cp", X) * s.d(s.T, "t")(X)
    return [storage - s.div(lambda j, Y: coefficient("k", Y) * s.d(s.T, j)(Y), X)]


def elasticity(s, X):
    return [
        s.p.get("rho", 0) * s.d(s.d(s.U[i], "t"), "t")(X)
        - s.div(lambda j, Y, i=i: s.stress(i, j, Y, s.p["lam"], s.p["mu"]), X)
        for i in s.axes
    ]


def stokes(s, X, inertia=0):
    return [
        *(
            s.d(u, "t")(X)
            + inertia * s.along(u, X)
            + s.d(s.pressure, i)(X)
            - s.p["nu"] * s.lap(u, X)
            for i, u in enumerate(s.U)
        ),
        0,
    ]


def incompressible_navier_stokes(s, X):
    return stokes(s, X, inertia=1)


def conserved(s, density, flux, X):
    """The balance of a density that the flow carries, with a further flux."""
    return s.d(density, "t")(X) + s.div(lambda j, Y: density(Y) * s.U[j](Y) + flux(j, Y), X)


def euler(s, X):
    mu, k = s.p.get("mu", 0), s.p.get("k", 0)

    def push(i, j, Y):
        return (i == j) * s.pressure(Y) - s.stress(i, j, Y, -2 * mu / mpmath.mpf(3), mu)

    def energy(Y):
        return s.pressure(Y) / (s.p["Gamma"] - 1) + s.rho(Y) * sum(u(Y) ** 2 for u in s.U) / 2

    def work_and_heat(j, Y):
        gradient = s.d(lambda Z: s.pressure(Z) / s.rho(Z) / s.p.get("R", 1), j)(Y)
        return sum(push(i, j, Y) * s.U[i](Y) for i in s.axes) - k * gradient

    momentum = [
        conserved(s, lambda Y, i=i: s.rho(Y) * s.U[i](Y), lambda j, Y, i=i: push(i, j, Y), X)
        for i in s.axes
    ]
    return [
        conserved(s, s.rho, lambda j, Y: 0, X),
        *momentum,
        conserved(s, energy, work_and_heat, X),
    ]


compressible_navier_stokes = euler


def shallow_water(s, X):
    momentum = [
        conserved(s, lambda Y, i=i: s.h(Y) * s.U[i](Y), lambda j, Y: 0, X)
        + s.p["g"] * s.h(X) * s.d(s.h, i)(X)
        for i in s.axes
    ]
    return [conserved(s, s.h, lambda j, Y: 0, X), *momentum]


def maxwell(s, X):
    flat = len(s.space) == 2
    e, h = ([*s.E, lambda _: 0], [lambda _: 0, lambda _: 0, s.H]) if flat else (s.E, s.H)

    def curl(v, i):
        j, k = (i + 1) % 3, (i + 2) % 3
        return sum(sign * s.d(v[b], a)(X) for sign, a, b in ((1, j, k), (-1, k, j)) if a in s.axes)

    ampere = [s.p["eps"] * s.d(e[i], "t")(X) - curl(h, i) for i in s.axes]
    return ampere + [s.p["mu"] * s.d(h[i], "t")(X) + curl(e, i) for i in ([2] if flat else s.axes)]


def ideal_mhd(s, X):
    """Euler's equations with the Lorentz force, Poynting's theorem and Faraday's law."""

    def spatial(v):
        return lambda Y: np.array([*(f(Y) for f in v), 0][:3])

    def curl(v):
        def d(i, j):
            return s.d(lambda Y: v(Y)[i], j)(X) if j in s.axes else 0

        return np.array([d(2, 1) - d(1, 2), d(0, 2) - d(2, 0), d(1, 0) - d(0, 1)])

    u, b = spatial(s.U), spatial(s.B)

    def electric(Y):
        return np.cross(b(Y), u(Y))

    mass, *momentum, energy = euler(s, X)
    energy += s.d(lambda Y: b(Y) @ b(Y) / 2, "t")(X)
    energy += s.div(lambda j, Y: np.cross(electric(Y), b(Y))[j], X)
    lorentz, faraday = np.cross(curl(b), b(X)), s.d(b, "t")(X) + curl(electric)
    return [mass, *(momentum[i] - lorentz[i] for i in s.axes), energy, *faraday[s.axes]]


def neo_hookean(s, X):
    """The stress is the derivative of the stored energy, also by differences."""
    size, step = len(s.space), mpmath.mpf("1e-15")

    def stored(F):
        volume = mpmath.log(mpmath.det(F))
        return s.p["mu"] * (sum(f**2 for f in F) / 2 - volume) + s.p["lam"] * volume**2 / 2

    def stress(i, j, Y):
        F = mpmath.eye(size) + mpmath.matrix([[s.d(u, k)(Y) for k in s.axes] for u in s.U])
        nudge = mpmath.zeros(size)
        nudge[i, j] = step
        return (stored(F + nudge) - stored(F - nudge)) / (2 * step)

    return [
        s.p.get("rho", 0) * s.d(s.d(u, "t"), "t")(X) - s.div(lambda j, Y, i=i: stress(i, j, Y), X)
        for i, u in enumerate(s.U)
    ]


def cahn_hilliard(s, X):
    def potential(Y):
        return s.p["W"] * s.c(Y) * (s.c(Y) ** 2 - 1) - s.p["kappa"] * s.lap(s.c, Y)

    phase = s.d(s.c, "t")(X) - s.p["M"] * s.lap(getattr(s, "mu", potential), X)
    return [phase, s.mu(X) - potential(X)] if hasattr(s, "mu") else [phase]


def nonlinear_schrodinger(s, X):
    linear = 1j * s.d(s.psi, "t")(X) + s.p["alpha"] * s.lap(s.psi, X)
    return [linear + s.p["g"] * abs(s.psi(X)) ** 2 * s.psi(X)]


def spalart_allmaras(s, X):
    """With the constants and the limiters of the standard model."""
    nu, working, distance = s.p["nu"], s.nu_sa, X[1] + s.p["d_0"]

    def eddy(Y):
        return working(Y) / (1 + (7.1 * nu / working(Y)) ** 3)

    momentum = [
        s.along(u, X)
        + s.d(s.pressure, i)(X)
        - s.div(lambda j, Y, i=i: s.stress(i, j, Y, 0, nu + eddy(Y)), X)
        for i, u in enumerate(s.U)
    ]
    spins = [(s.d(s.U[i], j)(X) - s.d(s.U[j], i)(X)) / 2 for i in s.axes for j in s.axes]
    vorticity, n = mpmath.sqrt(2 * sum(w**2 for w in spins)), working(X)
    scale = n / (0.41 * distance) ** 2
    rate = max(vorticity + scale * (1 - n / (nu + eddy(X))), 0.3 * vorticity)
    r = min(scale / rate, 10)
    g = 0.7 * r + 0.3 * r**6
    wall = (0.1355 / 0.41**2 + 1.622 * 1.5) * (65 / (1 + 64 / g**6)) ** (mpmath.mpf(1) / 6)
    slope = sum(s.d(working, j)(X) ** 2 for j in s.axes)
    diffusion = 1.5 * ((nu + n) * s.lap(working, X) + 1.622 * slope)
    transport = s.along(working, X) - 0.1355 * rate * n + wall * (n / distance) ** 2 - diffusion
    return [*momentum, 0, transport]


def variants(dims, *flags):
    return [
        {"dim": dim, **dict.fromkeys(flags, on)}
        for dim in dims
        for on in ([False, True] if flags else [0])
    ]


CASES = {
    "oscillator": [{}],
    **{name: variants((1, 2, 3)) for name in ("poisson", "helmholtz", "wave")},
    **{
        name: variants((1, 2, 3), "transient")
        for name in (
            "advection_diffusion_reaction",
            "burgers",
            "elasticity",
            "euler",
            "compressible_navier_stokes",
        )
    },
    **{name: variants((2, 3), "transient") for name in ("stokes", "incompressible_navier_stokes")},
    "heat": variants((1, 2, 3), "transient", "nonlinear"),
    "shallow_water": variants((1, 2), "transient"),
    "maxwell": variants((2, 3)),
}
# Those whose defaults make every parameter count.
BALANCED = {
    "cahn_hilliard": variants((1, 2, 3), "mixed"),
    "ideal_mhd": variants((2, 3), "transient"),
    "neo_hookean": variants((1, 2, 3), "transient"),
    "nonlinear_schrodinger": variants((1, 2, 3)),
    "spalart_allmaras": variants((2, 3)),
}
CASES |= BALANCED


def flat_source(problem, *point):
    return np.concatenate([np.ravel(problem.source[name](*point)) for name in problem.source])


def test_the_whole_catalog_is_checked():
    assert sorted(CASES) == catalog.__all__


def source_cases():
    """The default run has each entry in its lowest dimension, with all its options on."""
    for name, cases in CASES.items():
        quick = [options for options in cases if options.get("dim") == cases[0].get("dim")][-1]
        for options in cases:
            yield pytest.param(name, options, marks=[] if options is quick else [pytest.mark.slow])


@pytest.mark.parametrize(("name", "options"), list(source_cases()), ids=str)
def test_source(name, options):
    problem = getattr(catalog, name)(**options)
    point = [0.31, 0.77, 0.52, 0.13][: len(problem.variables)]
    with mpmath.workdps(80):
        expected = globals()[name](Numerically(problem), np.array([*map(mpmath.mpf, point)]))
    np.testing.assert_allclose(
        flat_source(problem, *point), np.array(expected, complex), atol=1e-11
    )
    assert vanishing_terms(problem) == []
    # Baselines hold the released defaults, so this one stays; docs/equations.md warns of it.
    weak = ["`-div(k*grad(T))` is only"] * (name == "compressible_navier_stokes")
    notes = list(weaknesses(problem, generic_points(problem), error=1e-2))
    assert len(notes) == len(weak)
    assert all(part in note for part, note in zip(weak, notes, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", BALANCED)
def test_every_parameter_counts(name):
    problem = getattr(catalog, name)(2)
    points = generic_points(problem)
    in_equations = {name for term in Introspection(problem).terms for name in term.names}
    for param in in_equations & {*problem.params}:
        other = problem.with_params(**{param: 1.01 * problem.params[param]})
        pairs = [(problem.source[k](*points), other.source[k](*points)) for k in problem.source]
        changes = [np.linalg.norm(b - a) / (np.linalg.norm(a) or 1) for a, b in pairs]
        assert max(changes) > 1e-4, param


@pytest.mark.parametrize("dim", [2, pytest.param(3, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("make", "positive"),
    [
        (catalog.neo_hookean, "J"),
        (catalog.spalart_allmaras, "Min(S_sa - 0.3*Omega, 10 - r_sa, nu_sa)"),
    ],
)
def test_draws_stay_where_the_model_holds(make, positive, dim):
    problem, random = make(dim), np.random.default_rng(0)
    for _ in range(50):
        corner = {name: random.choice(span) for name, span in Introspection(problem).ranges.items()}
        field = problem.with_params(**corner).field(positive)
        assert field(*random.uniform(0, 1, (dim, 500))).min() > 0


@pytest.mark.slow
@pytest.mark.parametrize("make", [catalog.euler, catalog.compressible_navier_stokes])
@pytest.mark.parametrize("radius", [0.6, 0])
def test_axisymmetric_against_three_dimensions(make, radius):
    curved = make(axisymmetric=True, transient=True)
    r, x, y = sympy.symbols("r x y", real=True)
    fields = curved.exact.expr
    fields["U"] = sympy.Matrix([fields["U"][0] * x / r, fields["U"][0] * y / r, fields["U"][2]])
    moved = {name: e.xreplace({r: sympy.sqrt(x**2 + y**2)}) for name, e in fields.items()}
    stated = make(3, transient=True)._derivation.statement
    flat = manufacture(
        dict(stated.equations), moved, params=curved.params, define=dict(stated.definitions)
    )
    expected = flat_source(flat, radius, 0, 0.3, 0.2)
    np.testing.assert_allclose(flat_source(curved, radius, 0.3, 0.2), expected, atol=1e-11)


def test_parameters_can_be_set():
    assert catalog.poisson(2, k=0.25, u_amp=3).params["k"] == 0.25
    with pytest.raises(ValueError, match="Did you mean 'nu'"):
        catalog.burgers(mu=1)
    with pytest.raises(ValueError, match="dim"):
        catalog.stokes(1)


@pytest.mark.slow
def test_masa(reference_data):
    heats = 0
    for case in reference_data("masa-sources.json"):
        keys = ("params", "define", "variables", "coordinates")
        problems = [
            manufacture(
                case["equation"], case["solution"], **{k: case[k] for k in keys if k in case}
            )
        ]
        if case["id"].startswith("heat"):
            _, dim, time, kind = case["id"].split("_")
            options = {"transient": time == "unsteady", "nonlinear": kind == "var"}
            problems.append(catalog.heat(int(dim[0]), **options, **case["params"]))
            heats += 1
        for problem in problems:
            for name, expected in case["source"].items():
                found = problem.source[name](*np.transpose(case["points"])).T
                np.testing.assert_allclose(found, expected, rtol=1e-11, err_msg=case["id"])
    assert heats == 12
