"""Measuring round-off: a tail that moves when the data are scaled a little is noise.

Some round-off does not move, such as that of a matrix which is the same for any data. So this can
excuse a tail, but never convict one.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..analysis.doubt import Doubt
from ..analysis.precision import DOUBLE, SINGLE
from ..analysis.roundoff import ROUNDINGS, Noise
from ..analysis.trend import FITTED
from ..study.context import current
from ..study.ladder import Ladder, Verdicts
from ..study.results.measure import Measurement, Quantity
from ..study.results.reference import as_problem
from ..study.runner import Runner

NUDGE = 1e-4  # rounds every number anew, even in float32, and leaves the scheme's own error alone
MOVED = 0.03  # an error that moves by this share is round-off
_NONLINEAR = 10  # the scheme's own error may grow as this power of the solution's size

_NOT_THE_TAIL = {"non-finite", "shrinking-time", "sudden-zero", "higher-order", "sampling-noise"}


class _Tail(NamedTuple):
    start: int
    noise: Noise  # for which it is small enough
    guessed: bool  # whether its precision is a mere guess


def with_measured_noise(
    runner: Runner,
    ladder: Ladder,
    h: Sequence[float],
    expected: Mapping[Quantity, float],
    verdicts: Verdicts,
    note: Callable[[str], object],
) -> Verdicts:
    """The verdicts, judged again if the tails that kept them from passing prove to be round-off."""
    failing = [quantity for quantity, result in verdicts.items() if not result.passed]
    perturbable = as_problem(runner.job.problem) is not None and not runner.ranks.unaware
    if not (failing and perturbable) or list(h) != sorted(h, reverse=True):
        return verdicts
    tails: dict[Quantity, _Tail] = {}
    plain = ladder.order_verdicts(h, expected)  # the climb may have had reasons of its own
    for quantity in failing:
        hopeless = plain[quantity].passed or plain[quantity].cause in _NOT_THE_TAIL
        if hopeless or not (tail := next(_tails(ladder, quantity, h, expected[quantity]), None)):
            return verdicts
        tails[quantity] = tail
    first = min(tail.start for tail in tails.values())
    if sum(m.seconds for m in ladder.done[first:]) > current().budget:
        note("the last levels could be round-off, but to measure that would overrun mms_budget")
        return verdicts

    done = _measured(runner, ladder, tails, note)
    again = replace(ladder, done=done).order_verdicts(h, expected)
    # Without its tail, a ladder must not pass on orders that were about to leave the claim.
    if not all(again.values()) or any(again[q].doubt in (Doubt.DRIFT, Doubt.SHORT) for q in tails):
        return verdicts
    runner.done[:] = done
    for quantity, (start, noise, _) in tails.items():
        note(
            f"{quantity}: from level {runner.labels[start]} on the error is round-off, as large as "
            f"that of {noise.dtype}: it moved when the data were scaled by 1 + {NUDGE:g}"
        )
    return again


def _tails(ladder: Ladder, quantity: Quantity, h: Sequence[float], order: float) -> Iterator[_Tail]:
    """Where the levels before would pass, and those after are small enough for round-off."""
    errors = np.array(ladder.errors[quantity])
    # An instability also feeds on round-off, and on one level it may be as small as float32's.
    for dtype, shortest in ((DOUBLE, 1), (SINGLE, 2)):
        noise = ladder.widest_noise(quantity, order, dtype)
        if dtype == SINGLE and not ladder.judged(quantity, h, order, noise):
            return  # nothing says that the solver uses float32, so the tail must look the part
        for start in range(len(h) - shortest, FITTED - 1, -1):
            before = replace(ladder, done=ladder.done[:start])
            small = noise.small_enough(np.array(h), errors, start, math.inf)
            if small and before.judged(quantity, h[:start], order, before.noise(quantity, None)):
                yield _Tail(start, noise, dtype == SINGLE)


def _measured(
    runner: Runner, ladder: Ladder, tails: Mapping[Quantity, _Tail], note: Callable[[str], object]
) -> list[Measurement]:
    """The measurements, with the floors or the precision that scaled data show."""
    # Not at the top: these need SymPy, and a study without a Problem does not.
    from ..problem.perturbed.perturbation import Perturbation
    from ..problem.perturbed.solution import SolutionPerturbation
    from .probes import ProbeError, Prober, quietly

    prober, scaled = (
        Prober(runner, ladder, (), {}),
        Perturbation(solution=SolutionPerturbation(scale=1 + NUDGE)),
    )

    @cache
    def solved(index: int) -> Measurement:
        with quietly():
            return prober.solve(scaled, index, keep=False)

    def moved(quantity: Quantity, index: int) -> float:
        return abs(solved(index).errors[quantity] / (1 + NUDGE) - ladder.errors[quantity][index])

    done = [replace(m, floors=dict(m.floors), dtypes=dict(m.dtypes)) for m in ladder.done]
    try:
        for quantity, (start, noise, guessed) in tails.items():
            own = _NONLINEAR * NUDGE * np.array(ladder.errors[quantity])
            rounding, tail = noise.eps * (noise.scale or 0), range(start, len(done))
            if moved(quantity, 0) > own[0] + ROUNDINGS * rounding:
                note(
                    f"{quantity}: round-off could not be measured, since even the coarsest level "
                    "moves with scaled data: the solver may be random, or have data of its own"
                )
                break
            if guessed:
                # The tail looks like float32's. It is, if there is noise in it and on every level.
                noisy = any(moved(quantity, i) > own[i] for i in tail)
                if noisy and moved(quantity, 0) > rounding * math.sqrt(noise.eps):
                    done[-1].dtypes[quantity.name] = noise.dtype
                continue
            # Round-off does not shrink with h.
            moves = np.maximum.accumulate([moved(quantity, i) for i in tail])
            errors = np.array(ladder.errors[quantity][start:])
            floors = np.where(moves > MOVED * errors, moves / MOVED, moves)
            for measured, floor in zip(done[start:], floors.tolist(), strict=True):
                measured.floors[str(quantity)] = max(floor, measured.floors.get(str(quantity), 0))
    except ProbeError as error:
        note(f"round-off could not be measured, since with scaled data the solver gave {error}")
    return done
