"""Plant defects in real solvers, and count how often the findings are right or wrong.

    python benchmarks/explain.py [--list] [--seed N] [FAMILY ...]

A defect that the study does not catch at all is counted apart: there is no failure to explain.
With a seed, each family gets another solution, drawn at random.
"""

import argparse
import dataclasses
import sys
import warnings
from collections import Counter

import numpy as np
import planted
import planted_data
from planted import Truth
from pytest_mms import run_study

FACTORS = (-1, 0, 0.5, 2, 1.01)
FAMILIES = planted.FAMILIES | planted_data.FAMILIES


def defects(name):
    """Each as (term, factor, bug). A leading derivative that is dropped or negated leaves no
    solver to speak of, so those are not planted."""
    family = FAMILIES[name]
    for term in (*family.problem.terms, "source") if name in planted.FAMILIES else ():
        leading = any(mark in term for mark in (", 2)", "div(", ", t)"))
        for factor in FACTORS:
            if factor > 0 or (not leading and (term, factor) != ("source", 0)):
                yield term, factor, None
    yield from ((None, 1, bug) for bug in family.bugs)


def study_of(family, term=None, factor=1, bug=None, **settings):
    """The study of one defect, and the number of solver calls that it took."""
    factors = [factor if each == term else 1 for each in (*family.problem.terms, "source")]
    calls = []

    def solve(problem, n):
        calls.append(n)
        return family.solve(problem, n, factors, bug)

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        study = run_study(solve, family.problem, **{"order": 2, **family.settings, **settings})
    return study, len(calls)


def scored(study, family, term, factor, bug):
    """Whether a finding names the defect, and whether one is false."""
    if bug:
        true = family.bugs[bug]
    else:
        true = [Truth("term", term, factor)]
        if ", t)" in term:
            true.append("time")
    sharp = [truth for truth in true if isinstance(truth, Truth)]
    naming = [f for f in study.findings if any(truth.fits(f) for truth in sharp)]
    vague = [f for f in study.findings if f.kind in true and f.factor is None and f not in naming]
    return bool(naming or (vague and not sharp)), len(naming + vague) < len(study.findings)


def redrawn(family, rng):
    """The family with its solution scaled and moved, which keeps it periodic or solenoidal."""
    import sympy

    problem = family.problem
    moved = {
        (x := sympy.Symbol(name, real=True)): x + round(rng.uniform(0.05, 0.6), 2)
        for name in problem.variables
    }
    size = round(rng.uniform(0.6, 1.3), 2)
    solution = {name: size * problem.exact[name].expr.xreplace(moved) for name in problem.exact}
    return dataclasses.replace(family, problem=problem.with_solution(solution))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--list", action="store_true", help="list the defects that are not named")
    parser.add_argument("--seed", type=int)
    args = parser.parse_args()
    counts, most_calls, rng = Counter(), 0, np.random.default_rng(args.seed)
    for name in args.families:
        family = FAMILIES[name] if args.seed is None else redrawn(FAMILIES[name], rng)
        if not study_of(family)[0].passed:
            sys.exit(f"{name} fails with no defect planted")
        for defect in defects(name):
            study, calls = study_of(family, *defect)
            most_calls = max(most_calls, calls - len(study.levels))
            named, wrong = scored(study, family, *defect)
            group = "uncaught" if study.passed else "term" if defect[0] else "other"
            counts.update({group: 1, f"{group} named": int(named), "wrong": int(wrong)})
            if args.list and (wrong or not named):
                label = "WRONG" if wrong else "uncaught" if study.passed else "silent"
                print(label, name, defect, [f.message for f in study.findings], study.notes)
    terms, others = counts["term"], counts["other"]
    total = terms + others + counts["uncaught"]
    print(f"{total} defects in {len(args.families)} solvers; {terms + others} fail the study")
    print(f"single-term defects named, factor right to 1%: {counts['term named']} of {terms}")
    print(f"other defects with a true finding: {counts['other named']} of {others}")
    print(f"defects with a wrong finding: {counts['wrong']} of {terms + others}")
    print(f"most solver calls spent on explaining: {most_calls}")
    return (
        counts["term named"] >= 0.95 * terms
        and counts["other named"] >= 0.75 * others
        and counts["wrong"] <= 0.01 * (terms + others)
    )


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
