"""Whether the order returns when the source, or the whole solution, does not depend on time."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...analysis.fit import Array
from ...analysis.richardson import extrapolate
from ...analysis.thresholds import SMALLEST_LOSS
from ...analysis.verdict import Verdict
from ...problem.blindspots import varies_in_time
from ...problem.perturbed.data import DataPerturbation
from ...problem.perturbed.perturbation import Perturbation
from ...problem.perturbed.solution import SolutionPerturbation
from ...report.records import Finding
from ...study.results.measure import Measurement, Quantity
from ...study.results.nested import TooFewSharedError, at_shared_points, scattered
from ...study.results.outputs import Solution
from ...study.rules import verdict_on
from .case import Case

_MOMENT = 0.618  # of the run; not its start, where many solutions are zero
_FOLLOWS = 0.4  # an order that a solver with data of its own would not reach on another solution
_REMEMBERS = 0.05  # of a change in the initial data, what must be left at the end


def stage_times(case: Case) -> list[Finding]:
    """No shift mends wrong stage times, but they do no harm to a source that stands still. The
    exact solution is then unknown, so the levels are held against each other."""
    quantity, before = next(iter(case.failing.items()))
    if not (varies_in_time(case.problem.source, case.points) and before.order > _FOLLOWS):
        return []
    levels = range(len(case.h))[-5:]
    still = Perturbation(data={"source": DataPerturbation(pace=0.0)})
    # Levels can agree on a wrong result, as with a wrong coefficient. Then they prove nothing.
    samples = case.samples(quantity.name)
    own = [
        replace(case.ladder.measurements[i], samples={quantity.name: samples.get(i)})
        for i in levels
    ]
    if not _between_levels(case, quantity, own).order < case.expected[quantity] - SMALLEST_LOSS:
        return []
    done = [case.solve(still, i) for i in levels]
    if "source" not in done[0].asked or not _still_moves(case, still, done[0], levels[0]):
        return []
    if not (result := _between_levels(case, quantity, done)):
        return []
    message = (
        f"with a source that is constant in time the order returns ({result.order:.2f}, between "
        "levels), so the source is read at the wrong times. Check the stage times, t + c*dt."
    )
    return [Finding("time", message, "source")]


def _between_levels(case: Case, quantity: Quantity, done: list[Measurement]) -> Verdict:
    """The self-convergence of the finest levels."""
    order = case.expected[quantity]

    def judge(h: Array, errors: Array) -> Verdict:
        return verdict_on(case.ladder, quantity, h.tolist(), errors.tolist())

    values = np.array([level.errors[quantity] for level in done])
    samples = [sample for level in done if (sample := level.samples.get(quantity.name))]
    if len(samples) == len(done) and not samples[0].averaged:
        with suppress(TooFewSharedError):  # then their norms must do
            values = at_shared_points([scattered(Solution(s.values, tuple(s.at))) for s in samples])
    return extrapolate(np.array(case.h[-len(done) :]), values, order, judge).verdict


def _still_moves(case: Case, still: Perturbation, plain: Measurement, level: int) -> bool:
    """In a solution that has settled, errors in space would hide any in time."""
    if case.problem.variables == ("t",):
        return True
    start = DataPerturbation(factor=2.0, window={"t": (-1.0, 0.0)})
    doubled = replace(
        still, data={**still.data, "initial": DataPerturbation(factor=2.0), "exact": start}
    )
    errors = case.solve(doubled, level).errors
    return any(
        abs(errors[q] - plain.errors[q]) > _REMEMBERS * (case.ladder.scale(q.name) or errors[q])
        for q in case.failing
    )


def steady_or_not(case: Case) -> list[Finding]:
    if len(case.problem.variables) == 1 or not varies_in_time(case.problem.exact, case.points):
        return []
    steady = SolutionPerturbation(moment=_MOMENT * (case.ladder.finest.times or (0, 1))[1])
    verdicts = case.rerun(lambda _: Perturbation(solution=steady), lambda _: False) or {}
    results = [verdicts[quantity] for quantity in case.failing]
    if all(result.passed and result.cause != "exact-component" for result in results):
        message = (
            f"with a steady solution the order returns ({results[0].order:.2f}): look at the "
            "time-dependent part, such as the time stepping and the time at which data is read."
        )
        return [Finding("time", message)]
    lost = [result for result in results if result.status == "fail" and np.isfinite(result.order)]
    if lost and (all(result.order > _FOLLOWS for result in lost) or _reproduces_a_constant(case)):
        message = (
            "the loss of order persists with a steady solution "
            f"(order {round(lost[0].order, 2) + 0.0:.2f}), which is a simpler case to debug."
        )
        return [Finding("steady", message)]
    return []


def _reproduces_a_constant(case: Case) -> bool:
    """That shows that the solver takes all its data from the problem."""
    measured = case.solve(Perturbation(solution=SolutionPerturbation(scale=0.0, level=0.73)), 0)
    return "source" in measured.asked and max(measured.errors.values()) < 1e-7
