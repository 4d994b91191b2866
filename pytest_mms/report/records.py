"""A finished study as plain data. Built-in types only: these travel between xdist workers."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any


def finite(value: float | None) -> float | None:
    """A built-in float, or None where strict JSON has no spelling for the value."""
    return float(value) if value is not None and math.isfinite(value) else None


@dataclass(frozen=True)
class Series:
    """One quantity in one norm, over all levels."""

    label: str
    status: str
    cause: str
    message: str
    expected: float | None
    order: float | None  # in a spectral study that passes, the rate
    errors: list[float | None]
    fitted: list[int]


@dataclass(frozen=True)
class Finding:
    """Where the bug behind a failing study seems to be.

    Attributes
    ----------
    kind : str
        What was found, such as "term", "boundary" or "edit".
    message : str
        What was observed, in a sentence or two.
    term : str or None
        What is at fault: a term, a parameter or some data.
    factor : float or None
        The factor by which it is wrong.
    path : str or None
        Of an "edit": the source file.
    line : int or None
        Of an "edit": the number of the line.
    before : str or None
        Of an "edit": the line as it is.
    after : str or None
        Of an "edit": the line as it restores the order.

    Examples
    --------
    >>> import numpy as np
    >>> from pytest_mms import manufacture, run_study
    >>> def forgets_c(problem, n):
    ...     t = np.linspace(0, 1, n + 1)
    ...     return t[1:], problem.exact(0) + np.cumsum(problem.source(t[1:] - 0.5 / n)) / n
    >>> problem = manufacture("c*diff(u, t)", "exp(t)", params={"c": 4})
    >>> (finding,) = run_study(forgets_c, problem, order=2).findings
    >>> finding.kind, finding.term, round(finding.factor, 2)
    ('term', 'c*diff(u, t)', 0.25)
    """

    kind: str
    message: str
    term: str | None = None
    factor: float | None = None
    path: str | None = None
    line: int | None = None
    before: str | None = None
    after: str | None = None


@dataclass(frozen=True)
class Draws:
    """The spread of a randomized study."""

    count: int
    discarded: int
    orders: dict[str, list[float]]  # by label: the lowest, the median and the highest


@dataclass(frozen=True)
class Stated:
    """A problem as it was written, each part by name."""

    equations: dict[str, str]
    solutions: dict[str, str]
    definitions: dict[str, str]
    coordinates: str


@dataclass(frozen=True)
class Sketch:
    """The error of one quantity at a few thousand points at most, for a picture."""

    quantity: str
    where: str  # the level, and the coordinates that are fixed
    signed: bool  # otherwise it is a magnitude
    points: dict[str, list[float]]  # by coordinate: one or two
    values: list[float | None]


@dataclass(frozen=True)
class Comparison:
    """How a study stands to the baseline."""

    state: str  # "same", "new", "improved", "changed", "regressed", "missing" or "skipped"
    details: list[str]
    entry: dict[str, Any] | None

    @property
    def fails(self) -> bool:
        return self.state in ("regressed", "missing")


@dataclass(frozen=True)
class Record:
    """A finished study. docs/ci.md explains the fields, as those of the JSON report."""

    kind: str  # "order", "self", "spectral", "exact" or "derivative"
    levels: list[str]
    h: list[float | None]
    series: list[Series]
    name: str | None = None
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    params: dict[str, str] = field(default_factory=dict)  # as Python literals
    problem: str | None = None  # a digest of the equation and the solution
    added: int = 0  # how many of the finest levels were added to the planned ladder
    # By term, the smallest relative error in it that would be caught; None if none would be.
    sensitivity: dict[str, float | None] = field(default_factory=dict)
    stated: Stated | None = None
    sketches: list[Sketch] = field(default_factory=list)  # of the quantities that did not pass
    # The plugin fills in the rest.
    test: str = ""
    key: str = ""
    outcome: str = ""  # of the test: "passed", "failed", "xfailed" or "skipped"
    anticipated: bool = False  # whether pytest.raises took its failure
    draws: Draws | None = None
    baseline: Comparison | None = None

    @property
    def status(self) -> str:
        """The worst of its series."""
        statuses = {series.status for series in self.series}
        return next((s for s in ("fail", "inconclusive") if s in statuses), "pass")

    @property
    def foreseen(self) -> bool:
        """Whether it did not pass, in a test that is known to count on that."""
        return self.status != "pass" and (self.anticipated or self.outcome == "xfailed")

    @property
    def tolerated(self) -> bool:
        """Whether it did not pass, and yet did not fail its test."""
        return self.foreseen or (self.status != "pass" and self.outcome == "passed")

    @property
    def regressed(self) -> bool:
        """Whether it fails the baseline gate."""
        return self.baseline is not None and self.baseline.fails

    @property
    def needs_action(self) -> bool:
        return self.regressed or (self.status != "pass" and not self.tolerated)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Record":
        nested: dict[str, Any] = {
            "series": [Series(**series) for series in data["series"]],
            "findings": [Finding(**finding) for finding in data["findings"]],
            "stated": Stated(**data["stated"]) if data.get("stated") else None,
            "sketches": [Sketch(**sketch) for sketch in data.get("sketches", ())],
            "draws": data["draws"] and Draws(**data["draws"]),
            "baseline": data["baseline"] and Comparison(**data["baseline"]),
        }
        return cls(**(data | nested))
