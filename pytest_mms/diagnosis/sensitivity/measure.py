"""What a pass rules out: for each term, the smallest defect that the study would catch."""

import math
from dataclasses import dataclass, field

from ...problem.perturbed.summands import Contribution
from ...problem.problem import Problem
from ...study.judging import Judgement
from ..operator.keys import as_equations, operator_keys
from ..probes import ProbeError, Prober
from .response import OperatorTrials, SolverTrials
from .terms import contributions, labelled
from .threshold import smallest_caught


@dataclass
class Sensitivity:
    """Each dict is by the label of a term."""

    problem: Problem  # whose terms these are
    terms: dict[str, Contribution]
    # The smallest defect that is caught, if the response stays linear however large the defect.
    linear: dict[str, float] = field(default_factory=dict)
    unmeasured: dict[str, str] = field(default_factory=dict)  # and why

    @property
    def caught(self) -> dict[str, float]:
        """As `linear`, but infinite where the term would have to outgrow the largest beside it."""
        figures = {}
        for label, defect in self.linear.items():
            outgrows = defect > max(1, 1 / (self.terms[label].share or 1))
            figures[label] = math.inf if outgrows else defect
        return figures

    @property
    def notes(self) -> list[str]:
        notes = []
        for reason in dict.fromkeys(self.unmeasured.values()):
            terms = ", ".join(f"`{x}`" for x, own in self.unmeasured.items() if own == reason)
            notes.append(f"the sensitivity to {terms} was not measured, since {reason}")
        return notes


def measure(prober: Prober, judgement: Judgement) -> Sensitivity:
    keys = operator_keys(prober)
    only_operators = all(quantity.name in keys for quantity in judgement.verdicts)
    problem = as_equations(prober.problem, keys) if only_operators else prober.problem
    found = Sensitivity(problem, labelled(contributions(problem, prober.points)))
    try:
        trials = (
            OperatorTrials(prober, problem) if only_operators else SolverTrials(prober, judgement)
        )
    except ProbeError as error:
        found.unmeasured = dict.fromkeys(found.terms, str(error))
        return found
    for label, term in found.terms.items():
        if term.share is None:
            found.linear[label] = math.inf
            continue
        try:
            found.linear[label] = smallest_caught(judgement, trials.responses(term))
        except ProbeError as error:
            found.unmeasured[label] = str(error)
    return found
