"""Where to look for the bug behind a failure. That depends on what kind of code was studied."""

from enum import Enum, auto


class Subject(Enum):
    STEADY = auto()  # a solve in space
    TRANSIENT = auto()  # a solve in space and time
    ODE = auto()
    OPERATOR = auto()  # a discrete operator, applied to exact values
    UNKNOWN = auto()  # a table, or a solver with no problem


_SPACE = {Subject.STEADY, Subject.TRANSIENT}
_TIME = {Subject.TRANSIENT, Subject.ODE}
_SOLVES = _SPACE | _TIME | {Subject.UNKNOWN}
_ALL = set(Subject)

# By cause, each thing to check and the subjects that have it.
_CHECKS: dict[str, list[tuple[str, set[Subject]]]] = {
    "lower-order": [
        ("the boundary conditions", _SPACE),
        ("the stencils and the quadrature", _SPACE),
        ("the weights of the stages", {Subject.ODE}),
        ("the first time step", _TIME),
        ("the time at which data is evaluated", _TIME),
        ("that h and dt are refined together", {Subject.TRANSIENT}),
        ("the stencil", {Subject.OPERATOR}),
        ("its first and last rows", {Subject.OPERATOR}),
        ("the points to which the results belong", {Subject.OPERATOR}),
        ("that every step size is refined along with h", {Subject.UNKNOWN}),
    ],
    "stagnation": [
        ("the sign and coefficient of each term", _ALL),
        ("the boundary data", _SPACE),
        ("the initial data", _TIME),
        ("the powers of h", {Subject.OPERATOR}),
        ("iterative tolerances", _SOLVES),
        ("that every step size is refined", {Subject.TRANSIENT, Subject.UNKNOWN}),
    ],
    "late-order-loss": [
        ("the boundary closures", _SPACE),
        ("constants typed to few digits", _ALL),
        ("the time step", {Subject.TRANSIENT}),
        ("iterative tolerances", _SOLVES),
    ],
    "divergence": [
        ("the stability limit on the time step", _TIME),
        ("the powers of h", _ALL),
        ("that iterative solves still converge on fine levels", _SOLVES),
    ],
    "non-finite": [
        ("the stability limit on the time step", _TIME),
        ("for singular matrices", _SOLVES),
        ("for divisions by zero", _ALL),
    ],
}


def what_to_check(cause: str, subject: Subject) -> list[str]:
    """One sentence, or none if the cause's own advice says it all."""
    items = [item for item, subjects in _CHECKS.get(cause, ()) if subject in subjects]
    if len(items) > 1:
        items = [f"{', '.join(items[:-1])}, and {items[-1]}"]
    return [f"Check {item}." for item in items]
