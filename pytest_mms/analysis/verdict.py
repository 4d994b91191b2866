"""What a judgement returns."""

from dataclasses import dataclass, field
from enum import Enum


class Status(str, Enum):
    """The outcome of a judgement. Each member equals its name in lower case.

    Attributes
    ----------
    PASS
        The errors show that the claim holds.
    FAIL
        They show that it does not.
    INCONCLUSIVE
        They show neither. An assertion raises for this too.

    Examples
    --------
    >>> Status.PASS == "pass"
    True
    """

    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Verdict:
    """The judgement of one quantity's errors. It is true only for a pass.

    Attributes
    ----------
    status : Status
        Pass, fail or inconclusive.
    order : float
        The least-squares slope over the fitted levels; NaN where nothing could be fitted.
    fitted : tuple of int
        The indices of those levels.
    cause : str
        A name for the reason, such as "lower-order", that stays the same between releases.
    message : str
        What was seen, and what to try.
    doubt : str
        Why further levels could still change a pass or a failure; otherwise empty.
    set_aside : int
        The number of finest levels that were taken for noise.

    Examples
    --------
    >>> from pytest_mms import judge
    >>> verdict = judge([0.4, 0.2, 0.1, 0.05], [16e-2, 4e-2, 1e-2, 0.25e-2], order=2)
    >>> print(verdict.status, verdict.cause, verdict.fitted)
    pass converging (1, 2, 3)
    """

    status: Status
    order: float
    fitted: tuple[int, ...]
    cause: str
    message: str
    doubt: str = field(default="", repr=False)
    set_aside: int = field(default=0, repr=False)

    @property
    def passed(self) -> bool:
        """Whether the status is a pass."""
        return self.status is Status.PASS

    def __bool__(self) -> bool:
        # Otherwise `assert judge(...)` would hold for every ladder.
        return self.passed
