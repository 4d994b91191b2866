"""Score whole studies of real solvers, right and wrong, on default and open ladders.

    python benchmarks/studies.py [--seed FIRST] [--count N] [--family NAME] [--too-high] [--list]

Each seed draws a family, an order, a precision, a solution, a norm, a ladder and a form of result,
and gives one right study and one wrong one. None is left out.
"""

import argparse
from collections import Counter
from functools import partial

import numpy as np
from pytest_mms import Solution, run_study
from pytest_mms.analysis.fit import local_orders
from zoo import FAMILIES, Bug

GROUPS = ("orders 1 to 5", "6 to 8, float64", "6 to 8, float32")


def as_number(solve, problem, level):
    """The error as a Python float, which shows neither the precision nor the solution's size."""
    result = solve(problem, level)
    at, u = (
        (result.at, result.values) if isinstance(result, Solution) else (result[:-1], result[-1])
    )
    return float(np.sqrt(np.mean((u - problem.exact(*at)) ** 2)))


def studies(seed, names, too_high=False):
    """The right study and the wrong one, each as (family and group, description, function)."""
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    name = pick(names)
    family = FAMILIES[name]
    order, single, bare = (
        pick(family.orders),
        family.single and rng.random() < 0.3,
        rng.random() < 0.25,
    )
    dtype = np.float32 if single else np.float64
    # In float32 a high order has few levels above round-off unless the solution varies fast.
    ranges = {"b": (-1, 1), "c": (-1, 1), "k": (2, 6), "p": (0, 6.28), "r": family.rates}
    ranges["k"] = (2 * order, 4 * order) if single and order > 2 else ranges["k"]
    problem = family.problem.with_params(**{k: rng.uniform(*ends) for k, ends in ranges.items()})
    settings = {"levels": pick(family.ladders), "norm": pick(family.norms)}
    if single and bare:
        settings["dtype"] = dtype
    defects = [
        ("order", min(order + 1, 8), Bug()),
        ("factor", order, Bug(1 + 10 ** rng.uniform(-2, -1))),
    ]
    defects = defects[order == 8 :]
    if order > 1:
        defects.append(("shift", order, Bug(shift=pick([0.1, 0.5, 1]))))
    defect = ("order", order + 1, Bug()) if too_high else pick(defects)
    for kind, claim, bug in (("right", order, Bug()), defect):
        solve = partial(family.solve, order=order, dtype=dtype, seed=seed, bug=bug)
        solver = partial(as_number, solve) if bare else solve
        text = f"{name} {seed} {kind}, order {claim}, {dtype.__name__}{', bare' * bare}, {settings}"
        yield (
            (name, GROUPS[(order > 5) * (1 + single)], "all"),
            text,
            partial(run_study, solver, problem, order=claim, explain=False, **settings),
        )


def score(seeds, names, too_high=False, show=lambda *_: None):
    """By family, by group and in all: the number of seeds, of false alarms, and of misses."""
    counts, mistakes = Counter(), {True: Counter(), False: Counter()}
    for seed in seeds:
        pair = studies(seed, names, too_high)
        for right, (rows, text, run) in zip((True, False), pair, strict=True):
            with np.errstate(all="ignore"):
                study = run()
            counts.update(rows * right)
            if study.passed != right:
                mistakes[right].update(rows)
                show(text, study)
    return counts, mistakes[True], mistakes[False]


def describe(text, study):
    (verdict,) = study.verdicts.values()
    steps = " ".join(f"{p:.2f}" for p in local_orders(np.array(study.h), np.array(study.errors)))
    ends = f"{study.levels[0]:g} to {study.levels[-1]:g}, least error {min(study.errors):.0e}"
    print(f"{text}\n    {verdict.cause}, {ends}: {steps}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=700_000, help="the first seed")
    parser.add_argument("--count", type=int, default=3000, help="the number of seeds")
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--too-high", action="store_true", help="as every defect, claim 1 more")
    parser.add_argument("--list", action="store_true", help="list the mistakes")
    args = parser.parse_args()
    seeds = range(args.seed, args.seed + args.count)
    counts, *mistakes = score(seeds, args.family, args.too_high, *[describe] * args.list)
    print(f"{'':20}{'seeds':>8}{'false alarms':>16}{'misses':>16}")
    for row in filter(counts.get, (*args.family, *GROUPS, "all")):
        cells = (f"{each[row]:8}{each[row] / counts[row]:8.1%}" for each in mistakes)
        print(f"{row:20}{counts[row]:8}", *cells, sep="")


if __name__ == "__main__":
    main()
