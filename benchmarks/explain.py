"""Plant defects in real solvers, and count how often the findings are right or wrong.

    python benchmarks/explain.py [--list]

A defect that the study does not catch at all is counted apart: there is no failure to explain.
"""

import sys
import warnings
from collections import Counter

import numpy as np
from planted import FAMILIES
from pytest_mms import run_study

FACTORS = (-1, 0, 0.5, 2, 1.01)


def defects(family):
    """Each as (term, factor, bug). A leading derivative that is dropped or negated leaves no
    solver to speak of, so those are not planted."""
    for term in (*family.problem.terms, "source"):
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
        study = run_study(solve, family.problem, order=2, **family.settings, **settings)
    return study, len(calls)


def is_true(finding, family, term, factor, bug):
    if bug:
        return finding.kind in family.bugs[bug]
    if finding.kind == "term":
        return finding.term == term and abs(finding.factor - factor) <= 0.01 * (abs(factor) or 1)
    return finding.kind == ("time" if ", t)" in term else "steady")


def main():
    counts, most_calls = Counter(), 0
    for name, family in FAMILIES.items():
        assert study_of(family)[0].passed, f"{name} fails with no defect planted"
        for defect in defects(family):
            study, calls = study_of(family, *defect)
            term, most_calls = defect[0], max(most_calls, calls - len(study.levels))
            true = [f for f in study.findings if is_true(f, family, *defect)]
            wrong = len(true) < len(study.findings)
            named = any(f.kind == "term" for f in true) if term else bool(true)
            group = "uncaught" if study.passed else "term" if term else "other"
            counts.update([group, *[f"{group} named"] * named, *["wrong"] * wrong])
            if "--list" in sys.argv and (wrong or not named):
                label = "WRONG" if wrong else "uncaught" if study.passed else "silent"
                print(label, name, defect, [finding.message for finding in study.findings])
    caught = counts["term"] + counts["other"]
    print(
        f"{caught + counts['uncaught']} defects in {len(FAMILIES)} solvers; {caught} fail the study"
    )
    print(
        f"single-term defects named, factor right to 1%: {counts['term named']} of {counts['term']}"
    )
    print(f"other defects with a true finding: {counts['other named']} of {counts['other']}")
    print(f"defects with a wrong finding: {counts['wrong']} of {caught}")
    print(f"most solver calls spent on explaining: {most_calls}")
    return counts["term named"] >= 0.9 * counts["term"] and counts["wrong"] <= 0.02 * caught


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
