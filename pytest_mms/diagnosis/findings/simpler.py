"""Simpler problems on which the order returns, and which so show what the failure needs.

A solution that vanishes near a boundary leaves the code for that boundary nothing to get wrong,
but still exercises all the rest. The same goes for the start of the run, and for a term whose
parameter is zero.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...analysis.fit import local_orders
from ...problem.differential_order import term_orders
from ...problem.introspection import Introspection
from ...problem.perturbed.data import DataPerturbation
from ...problem.perturbed.perturbation import Perturbation
from ...problem.perturbed.solution import SolutionPerturbation
from ...problem.problem import Problem
from ...report.records import Finding
from ...study.results.measure import Measurement
from ...study.rules import order_verdicts
from ..probes import ProbeError
from . import location
from .case import Case, described, restored

# A simpler problem may be less well resolved than the user's. So its order need only come this
# near, as long as it is not moving away, as it does when a smaller defect begins to show.
_ORDER_SLACK = 0.25
_ON_ORDER = 0.05  # this near, an order may move either way
_ON_DOMAIN = 0.05  # an adaptive solver may end a step or a cell away
_ROUND_OFF = 1e-13  # of the solution's size
# A window also weakens a defect elsewhere, and adds truncation error behind which that can hide.
_WINDOWED_ERROR_LEFT = 0.2
_SMALLER = 0.1
_IF_PERIODIC = "If the domain is periodic, check that the solution has its period."
_SWITCHES = 8  # the most parameters that are set to zero one by one
_BOUNDARY_DATA = ("exact", "neumann", "robin", "field")


def with_order(case: Case, perturbation: Perturbation, error_left: float = 1.0) -> str | None:
    """How the solver converges on this problem, as in "is exact", if it has its order there.

    It must also leave no more than the share `error_left` of the study's finest error.
    """
    try:
        ladder = case.rerun(lambda _: perturbation, error_left)
    except ProbeError:  # the case counts them for its note
        return None
    if ladder is None or not _same_domain(ladder.finest, case.ladder.finest):
        return None
    verdicts = order_verdicts(ladder, hints=False)
    outcomes = []
    for quantity in case.failing:
        orders = local_orders(np.array(ladder.h), np.array(ladder.errors[quantity]))
        # A simpler problem may have a higher order than the one claimed.
        target = max(case.expected[quantity], np.round(orders[-1]))
        before, last = abs(orders[-2:] - target)
        size = ladder.scale(quantity.name) or 0.0
        if max(ladder.errors[quantity]) < _ROUND_OFF * size:
            outcomes.append("is exact")
        elif last < _ORDER_SLACK and last <= max(before, _ON_ORDER) and before < 1:
            outcomes.append(f"converges at order {orders[-1]:.2f}")
        elif restored(verdicts[quantity]) and verdicts[quantity].cause != "converging":
            outcomes.append(described(verdicts[quantity]))  # round-off, or a higher order
        else:
            return None
    return outcomes[0]


def _same_domain(first: Measurement, second: Measurement) -> bool:
    """A solver that returns other points or times for another problem cannot be compared."""
    return all(
        np.allclose(ends, usual, rtol=0, atol=_ON_DOMAIN * np.abs(usual).max())
        for ends, usual in zip(first.box, second.box, strict=True)
    )


def _windowed(*factors: tuple[str, float, float]) -> Perturbation:
    return Perturbation(solution=SolutionPerturbation(window=factors))


def _rising(variable: str, start: float, end: float) -> Perturbation:
    """Half of a bump, which keeps more of the solution than a single power would."""
    return _windowed((variable, start, end), (variable, 2 * end - start, end))


def needs_boundary_or_start(case: Case) -> list[Finding]:
    found = _needs_boundary(case) or _needs_start(case)
    # A window also makes the solution smaller. If that alone helps, the window shows nothing.
    smaller = Perturbation(solution=SolutionPerturbation(scale=_SMALLER))
    if found and with_order(case, smaller, _SMALLER * _WINDOWED_ERROR_LEFT):
        case.observed.append(
            "the order returns with a solution a tenth as large, so check the nonlinear terms, and "
            "that their iteration runs until it has converged"
        )
        return []
    return found


def _needs_boundary(case: Case) -> list[Finding]:
    sides = list(_sides(case))
    closed = [(x, end, (end + opposite) / 2) for x, end, opposite in sides]
    outcome = with_order(case, _windowed(*closed), _WINDOWED_ERROR_LEFT) if closed else None
    if not outcome:
        return []
    where = "near all boundaries"
    advice = (
        "Check the boundary conditions, their data, the stencils there, and where the mesh ends. "
        f"{_IF_PERIODIC}"
    )
    for x, end, opposite in sides:
        if alone := with_order(case, _rising(x, end, opposite), _WINDOWED_ERROR_LEFT):
            outcome = alone
            where = f"near the boundary {x} = {round(end, 3) + 0.0:g}"
            advice = "Check that condition, its data, the stencil there, and where the mesh ends."
            break
    if not any(name.startswith(_BOUNDARY_DATA) for name in case.plain.asked):
        advice = f"The solver took no boundary data: pass it the problem's. {_IF_PERIODIC}"
    message = f"with a solution that vanishes {where}, the solver {outcome}. {advice}"
    return [Finding("boundary", message)]


def _sides(case: Case) -> Iterator[tuple[str, float, float]]:
    """Each end of each axis in space, with the opposite end."""
    # Cell centres only approach the ends, so their range is extrapolated to h = 0.
    coarse, fine = (np.array(m.box) for m in case.ladder.measurements[-2:])
    box = fine + (fine - coarse) * case.h[-1] / (case.h[-2] - case.h[-1])
    for x, (low, high) in zip(case.problem.variables, box.tolist(), strict=False):
        if x != "t" and low < high:
            yield x, low, high
            yield x, high, low


def _needs_start(case: Case) -> list[Finding]:
    first, end = case.ladder.finest.times or (0.0, 0.0)
    start = min(first, 0.0)
    if "t" not in case.problem.variables or not start < end:
        return []
    # An error that is seen to arise in the first steps cannot hide behind a larger one.
    error_left = np.inf if location.early_error(case) else _WINDOWED_ERROR_LEFT
    outcome = with_order(case, _rising("t", start, end), error_left)
    if not outcome:
        return []
    message = (
        f"with a solution that rises smoothly from zero at t = {start:.3g}, the solver {outcome}. "
        "Check the initial data, the order of the first steps, and where the time loop begins."
    )
    return [Finding("first-step", message)]


def needs_term(case: Case, in_time: bool = False) -> list[Finding]:
    """The terms without which the order returns: each alone, or else all of them together.

    `in_time` says that a steady solution passes, so that the terms themselves are computed rightly.
    """
    switches = dict(_switches(case))
    steady = "t" not in case.problem.variables
    if steady:
        # Without a derivative nothing is left to discretize, so any solver would pass.
        switches = {name: off for name, off in switches.items() if not _uncouple(case, off)}
    needed = {}
    for name in list(switches)[:_SWITCHES]:
        if outcome := with_order(case, Perturbation(values={name: 0.0})):
            needed[name] = outcome
    all_terms = [term for off in switches.values() for term in off]
    together = not needed and len(switches) > 1 and not (steady and _uncouple(case, all_terms))
    if together and (outcome := with_order(case, Perturbation(values=dict.fromkeys(switches, 0)))):
        needed = dict.fromkeys(switches, outcome)
    if not needed:
        return []
    terms = list(dict.fromkeys(term for name in needed for term in switches[name]))
    cases = [f"`{'` and `'.join(switches[name])}` ({name} = 0)" for name in needed]
    listed = " and ".join(cases) if together else ", or without ".join(cases)
    advice = []
    if not in_time:
        what = "that term" if len(terms) == 1 else "those terms"
        where = "" if case.problem.variables == ("t",) else ", inside and at the boundaries"
        advice.append(f"how the solver computes {what}{where}")
        if _uncouple(case, terms):
            advice.append("any mass matrix, which cancels where no derivative in space is left")
    if not steady:
        advice.append("the weights with which stages or steps feed each other")
    outcome = next(iter(needed.values()))
    message = f"without {listed}, the solver {outcome}. Check {', and '.join(advice)}."
    return [Finding("needs-term", message, " or ".join(terms))]


def _switches(case: Case) -> Iterator[tuple[str, list[str]]]:
    """The parameters that switch terms off at zero and keep the solution, with those terms."""
    problem = case.problem
    already_off = _zero_terms(case, problem)
    for name in Introspection(problem).numbers:
        with suppress(ValueError, ArithmeticError):  # the problem makes no sense at zero
            changed = problem.with_params(**{name: 0.0})
            off = [term for term in _zero_terms(case, changed) if term not in already_off]
            same_solution = all(
                np.array_equal(changed.exact[u](*case.points), problem.exact[u](*case.points))
                for u in problem.exact
            )
            if same_solution and 0 < len(off) < len(problem.terms):
                yield name, off


def _uncouple(case: Case, off: list[str]) -> bool:
    """Whether these terms hold all the derivatives in space, which couple the points."""
    terms = zip(Introspection(case.problem).terms, term_orders(case.problem), strict=True)
    coupling = {term.text for term, order in terms if order}
    return bool(coupling) and coupling <= set(off)


def _zero_terms(case: Case, problem: Problem) -> list[str]:
    terms = Introspection(problem).terms
    return [term.text for term in terms if not np.any(term.share(*case.points))]


def ignored_boundary_data(case: Case) -> list[Finding]:
    """Boundary data that the solver asks for and does not use, where the error is at a boundary."""
    asked = case.plain.asked
    names = sorted(name for name in asked if name.startswith(("neumann", "robin")))
    if "exact" in asked and not names and ("initial" in asked or "t" not in case.problem.variables):
        names.append("exact")
    if not names or not location.peaks_at_boundary(case):
        return []

    def matters(name: str) -> bool:
        raised = Perturbation(data={name: DataPerturbation(factor=2.0, offset=1.0)})
        errors = case.solve(raised, case.cheap_level, keep=False).errors
        own = case.ladder.measurements[case.cheap_level].errors
        return not np.allclose(list(errors.values()), list(own.values()), rtol=1e-9, atol=0)

    ignored = [name for name in names if not matters(name)]
    # If other data are lost too, the fault lies where they are all put together.
    if not ignored or not all(matters(name) for name in sorted(asked & {"source", "initial"})):
        return []
    message = (
        f"the error is largest at a boundary, and the result does not depend on `{ignored[0]}`, "
        "which the solver takes from the problem. Check that these boundary data are applied."
    )
    return [Finding("boundary", message, ignored[0])]
