"""The small calls of a time loop, as times over `lambdify(cse=True)`. forcing.py prints them."""

import time
import timeit
from functools import partial
from importlib.util import find_spec

import numpy as np
import sympy
from pytest_mms import catalog, manufacture

T = 0.3
ONE = [np.linspace(0.1, 1, n) for n in (16, 128, 1024)]
TWO = [np.meshgrid(*[np.linspace(0.1, 1, n)] * 2, indexing="ij") for n in (16, 64)]
# The same grid as a column and a row, on which lambdify is at its best.
OPEN = np.meshgrid(*[np.linspace(0.1, 1, 64)] * 2, indexing="ij", sparse=True)
SCATTERED = list(np.random.default_rng(0).uniform(0.1, 1, (2, 64, 64)))


def best_times(timers, rounds=25):
    """CPU seconds for one call of each: the best of several rounds, taken in turn."""
    numbers = [max(1, int(1e-3 / min(timer.repeat(3, 3)) * 3)) for timer in timers]
    times = [[t.timeit(n) / n for t, n in zip(timers, numbers, strict=True)] for _ in range(rounds)]
    return np.min(times, axis=0)


def timer(function, *args, **named):
    """The call as a solver would write it, with nothing in between."""
    names = {f"a{i}": arg for i, arg in enumerate(args)}
    call = ", ".join([*names, *(f"{name}={name}" for name in named)])
    return timeit.Timer(
        f"f({call})", timer=time.process_time, globals={"f": function, **names, **named}
    )


def formulas(problem, field):
    """The variables, and the components with numbers for the parameters, as is quickest."""
    exprs = field.expr.values() if len(field.keys()) > 1 else [field.expr]
    numbers = {sympy.Symbol(name, real=True): value for name, value in problem.params.items()}
    flat = [e.subs(numbers) for expr in exprs for e in (expr if expr.is_Matrix else [expr])]
    return sympy.symbols(field.variables, real=True), flat


def by_lambdify(variables, exprs):
    return sympy.lambdify(variables, exprs if len(exprs) > 1 else exprs[0], "numpy", cse=True)


def by_symengine(variables, exprs, args):
    """With the arguments already stacked, as it wants them."""
    import symengine

    function = symengine.Lambdify(variables, exprs, cse=True, backend="llvm")
    return timer(function, np.stack(np.broadcast_arrays(*args), axis=-1))


def by_numba(variables, exprs, args):
    import numba

    function = sympy.lambdify(variables, tuple(exprs), "numpy", cse=True)
    return timer(numba.njit(function), *args)


RIVALS = {"symengine": by_symengine, "numba": by_numba}
RIVALS = {name: rival for name, rival in RIVALS.items() if find_spec(name)}


def row(title, problem, field, args, *, keywords=False, fix=0):
    variables, exprs = formulas(problem, field)
    reference = by_lambdify(variables, exprs)
    named = dict(zip(field.variables, args, strict=True))
    fixed = field.at(**{name: named[name] for name in field.variables[:fix]}) if fix else field
    ours = fixed(*args[fix:])
    ours = np.hstack([np.ravel(x) for x in (ours.values() if isinstance(ours, dict) else [ours])])
    theirs = reference(*args)
    theirs = np.broadcast_arrays(*theirs) if len(exprs) > 1 else theirs
    np.testing.assert_allclose(ours, np.ravel(theirs), atol=1e-11)
    if keywords:
        timers = [timer(reference, **named), timer(field, **named)]
    else:
        timers = [timer(reference, *args), timer(fixed, *args[fix:])]
    base, *times = best_times(timers + [f(variables, exprs, args) for f in RIVALS.values()])
    cells = " | ".join(f"{seconds / base:.2f}" for seconds in times)
    print(f"| {title} | {base * 1e6:.1f} | {cells} |")


def curved():
    """Sources with a factor 1/r, by name."""
    heat, rod = "diff(u, t) - laplacian(u)", "exp(-t)*cos(2*r)"
    return {
        "spherical heat, 1-D": manufacture(heat, rod, coordinates="spherical"),
        "cylindrical heat, 2-D": manufacture(heat, f"{rod}*sin(z)", coordinates="cylindrical"),
        "polar heat, 2-D": manufacture(heat, "sin(t + r*cos(theta))", coordinates="polar"),
        "spherical heat, 2-D": manufacture(heat, "sin(t + r*cos(theta))", coordinates="spherical"),
        "axisymmetric Navier-Stokes": catalog.compressible_navier_stokes(
            2, transient=True, axisymmetric=True
        ),
    }


def small_calls():
    print(f"| Call | lambdify, µs | Field | {''.join(f'{name} | ' for name in RIVALS)}")
    euler = partial(catalog.euler, transient=True)
    advection = partial(catalog.advection_diffusion_reaction, transient=True)
    makers = {
        "Burgers": catalog.burgers,
        "heat": catalog.heat,
        "Euler": euler,
        "wave": catalog.wave,
    }
    for name, make in makers.items():
        problem = make(1)
        for x in ONE:
            row(f"{name}, {len(x)} points", problem, problem.source, (x, T))
        problem = make(2)
        for x, y in TWO:
            row(f"{name}, {len(x)}² grid", problem, problem.source, (x, y, T))
        row(f"{name}, 64² open grid", problem, problem.source, (*OPEN, T))
        row(f"{name}, 64² scattered", problem, problem.source, (*SCATTERED, T))

    for name in "wave", "heat":
        problem = makers[name](2)
        wall = problem.exact.at(x=1)
        row(f"{name}, boundary value", problem, wall, (0.2, T))
        row(f"{name}, boundary value by keyword", problem, wall, (0.2, T), keywords=True)
    gas, wave = euler(2), catalog.wave(1)
    row("Euler, boundary value", gas, gas.exact.at(x=1), (0.2, T))
    row("oscillator, one time", catalog.oscillator(), catalog.oscillator().source, (T,))
    row("wave, 16 points by keyword", wave, wave.source, (ONE[0], T), keywords=True)
    for name, problem in curved().items():
        flat = len(problem.variables) == 2
        at = (ONE[0], T) if flat else (*TWO[0], T)
        row(f"{name}, {'16 points' if flat else '16² grid'}", problem, problem.source, at)
        row(f"{name}, boundary value", problem, problem.exact.at(r=1), (0.2, T)[flat:])

    for name, problem in ("wave", catalog.wave(2)), ("advection", advection(2)):
        for kind, points in ("grid", TWO[1]), ("open grid", OPEN), ("scattered", SCATTERED):
            row(f"{name}, 64² {kind} fixed by at", problem, problem.source, (*points, T), fix=2)


def loop(field, axes, steps=1000):
    """On a new Field, so that whatever it works out about the axis is paid for."""
    for step in range(steps):
        field(*axes, step / steps)


def the_axis():
    print("| 1000 steps with r = 0, over those without | n = 16 | n = 64 |")
    for name, problem in curved().items():
        ratios = []
        for n in 16, 64:
            timers = []
            for start in 0.1, 0:
                axes = [np.linspace(start, 1, n)] * (len(problem.variables) - 1)
                axes = np.meshgrid(*axes, indexing="ij")
                timers.append(timer(lambda p=problem, a=axes: loop(p.with_params().source, a)))
            without, with_axis = np.min([[t.timeit(1) for t in timers] for _ in range(5)], axis=0)
            ratios.append(f"{with_axis / without:.1f}")
        print(f"| {name} | {' | '.join(ratios)} |")


def cell_means():
    print("| Cell means, over the values at the centres | 32 cells an axis | 128 |")
    for dim in 1, 2:
        source, ratios = catalog.burgers(dim).source, []
        for n in 32, 128:
            edges = np.linspace(0, 1, n + 1)
            centres = np.meshgrid(*[edges[1:] - 0.5 / n] * dim, indexing="ij")
            timers = [timer(source, *centres, T), timer(source.average, *[edges] * dim, T)]
            points, means = best_times(timers)
            ratios.append(f"{means / points:.1f} ({means * 1e6:.0f} µs)")
        print(f"| Burgers, {dim}-D | {' | '.join(ratios)} |")
