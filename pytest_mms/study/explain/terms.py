"""Finding the term that the solver has wrong.

If the solver really solves L(u) + d*T(u) = f, then adding d*T(exact) to the source makes the
manufactured solution exact for it again.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...analysis.result import Verdict
from ...report.records import Finding
from ...symbolic.problem import Problem
from .case import Case, SpentError, described, restored
from .minimise import minimise
from .suspects import Suspect, suspects

# The share of the error that may be left once the term is corrected.
_COLLAPSE = 0.3


def wrong_term(case: Case) -> list[Finding]:
    problem = case.problem
    # A wrong term leaves an error that does not vanish, so a steady lower order is not one.
    if problem is None or all(
        v.cause == "lower-order" and v.order > 0.7 for v in case.failing.values()
    ):
        return []
    level = _moderate_level(case)
    start = case.misfit(problem, level)
    screened = []
    for suspect in suspects(problem):
        with _dropped_on_error():
            misfit = _misfit(case, problem, suspect, level)
            known = _bracket(misfit, start)
            if max(known.values()) - min(known.values()) > 1e-9 * start:  # it reads the source
                d, left = minimise(misfit, known, 7, give_up_above=0.6 * start)
                screened.append((left, d, suspect))
    if not screened:
        return []
    # All that fit about as well as the best are tried: only a lone survivor is accused.
    bar = min(4 * min(left for left, _, _ in screened) + 1e-8 * start, 0.5 * start)
    confirmed = []
    for left, d, suspect in screened:
        with _dropped_on_error():
            if left <= bar and (proof := _confirm(case, problem, suspect, d)):
                confirmed.append((suspect, *proof))
    if len(confirmed) > 1 or _few_points(case, problem):
        other = _another_solution(problem)
        confirmed = [
            (s, d, v)
            for s, d, v in confirmed
            if all(map(restored, case.rerun(s.altered(other, d))[1].values()))
        ]
    return (
        [suspect.finding(d, described(result)) for suspect, d, result in confirmed]
        if len(confirmed) == 1
        else []
    )


@contextmanager
def _dropped_on_error() -> Iterator[None]:
    """Drop a suspect whose probe raises. Running out of calls ends the whole search."""
    try:
        yield
    except SpentError:
        raise
    except Exception:
        pass


def _misfit(case: Case, problem: Problem, suspect: Suspect, level: int) -> Callable[[float], float]:
    def misfit(d: float) -> float:
        value = case.misfit(suspect.altered(problem, d), level)
        if not math.isfinite(value):
            raise ArithmeticError("the altered problem has no finite solution")
        return value

    return misfit


def _bracket(misfit: Callable[[float], float], start: float) -> dict[float, float]:
    """Three values around d = 0, about as far apart as a d that could cause the error."""
    try:
        far = misfit(0.5)
        if far < 9 * start:
            return {0.0: start, 0.5: far, -0.5: misfit(-0.5)}
        step = 0.5 * math.sqrt(start / far)
    except ArithmeticError:
        step = 0.05
    return {0.0: start, step: misfit(step), -step: misfit(-step)}


def _moderate_level(case: Case) -> int:
    """The coarsest level, after the first, on which the defect already makes most of the error."""
    errors = case.ladder.errors[next(iter(case.failing))]
    last = len(errors) - 1
    return next(
        (i for i in range(1, last) if all(0.7 < e / errors[-1] < 1.4 for e in errors[i - 1 :])),
        last,
    )


def _confirm(
    case: Case, problem: Problem, suspect: Suspect, d: float
) -> tuple[float, Verdict] | None:
    """The refined d and the verdict with it, if that restores the order."""
    last = len(case.h) - 1
    estimates = []
    for level, width in ((last - 1, 1e-3), (last, 1e-4)):
        misfit = _misfit(case, problem, suspect, level)
        d = minimise(misfit, {x: misfit(x) for x in (d, d - d * width, d + d * width)}, 3)[0]
        estimates.append(d)
    # A first-order bug can look like a term on one level, but its d would shrink with h.
    if abs(estimates[1] - estimates[0]) > 0.35 * abs(d):
        return None
    # Each estimate has absorbed some truncation error, which extrapolation takes out.
    gain = (case.h[-2] / case.h[-1]) ** min(case.expected[q] for q in case.failing) - 1
    correction = (estimates[1] - estimates[0]) / gain
    d += correction
    doubt = max(abs(correction), 1e-5 * abs(d))
    rounded = next(r for digits in range(18) if abs((r := round(d, digits)) - d) <= doubt)
    quantity = next(iter(case.failing))
    for attempt in dict.fromkeys([rounded, d]):
        ladder, verdicts = case.rerun(suspect.altered(problem, attempt))
        collapsed = all(
            ladder.errors[q][-1] < _COLLAPSE * case.ladder.errors[q][-1] for q in case.failing
        )
        # An erratic solver can show a high order by chance.
        sober = not any(verdicts[q].order > case.expected[q] + 1.2 for q in case.failing)
        if collapsed and sober and all(map(restored, verdicts.values())):
            return attempt, verdicts[quantity]
    return None


def _few_points(case: Case, problem: Problem) -> bool:
    """Whether the result may be a handful of numbers, which almost any term could be fitted to."""
    size = case.ladder.done[-1].size
    return size < 8 if size else problem.variables == ("t",)


def _another_solution(problem: Problem) -> Problem:
    wave = " + ".join(f"{1.7 + 0.4 * i}*{x}" for i, x in enumerate(problem.variables))
    factor = problem.field(f"1.2 + sin({wave})/3").expr
    return problem.with_solution(
        {name: problem.exact[name].expr * factor for name in problem._fields}
    )
