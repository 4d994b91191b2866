"""Measuring round-off: a tail that moves when the data are scaled a little is noise.

Some round-off does not move, such as that of a matrix which is the same for any data. So this can
excuse a tail, but never convict one.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..analysis.order.doubt import Doubt
from ..analysis.precision import DOUBLE, SINGLE
from ..analysis.roundoff import Noise
from ..analysis.thresholds import (
    DATA_SCALING,
    FITTED_LEVELS,
    MOVED_SHARE,
    NONLINEAR_POWER,
    SOLVE_ROUNDINGS,
)
from ..study.claim import Purpose, Round
from ..study.judging import Judgement, judge
from ..study.ladder import Ladder
from ..study.results.measure import Measurement, Quantity
from ..study.results.reference import as_problem
from ..study.round_off_model import widest_noise
from ..study.rules import order_verdict, order_verdicts
from ..study.running.runner import Runner

_NOT_THE_TAIL = {"non-finite", "shrinking-time", "sudden-zero", "higher-order", "sampling-noise"}


class _Tail(NamedTuple):
    start: int
    noise: Noise  # for which it is small enough
    guessed: bool  # whether its precision is a mere guess


class _UnmeasurableError(Exception):
    """The message says why."""


def with_measured_round_off(judgement: Judgement, runner: Runner) -> Judgement:
    """The judgement, made again if the tails that kept it from passing prove to be round-off."""
    ladder = judgement.ladder
    tails = {} if runner.ranks.unaware else _tails(judgement)
    if not tails:
        return judgement
    first = min(tail.start for tail in tails.values())
    if not runner.affords(sum(m.seconds for m in ladder.measurements[first:])):
        note = "the last levels could be round-off, but to measure that would overrun mms_budget"
        return replace(judgement, notes=[*judgement.notes, note])
    try:
        measurements = _measured(runner, ladder, tails)
    except _UnmeasurableError as error:
        note = f"round-off could not be measured, since {error}"
        return replace(judgement, notes=[*judgement.notes, note])

    again = judge(judgement.claim, [Round(Purpose.PLANNED, measurements)])
    # Without its tail, a ladder must not pass on orders that were about to leave the claim.
    leaving = any(again.verdicts[q].doubt in (Doubt.DRIFT, Doubt.SHORT) for q in tails)
    if leaving or not again.passed:
        return judgement
    notes = [
        f"{quantity}: from level {ladder.labels[tail.start]} on the error is round-off, as large "
        f"as that of {tail.noise.dtype}: it moved when the data were scaled by 1 + {DATA_SCALING:g}"
        for quantity, tail in tails.items()
    ]
    return replace(again, notes=[*judgement.notes, *notes], added=judgement.added)


def _tails(judgement: Judgement) -> dict[Quantity, _Tail]:
    """The tail of each quantity that did not pass; nothing unless each has one."""
    ladder = judgement.ladder
    if judgement.passed or as_problem(ladder.problem) is None or not ladder.runs_coarse_to_fine:
        return {}
    tails = {}
    # The rule's own verdicts, since a budget that ran out is no matter of round-off.
    for quantity, result in order_verdicts(ladder, hints=False).items():
        if judgement.verdicts[quantity].passed:
            continue
        hopeless = result.passed or result.cause in _NOT_THE_TAIL
        tail = None if hopeless else next(_possible_tails(ladder, quantity), None)
        if tail is None:
            return {}
        tails[quantity] = tail
    return tails


def _possible_tails(ladder: Ladder, quantity: Quantity) -> Iterator[_Tail]:
    """Where the levels before would pass, and those after are small enough for round-off."""
    h, errors = np.array(ladder.h), np.array(ladder.errors[quantity])
    # An instability also feeds on round-off, and on one level it may be as small as float32's.
    for dtype, shortest in ((DOUBLE, 1), (SINGLE, 2)):
        noise = widest_noise(ladder, quantity, dtype)
        if dtype == SINGLE and not order_verdict(ladder, quantity, noise):
            return  # nothing says that the solver uses float32, so the tail must behave so
        for start in range(len(h) - shortest, FITTED_LEVELS - 1, -1):
            before = ladder[:start]
            small = noise.small_enough(h, errors, start, math.inf)
            if small and order_verdict(before, quantity, before.noise(quantity, None)):
                yield _Tail(start, noise, guessed=dtype == SINGLE)


def _measured(runner: Runner, ladder: Ladder, tails: Mapping[Quantity, _Tail]) -> list[Measurement]:
    """The measurements, with the floors or the precision that scaled data show."""
    # These need SymPy, and a study without a Problem does not.
    from ..problem.perturbed.perturbation import Perturbation
    from ..problem.perturbed.solution import SolutionPerturbation
    from .probes import ProbeError, Prober, quietly

    prober = Prober(runner, ladder)
    scaled = Perturbation(solution=SolutionPerturbation(scale=1 + DATA_SCALING))

    @cache
    def solved(index: int) -> Measurement:
        try:
            with quietly():
                return prober.solve(scaled, index, keep=False)
        except ProbeError as error:
            raise _UnmeasurableError(f"with scaled data the solver gave {error}") from error

    def moved(quantity: Quantity, index: int) -> float:
        error = solved(index).errors[quantity] / (1 + DATA_SCALING)
        return abs(error - ladder.errors[quantity][index])

    result = list(ladder.measurements)
    for quantity, (start, noise, guessed) in tails.items():
        errors, tail = np.array(ladder.errors[quantity]), range(start, len(result))
        own = NONLINEAR_POWER * DATA_SCALING * errors  # how far the scheme's own error may move
        if moved(quantity, 0) > own[0] + SOLVE_ROUNDINGS * noise.unit:
            raise _UnmeasurableError(
                f"even the coarsest level of {quantity} moves with scaled data: the solver may be "
                "random, or have data of its own"
            )
        if guessed:
            # The tail is float32's if it is noisy, and the coarsest level rounds as much too.
            noisy = any(moved(quantity, i) > own[i] for i in tail)
            if noisy and moved(quantity, 0) > noise.unit * math.sqrt(noise.eps):
                dtypes = result[-1].dtypes | {quantity.name: noise.dtype}
                result[-1] = replace(result[-1], dtypes=dtypes)
            continue
        # Round-off does not shrink with h.
        moves = np.maximum.accumulate([moved(quantity, i) for i in tail])
        floors = np.where(moves > MOVED_SHARE * errors[start:], moves / MOVED_SHARE, moves)
        for i, floor in zip(tail, floors.tolist(), strict=True):
            known = result[i].floors
            raised = {str(quantity): max(floor, known.get(str(quantity), 0))}
            result[i] = replace(result[i], floors=known | raised)
    return result
