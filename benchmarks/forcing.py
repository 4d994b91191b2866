"""The speed and memory of source terms, as ratios to SymPy's lambdify in the same run.

    python benchmarks/forcing.py [masa-sources.json]

First come the small calls of a time loop, then one large call: of navier_stokes_3d from that file
if one is given, and else of its twin in the catalog. SymEngine and Numba join if installed.
"""

import json
import sys
import time
import timeit
import tracemalloc
from pathlib import Path

import numpy as np
import sympy
import time_loop
from pytest_mms import catalog, manufacture
from sympy.core.cache import clear_cache


def make_problem():
    if len(sys.argv) < 2:
        return catalog.compressible_navier_stokes(3)
    cases = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    case = next(case for case in cases if case["id"] == "navier_stokes_3d")
    return manufacture(
        case["equation"], case["solution"], params=case["params"], define=case["define"]
    )


def derive_by_hand(solution):
    """The five source terms, written the way a SymPy user would."""
    xyz = sympy.symbols("x y z", real=True)
    gamma, gas, mu, k = sympy.symbols("Gamma R mu k", real=True)
    rho, u, p = solution["rho"], solution["U"], solution["p"]

    def div(vector):
        return sum(sympy.diff(entry, x) for entry, x in zip(vector, xyz, strict=True))

    energy = p / ((gamma - 1) * rho) + u.dot(u) / 2
    tau = mu * (u.jacobian(xyz) + u.jacobian(xyz).T - 2 * div(u) * sympy.eye(3) / 3)
    heat = [k * sympy.diff(p / (rho * gas), x) for x in xyz]
    momentum = [div(rho * u[i] * u) + sympy.diff(p, xyz[i]) - div(tau[i, :]) for i in range(3)]
    return xyz, [div(rho * u), *momentum, div((rho * energy + p) * u) - div(tau * u) - div(heat)]


def lambdified(problem, solution, cse):
    xyz, exprs = derive_by_hand(solution)
    params = [sympy.Symbol(name, real=True) for name in problem.params]
    function = sympy.lambdify([*xyz, *params], exprs, "numpy", cse=cse)
    return lambda *points: function(*points, *problem.params.values())


def seconds(function, number=1, repeat=3):
    return (
        min(timeit.repeat(function, timer=time.process_time, number=number, repeat=repeat)) / number
    )


def cold(function):
    clear_cache()
    start = time.process_time()
    function()
    return time.process_time() - start


def peak_bytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def large_calls(problem):
    solution, point = problem.exact.expr, (0.3, 0.4, 0.5)
    plain, shared = (lambdified(problem, solution, cse) for cse in (False, True))
    scattered = np.random.default_rng(0).random((3, 64**3))
    dense = np.meshgrid(*[np.linspace(0, 1, 128)] * 3, indexing="ij")
    np.testing.assert_allclose(
        np.vstack([*problem.source(*scattered).values()]), shared(*scattered), atol=1e-10
    )

    timers = [time_loop.timer(f, *scattered) for f in (problem.source, shared, plain)]
    ours, with_cse, without = np.min([[t.timeit(1) for t in timers] for _ in range(4)], axis=0)
    print(f"64^3 scattered: {without / ours:.1f} times lambdify")
    print(f"64^3 scattered: {with_cse / ours:.1f} times cse=True")
    sparse = np.meshgrid(*[np.linspace(0, 1, 128)] * 3, indexing="ij", sparse=True)
    for kind, grid in ("dense", dense), ("open", sparse):
        timers = [time_loop.timer(f, *grid) for f in (problem.source, shared)]
        ours, with_cse = np.min([[t.timeit(1) for t in timers] for _ in range(3)], axis=0)
        print(f"128^3 {kind} meshgrid: {with_cse / ours:.1f} times cse=True")
    output = 5 * dense[0].nbytes
    ours, theirs = (peak_bytes(lambda f=f: f(*dense)) / output for f in (problem.source, shared))
    print(f"peak memory at 128^3: {ours:.2f} times the output (cse=True: {theirs:.1f})")

    first = cold(lambda: make_problem().source(*point))
    by_hand = min(cold(lambda c=c: lambdified(problem, solution, c)(*point)) for c in (False, True))
    print(f"text to first value: {first / by_hand:.2f} of deriving and lambdifying by hand")
    print(f"manufacture alone: {cold(make_problem) / first:.1%} of the first derivation")
    again = seconds(lambda: problem.with_params(mu=0.5).source(*point), number=100)
    print(f"with_params, then a call: {again / first:.2%} of the first derivation")


def main():
    time_loop.small_calls()
    time_loop.the_axis()
    time_loop.cell_means()
    large_calls(make_problem())
    if missing := {"numba", "symengine"} - set(time_loop.RIVALS):
        print(
            f'Left out for want of {" and ".join(sorted(missing))}: their columns, and to("numba")'
        )
    else:
        import compiled

        compiled.compare(make_problem())


if __name__ == "__main__":
    main()
