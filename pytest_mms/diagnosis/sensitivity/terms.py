"""The terms to which a study's sensitivity is measured."""

from collections import Counter

from ...kernels.kernel import Array
from ...problem.blindspots import shares, testable_terms, vanishes
from ...problem.introspection import Introspection
from ...problem.perturbed.perturbation import parts
from ...problem.perturbed.summands import Contribution, small_summands
from ...problem.problem import Problem


def contributions(problem: Problem, points: Array) -> list[Contribution]:
    """The top-level terms, and the summands in them that are small enough to hide a defect."""
    terms = testable_terms(problem)
    term_parts = parts(problem, inner=False)
    term_shares = shares(problem, points)
    occurrences = Counter(term.text for _, term in terms)
    is_system = len(problem.source.keys()) > 1
    found = []
    for i, term in terms:
        text = term.text
        if is_system and occurrences[text] > 1:
            text += f" in {term.equation}"
        share = None if vanishes(term.share, Introspection(problem).kinked) else term_shares[i]
        found.append(Contribution(term_parts[i].multiplier, text, share, term.names))
    return found + small_summands(problem, points)


def labelled(terms: list[Contribution]) -> dict[str, Contribution]:
    """The terms by their text, which is numbered where it repeats."""
    seen: Counter[str] = Counter()
    by_label = {}
    for term in terms:
        seen[term.text] += 1
        label = term.text if seen[term.text] == 1 else f"{term.text} ({seen[term.text]})"
        by_label[label] = term
    return by_label
