"""A suspect is one way to alter what the solver is handed, by an amount d that is to be found."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ....problem.perturbed.perturbation import Perturbation
from ....report.records import Finding

_ALTERNATIVES = 3  # the most equivalent suspects that a message lists


@dataclass
class Suspect:
    kind: str  # of its finding
    term: str
    subject: str  # as a message names it
    change: Callable[[float], Perturbation]
    # True for data: if they must be multiplied by 1 + d, the solver divides them by as much.
    inverse: bool = False
    along: str = ""  # if set, d is a distance along this variable
    in_cells: bool = False  # whether that distance is in units of h
    where: str = ""  # the equation, as a clause of the message
    advice: str = ""
    part: str = ""  # the kind of Part, for a suspect in the operator
    # The suspects that this solution cannot tell from it, each with the ratio of its d to ours.
    alike: list[tuple["Suspect", float]] = field(default_factory=list)

    def perturbation(self, d: float, h: float) -> Perturbation:
        return self.change(self.distance(d, h))

    def distance(self, d: float, h: float) -> float:
        return d * h if self.in_cells else d

    @property
    def rivals(self) -> list["Suspect"]:
        """Those that are alike, and would be another bug and not another name for the same."""
        return [
            other
            for other, _ in self.alike
            if other.part == self.part and not other.inverse and other.term not in self.term
        ]

    def factor(self, d: float) -> float:
        return 1 / (1 + d) if self.inverse else 1 + d

    def claim(self, d: float, h: float) -> str:
        what = self._moved(d, h) if self.along else self._multiplied(d)
        return f"the solver behaves as if{self.where} {what}"

    def finding(self, d: float, h: float, outcome: str) -> Finding:
        message = f"{self.claim(d, h)}; with that corrected it {outcome}."
        if self.rivals:
            advice = (
                f"This solution cannot tell these {self.kind}s apart: choose one for which they "
                "are not proportional."
            )
            terms = " or ".join(each.term for each in (self, *self.rivals))
            return Finding(self.kind, f"{message} {advice}", terms)
        factor = None if self.along else self.factor(d)
        return Finding(self.kind, f"{message} {self.advice}".strip(), self.term, factor)

    def _multiplied(self, d: float) -> str:
        claims = [
            f"{each.subject} were multiplied by {_shown(each.factor(d * ratio))}"
            for each, ratio in [(self, 1.0), *self.alike]
            if not (each.inverse and abs(1 + d * ratio) < 1e-6)
        ]
        return ", or ".join(claims[: 1 + max(_ALTERNATIVES, len(self.rivals))])

    def _moved(self, d: float, h: float) -> str:
        way = "too early" if d > 0 else "too late"
        if self.along != "t":
            way = f"at too {'low' if d > 0 else 'high'} a value of {self.along}"
        by = f"{abs(self.distance(d, h)):.3g}"
        if self.in_cells:
            by = f"{abs(d):.3g} h ({by} on the finest level)"
        return f"{self.subject} were taken {way}, by {by}"


def _shown(factor: float) -> str:
    """Two decimals, and more where they are needed to tell the factor from 1."""
    decimals = int(np.clip(1 - np.floor(np.log10(abs(factor - 1) or 1)), 2, 10))
    text = f"{round(factor, decimals) + 0.0:.{decimals}f}"
    return text.rstrip("0").ljust(text.index(".") + 3, "0")
