"""Terms that vanish for the chosen solution, and so cannot be tested by it."""

from .field import Field
from .problem import Problem


def term_fields(problem: Problem) -> list[tuple[str, str, Field]]:
    """For each term, its equation's name, its text, and its share of the source."""
    derivation, values = problem._derivation, [*problem.params.values()]
    return [
        (
            name,
            term.formula.text,
            Field(derivation.derive(("term", name, i), {"term": share}.copy), values),
        )
        for name, terms in derivation.terms.items()
        for i, (term, share) in enumerate(zip(terms, derivation.shares[name], strict=True))
    ]


def vanishing_terms(problem: Problem) -> list[str]:
    derivation = problem._derivation
    # The lone term of a constraint, such as div(U), is meant to vanish.
    lone = {
        name for name, terms in derivation.terms.items() if len(terms) == 1 < len(derivation.terms)
    }
    terms = term_fields(problem)
    return [
        text for name, text, term in terms if name not in lone and vanishes(term, derivation.kinks)
    ]


def vanishes(term: Field, kinks: list[str]) -> bool:
    if kinks:  # it may be zero at the points tried and not elsewhere
        return all(entry == 0 for entry in term._expressions.entries["term"].flat)
    for start in (0.3141, 0.7823):
        point = [start + 0.0917 * i for i in range(len(term.variables))]
        try:
            # What is left of a zero is rounding, which shrinks as the digits grow.
            rough, fine = (term._precise(point, digits) for digits in (30, 60))
        except (ArithmeticError, ValueError, TypeError):
            return False
        if not all(abs(b) <= 1e-15 * (abs(a) or 1e-35) for a, b in zip(rough, fine, strict=True)):
            return False
    return True
