"""Terms that vanish for the chosen solution, and so cannot be tested by it."""

from .field import Field
from .problem import Problem


def vanishing_terms(problem: Problem) -> list[str]:
    derivation = problem._derivation
    found = []
    for name, terms in derivation.terms.items():
        if len(terms) == 1 and len(derivation.terms) > 1:
            continue  # a constraint such as div(U): it is meant to vanish, and has no factor
        for i, (term, share) in enumerate(zip(terms, derivation.shares[name], strict=True)):
            expressions = derivation.derive(("term", name, i), {"term": share}.copy)
            if _vanishes(Field(expressions, [*problem.params.values()]), derivation.kinked):
                found.append(term.formula.text)
    return found


def _vanishes(term: Field, kinked: bool) -> bool:
    if kinked:  # it may be zero at the points tried and not elsewhere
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
