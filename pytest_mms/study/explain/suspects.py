"""The terms that could be wrong, grouped where the solution cannot tell them apart."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.fit import Array
from ...report.records import Finding
from ...symbolic.blindspots import term_fields, vanishes
from ...symbolic.problem import Problem

SOURCE = "source"


@dataclass
class Suspect:
    """A direction in which to alter the source: d times some of the terms are added to it."""

    direction: Array  # 1 for each term that is added
    where: str
    # Each term that explains the same alteration, with the share of d that it would need.
    members: list[tuple[str, float]] = field(default_factory=list)

    def altered(self, problem: Problem, d: float) -> Problem:
        return replace(problem, _weights=tuple((1 + d * self.direction).tolist()))

    def finding(self, d: float, outcome: str) -> Finding:
        # A solver that needs 1 + d times the source had divided it by as much.
        factors = {
            term: 1 / (1 + d * share) if term == SOURCE else 1 + d * share
            for term, share in self.members
            if term != SOURCE or abs(1 + d * share) > 1e-6
        }
        first, *others = (
            ("the source" if term == SOURCE else f"the term `{term}`")
            + f" were multiplied by {_shown(factor)}"
            for term, factor in factors.items()
        )
        alternatives = "".join(f", or {other}" for other in others)
        message = (
            f"the solver behaves as if{self.where} {first}{alternatives}; with that corrected it "
            f"{outcome}."
        )
        terms = [term for term in factors if term != SOURCE] or [SOURCE]
        if len(terms) == 1:
            return Finding("term", message, terms[0], factors[terms[0]])
        advice = (
            " This solution cannot tell these terms apart: choose one for which they are not "
            "proportional."
        )
        return Finding("term", message + advice, " or ".join(terms))


def suspects(problem: Problem) -> list[Suspect]:
    terms = term_fields(problem)
    equations = list(dict.fromkeys(equation for equation, _, _ in terms))
    points = np.random.default_rng(0).uniform(0.1, 0.9, (len(problem.variables), 24))
    found: list[Suspect] = []
    for name in equations:
        where = f", in the {name} equation," if len(equations) > 1 else ""
        own = np.array([equation == name for equation, _, _ in terms], dtype=float)
        options = [
            (text, np.eye(len(terms))[i], np.ravel(term(*points)))
            for i, (equation, text, term) in enumerate(terms)
            if equation == name and not vanishes(term, problem._derivation.kinks)
        ]
        source = np.ravel(problem.source[name](*points))
        if options and np.linalg.norm(source) > 1e-10 * max(np.linalg.norm(o[2]) for o in options):
            options.append((SOURCE, own, source))
        groups: list[tuple[Suspect, Array]] = []
        for text, direction, values in options:
            for suspect, leader in groups:
                if (share := _ratio(leader, values)) is not None:
                    suspect.members.append((text, share))
                    break
            else:
                groups.append((Suspect(direction, where, [(text, 1.0)]), values))
        found += [suspect for suspect, _ in groups]
    if len({suspect.where for suspect in found}) > 1:
        found.append(Suspect(np.ones(len(terms)), ", in all equations,", [(SOURCE, 1.0)]))
    return found


def _ratio(a: Array, b: Array) -> float | None:
    """The real c with a = c b, if there is one."""
    c = float((np.vdot(b, a) / np.vdot(b, b)).real)
    return c if np.linalg.norm(a - c * b) <= 1e-8 * np.linalg.norm(a) else None


def _shown(factor: float) -> str:
    """Two decimals, and more where they are needed to tell the factor from 1."""
    decimals = int(np.clip(1 - np.floor(np.log10(abs(factor - 1) or 1)), 2, 10))
    text = f"{round(factor, decimals) + 0.0:.{decimals}f}"
    return text.rstrip("0").ljust(text.index(".") + 3, "0")
