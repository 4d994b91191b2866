"""What a problem cannot test, as far as that can be told without solving it."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..kernels.kernel import Array
from ..language.syntax import split_entry
from .field import Field
from .introspection import Introspection, Term, precise
from .problem import Problem

Box = Sequence[tuple[float, float]]

_POINTS = 12
# A term moves the solution by about its share of the equation, and a study notices a third of
# its finest error. A term of more than a percent is not small, however coarse the study.
_HIDDEN, SMALL = 3, 0.01
_ROUND_OFF = 1e-10  # relative to the terms: what is left of a source in which they cancel


def generic_points(problem: Problem, box: Box = ()) -> Array:
    """Some points, one row for each variable: where the solver's lie, or else in the unit box."""
    spans = [
        (low, high) if low < high else (0, high if x == "t" and high else 1)
        for x, (low, high) in itertools.zip_longest(problem.variables, box, fillvalue=(0, 0))
    ]
    shares = np.random.default_rng(0).uniform(0.1, 0.9, (len(spans), _POINTS))
    return np.array(
        [low + row * (high - low) for (low, high), row in zip(spans, shares, strict=True)]
    )


def testable_terms(problem: Problem) -> list[tuple[int, Term]]:
    """Each term with its index, but for a constraint such as div(U), which is meant to vanish."""
    introspection = Introspection(problem)
    terms = introspection.terms
    counts = Counter(term.equation for term in terms)
    return [
        (i, term)
        for i, term in enumerate(terms)
        if not (
            counts[term.equation] == 1 < len(counts) and vanishes(term.share, introspection.kinked)
        )
    ]


def vanishing_terms(problem: Problem) -> list[str]:
    kinked = Introspection(problem).kinked
    return [term.text for _, term in testable_terms(problem) if vanishes(term.share, kinked)]


def vanishes(term: Field, kinked: bool) -> bool:
    """Whether it is zero everywhere, judged by two points unless it has kinks."""
    if kinked:  # it may be zero at the points tried and not elsewhere
        return all(entry == 0 for tensor in term._tensors.values() for entry in tensor.flat)
    for start in (0.3141, 0.7823):
        point = [start + 0.0917 * i for i in range(len(term.variables))]
        try:
            # What is left of a zero is rounding, which shrinks as the digits grow.
            rough, fine = (precise(term, point, digits) for digits in (30, 60))
        except (ArithmeticError, ValueError, TypeError):
            return False
        if not all(abs(b) <= 1e-15 * (abs(a) or 1e-35) for a, b in zip(rough, fine, strict=True)):
            return False
    return True


def term_sizes(problem: Problem, points: Array) -> tuple[list[float], dict[str, float]]:
    """The size of each term; and by equation that of the largest, or 1 if all vanish."""
    sizes = [(term.equation, size(term.share, points)) for term in Introspection(problem).terms]
    largest = {name: max(x for e, x in sizes if e == name) or 1.0 for name, _ in sizes}
    return [own for _, own in sizes], largest


def shares(problem: Problem, points: Array) -> list[float]:
    """The size of each term, over that of the largest in its equation."""
    terms = Introspection(problem).terms
    sizes, largest = term_sizes(problem, points)
    return [own / largest[term.equation] for term, own in zip(terms, sizes, strict=True)]


def size(field: Field, points: Array) -> float:
    """The root mean square, over the points, of its length."""
    return float(np.linalg.norm(_values(field, points)) / _POINTS**0.5)


def varies_in_time(field: Field, points: Array, beside: float = 0.0) -> bool:
    """Whether it changes by more than the round-off of itself, or of terms of size `beside`."""
    if "t" not in field.variables:
        return False
    later = points.copy()
    later[field.variables.index("t")] = np.roll(points[field.variables.index("t")], 1)
    change = np.linalg.norm(_values(field, later) - _values(field, points))
    return bool(change > _ROUND_OFF * max(beside, size(field, points)))


def weaknesses(
    problem: Problem, points: Array, error: float, summands: Sequence[tuple[str, float]] = ()
) -> Iterator[str]:
    """Notes for a study that passed, with this `error` relative to the solution.

    `summands` are further terms, each with its share.
    """
    terms = testable_terms(problem)
    vanishing = vanishing_terms(problem)
    yield from _special_values(problem, vanishing)
    own = shares(problem, points)
    for text, share in [*((term.text, own[i]) for i, term in terms), *summands]:
        if share < min(_HIDDEN * error, SMALL) and text not in vanishing:
            yield (
                f"the term `{text}` is only {share:.0e} of the largest beside it, so a "
                "solver without it might pass too: make it larger, or check with --mms-sensitivity"
            )
    largest = max(size(term.share, points) for term in Introspection(problem).terms)
    # With a steady solution, the time derivative has its note already.
    if varies_in_time(problem.exact, points) and not varies_in_time(
        problem.source, points, largest
    ):
        what = "constant in time" if size(problem.source, points) > _ROUND_OFF * largest else "zero"
        yield f"the source is {what}, so the times at which it is read are not being tested"


def _special_values(problem: Problem, vanishing: Sequence[str]) -> Iterator[str]:
    """Notes on parameters of the operator that are 0, 1 or equal to one another."""
    introspection = Introspection(problem)
    terms = introspection.terms
    used = {name for term in terms for name in term.names}
    noted = {name for term in terms if term.text in vanishing for name in term.names}
    groups: dict[complex, list[str]] = {}
    for name, value in introspection.numbers.items():
        whole = split_entry(name)[0]
        mirrored = introspection.transposed(name)
        symmetric = mirrored < name and introspection.numbers.get(mirrored) == value
        if whole in used and not symmetric and (value or whole not in noted):
            groups.setdefault(value, []).append(name)
    for value, names in groups.items():
        several = len(names) > 1
        subject = f"the {'parameters' if several else 'parameter'} {' and '.join(names)}"
        if value in (0, 1):
            verb = "are" if several else "is"
            harm = "missing" if value else "wrong"
            yield f"{subject} {verb} {value:g}, so a {harm} factor cannot show: avoid 0 and 1"
        elif several:
            yield f"{subject} are equal, so swapping them cannot show: choose different values"


def _values(field: Field, points: Array) -> Array:
    result = field(*points)
    return np.concatenate(
        [*map(np.ravel, result.values() if isinstance(result, dict) else [result])]
    )
