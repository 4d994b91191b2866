"""Plant faults in discrete operators, and count the true, false and missing findings.

    python benchmarks/operators.py [--seed N] [--count N] [--set development|fresh] [--list]

Each case draws an operator, a solution, a grid with unequal axes, one piece of the operator and a
fault in it. A "foreign" fault has no form that a finding could name, so silence is right for it.
The operators of the set "fresh" were not used to develop the fit.
"""

import argparse
import re
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np
from pytest_mms import manufacture, run_study

CONSTANTS = {"params": {"a": 1.3, "nu": 0.4}, "define": {"k": "1.5 + sin(x + 0.4)/2"}}
POLAR = {"coordinates": "polar"}


@dataclass
class Operator:
    """A piece is (component, coefficient, field, axes): coefficient * diff(field, *axes)."""

    equation: str
    variables: str
    pieces: list
    settings: dict
    vector: bool = False  # whether the unknown is


def scalar(*pieces):
    return [(None, *piece) for piece in pieces]


# fmt: off
SETS = {
    "development": [
        Operator("a*diff(u, x) - nu*diff(u, x, 2)", "x",
                 scalar(("a", "u", "x"), ("-nu", "u", "x x")), CONSTANTS),
        Operator("laplacian(u)", "x y", scalar(("1", "u", "x x"), ("1", "u", "y y")), {}),
        Operator("grad(u)", "x y", [(0, "1", "u", "x"), (1, "1", "u", "y")], {}),
        Operator("u*diff(u, x) + a*u", "x", scalar(("u", "u", "x"), ("a", "u", "")), CONSTANTS),
        Operator("laplacian(u)", "r theta",
                 scalar(("1", "u", "r r"), ("1/r", "u", "r"), ("1/r^2", "u", "theta theta")),
                 POLAR),
        Operator("div(k*grad(u)) - a*u^2", "x y",
                 scalar(("k", "u", "x x"), ("diff(k, x)", "u", "x"), ("k", "u", "y y"),
                        ("-a*u", "u", "")), CONSTANTS),
        Operator("curl(u)", "x y", scalar(("1", "u[1]", "x"), ("-1", "u[0]", "y")), {}, True),
        Operator("advect(u, u)", "x y",
                 [(i, f"u[{j}]", f"u[{i}]", x) for i in (0, 1) for j, x in enumerate("xy")],
                 {}, True),
        Operator("div(u)", "r theta",
                 scalar(("1", "u[0]", "r"), ("1/r", "u[0]", ""), ("1/r", "u[1]", "theta")),
                 POLAR, True),
        Operator("laplacian(u)", "r theta",
                 scalar(("1", "u", "r r"), ("2/r", "u", "r"), ("1/r^2", "u", "theta theta"),
                        ("cos(theta)/sin(theta)/r^2", "u", "theta")), {"coordinates": "spherical"}),
        Operator("diff(u, x, 3) + a*diff(u, x, y)", "x y",
                 scalar(("1", "u", "x x x"), ("a", "u", "x y")), CONSTANTS),
        Operator("diff(u, x, 4) - nu*diff(u, y, 2) + k*u", "x y",
                 scalar(("1", "u", "x x x x"), ("-nu", "u", "y y"), ("k", "u", "")), CONSTANTS),
        Operator("div((1 + u^2)*grad(u))", "x",
                 scalar(("(1 + u^2)", "u", "x x"), ("2*u*diff(u, x)", "u", "x")), {}),
        Operator("grad(u)", "r theta", [(0, "1", "u", "r"), (1, "1/r", "u", "theta")], POLAR),
        Operator("curl(u)", "r theta",
                 scalar(("1", "u[1]", "r"), ("1/r", "u[1]", ""), ("-1/r", "u[0]", "theta")),
                 POLAR, True),
        Operator("laplacian(u) + a*diff(u, z)", "r z",
                 scalar(("1", "u", "r r"), ("1/r", "u", "r"), ("1", "u", "z z"), ("a", "u", "z")),
                 {"coordinates": "cylindrical", "params": {"a": 1.3}}),
        Operator("grad(div(u))", "x y",
                 [(i, "1", f"u[{j}]", f"{x} {y}") for i, x in enumerate("xy")
                  for j, y in enumerate("xy")], {}, True),
    ],
    "fresh": [
        Operator("diff(exp(u)*diff(u, x), x) - nu*u^3", "x",
                 scalar(("exp(u)", "u", "x x"), ("exp(u)*diff(u, x)", "u", "x"),
                        ("-nu*u^2", "u", "")), CONSTANTS),
        Operator("div(k*u)", "x y",
                 scalar(("k", "u[0]", "x"), ("diff(k, x)", "u[0]", ""), ("k", "u[1]", "y")),
                 CONSTANTS, True),
        Operator("x*diff(u, y) - y*diff(u, x) + nu*laplacian(u)", "x y",
                 scalar(("x", "u", "y"), ("-y", "u", "x"), ("nu", "u", "x x"), ("nu", "u", "y y")),
                 CONSTANTS),
        Operator("div(u)", "r theta",
                 scalar(("1", "u[0]", "r"), ("2/r", "u[0]", ""), ("1/r", "u[1]", "theta"),
                        ("cos(theta)/sin(theta)/r", "u[1]", "")),
                 {"coordinates": "spherical"}, True),
        Operator("curl(u)", "x y", [(0, "1", "u", "y"), (1, "-1", "u", "x")], {}),
        Operator("diff(u, x, 2)*diff(u, y, 2) + a*u", "x y",
                 scalar(("diff(u, y, 2)", "u", "x x"), ("a", "u", "")), CONSTANTS),
    ],
}
# fmt: on
# The kind of finding that each fault calls for.
FAULTS = {
    "factor": "term",
    "sign": "term",
    "missing": "term",
    "power of h": "stencil",
    "one-sided": "stencil",
    "wrong weight": "stencil",
    "boundary rows": "boundary",
    "swapped components": "transposed",
    "foreign": None,
}


def difference(function, steps, one_sided):
    """Central differences with these steps. With `one_sided`, the first is a backward one."""
    if not steps:
        return function
    inner, step = difference(function, steps[1:], False), steps[0]
    ahead = 0.0 if one_sided else 0.5
    return lambda at: (inner(at + ahead * step) - inner(at + (ahead - 1) * step)) / step.sum()


def planted(operator, lengths, faulty, fault, factor):
    names = operator.variables.split()

    def apply(problem, n):
        at = np.array(
            np.meshgrid(*(0.6 + np.linspace(0, x, n + 1) for x in lengths), indexing="ij")
        )
        steps = np.diag(lengths / n).reshape(len(names), len(names), *[1] * len(names))
        sums = {}
        for piece in operator.pieces:
            component, coefficient, field, axes = piece
            own = [steps[names.index(x)] for x in axes.split()]

            def value(one_sided=False, field=field, own=own, coefficient=coefficient):
                slope = difference(lambda at: problem.field(field)(*at), own, one_sided)
                return problem.field(coefficient)(*at) * slope(at)

            values = value()
            if piece is faulty and fault == "one-sided":
                values = value(one_sided=True)
            elif piece is faulty and fault == "boundary rows":
                values[0] = value(one_sided=True)[0]
            elif piece is faulty and fault == "power of h":
                values *= own[0].sum() ** np.sign(factor - 1)
            elif piece is faulty and fault == "wrong weight":
                extra = problem.field(f"{coefficient}*{field}")(*(at + own[0] / 2))
                values += (factor - 1) * extra / np.prod([step.sum() for step in own])
            elif piece is faulty and fault == "foreign":
                values *= 1 + (factor - 1) * np.sin(3 * at[-1])
            elif piece is faulty:
                values *= {"factor": factor, "sign": -1, "missing": 0}.get(fault, 1)
            sums[component] = sums.get(component, 0) + values
        result = sums[None] if None in sums else np.array(list(sums.values()))
        return *at, {"source": result[::-1] if fault == "swapped components" else result}

    return apply


def names_the_piece(finding, problem, piece):
    """Whether a named term has the piece's values, up to a sign."""
    _, coefficient, field, axes = piece
    text = f"diff({field}, {', '.join(axes.split())})" if axes else field
    at = np.random.default_rng(0).uniform(0.6, 1.4, (len(problem.variables), 5))
    expected = np.abs(problem.field(f"{coefficient}*{text}")(*at))
    for term in re.sub(r" in \[\d\]", "", finding.term).replace(" and ", " or ").split(" or "):
        values = np.abs(problem.field(term)(*at))
        if values.shape == expected.shape and np.allclose(values, expected):
            return True
    return False


def score(study, problem, piece, fault, factor):
    if study.passed:
        return "passed"
    if not study.findings:
        return "silent"
    for finding in study.findings:
        if finding.kind != FAULTS[fault]:
            return "false"
        if finding.term and not names_the_piece(finding, problem, piece):
            return "false"
        true_factor = {"factor": factor, "sign": -1, "missing": 0}.get(fault)
        if finding.factor is not None and abs(finding.factor - true_factor) > 0.01:
            return "false"
    return "true, with rivals" if " or " in (study.findings[0].term or "") else "true"


def case(rng, operators):
    operator = operators[rng.integers(len(operators))]
    piece = operator.pieces[rng.integers(len(operator.pieces))]
    faults = list(FAULTS)
    if piece[0] is None:
        faults.remove("swapped components")
    if not piece[3]:
        faults = [x for x in faults if FAULTS[x] not in ("stencil", "boundary")]
    names = operator.variables.split()

    def wave():
        phase = " + ".join(f"{rng.uniform(1, 4):.2f}*{x}" for x in names)
        return f"sin({phase} + {rng.uniform(0, 6):.2f})"

    def solution():
        return f"{rng.uniform(0, 2):.2f} + {wave()} + {rng.uniform(0, 1):.2f}*{wave()}*{wave()}"

    u = [solution(), solution()] if operator.vector else solution()
    problem = manufacture(operator.equation, {"u": u}, variables=names, **operator.settings)
    factor = float(np.exp(rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 0)))
    fault = str(rng.choice(faults))
    apply = planted(operator, rng.uniform(0.8, 1.6, len(names)), piece, fault, factor)
    study = run_study(apply, problem, order=2, levels=[16, 32, 64, 128])
    label = f"{operator.equation}: {piece[1:]}, {fault} ({factor:.3f})"
    return fault, score(study, problem, piece, fault, factor), label, study


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--set", choices=SETS, default="development")
    parser.add_argument("--list", action="store_true", help="show the false and missing findings")
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    counts = {fault: Counter() for fault in FAULTS}
    for _ in range(args.count):
        fault, outcome, label, study = case(rng, SETS[args.set])
        counts[fault][outcome] += 1
        if args.list and (outcome == "false" or (outcome == "silent" and FAULTS[fault])):
            print(outcome, label, *(x.message for x in study.findings), *study.notes, sep="\n  ")
    counts["all"] = sum(counts.values(), Counter())
    for fault, outcomes in counts.items():
        print(f"{fault}: {', '.join(f'{n} {x}' for x, n in outcomes.most_common())}")
    return not counts["all"]["false"]


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
