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
from .simpler import with_order

_MOMENT = 0.618  # of the run; not its start, where many solutions are zero
_FALLING = 0.4  # wrong stage times leave at least first order
_REMEMBERS = 0.05  # of a change in the initial data, what must be left at the end


def stage_times(case: Case) -> list[Finding]:
    """No shift mends wrong stage times, but they do no harm if the source is constant in time.

    The exact solution is then unknown, so the levels are compared with each other.
    """
    quantity, before = next(iter(case.failing.items()))
    if not (varies_in_time(case.problem.source, case.points) and before.order > _FALLING):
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
    result = _between_levels(case, quantity, done)
    # A source that is read at the wrong places can pass so far, but not with a steady solution.
    if not result or not with_order(case, _steady(case)):
        return []
    message = (
        f"with a source that is constant in time the order returns ({result.order:.2f}, between "
        "levels). Check the times at which it is read, as in t + c*dt."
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


def needs_time_dependence(case: Case) -> list[Finding]:
    if not varies_in_time(case.problem.exact, case.points):
        return []
    failed_before = case.failed_probes
    outcome = with_order(case, _steady(case))
    if outcome:
        message = (
            f"with a steady solution the solver {outcome}. Check the time-dependent part: the "
            "time derivatives, the size and weights of the steps, and the times at which data are "
            "read and values returned."
        )
        return [Finding("time", message)]
    if case.failed_probes == failed_before:
        case.observed.append("the failure persists with a steady solution")
    return []


def _steady(case: Case) -> Perturbation:
    end = (case.ladder.finest.times or (0, 1))[1]
    return Perturbation(solution=SolutionPerturbation(moment=_MOMENT * end))
