"""The study as the judge of an edit. All of this runs in a child, on the code as it then is."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import cycle
from typing import Any

import numpy as np

from ...analysis.causes import DEGENERATE
from ...analysis.fit import Array
from ...analysis.verdict import Status
from ...problem.blindspots import generic_points
from ...problem.perturbed.data import DataPerturbation
from ...problem.perturbed.perturbation import Perturbation, asked, perturbed
from ...problem.perturbed.solution import SolutionPerturbation, increments
from ...problem.problem import Problem
from ...study.claim import Purpose, Round
from ...study.context import current
from ...study.judging import Judgement, judge
from ...study.levels import next_level
from ...study.loop import run_ladder
from ...study.results.measure import ErrorReader, Measurement
from ...study.results.reference import Reference, as_problem
from ...study.results.values import comparable
from ...study.running.runner import Job, Runner
from .processes import OutOfTime, time_limit

_SCREENED_LEVELS = 3
_WORSE = 3.0  # how much larger a right scheme's error may be on a coarse level
_FALLING = 0.85  # the edited error over the original one must fall by this on each level
_LEAST_ORDER = 0.6  # as a share of the claim, on levels that may still be coarse
_NEAR = 0.9  # an order below this share of the claim is lost
_SAME_LIMIT = 5.0  # the distance to the limit, in last differences, if the order is 0.25 or more
_FOLLOWS = 5.0  # how much an error may grow with another problem
_PARAMETER_FACTORS = 0.93, 0.86, 0.96, 0.89  # below 1, since larger ones are often unstable
_FEW_VALUES = 8  # among fewer, a fitted number can cancel any error
FINER = "one level finer"

# Edited code may fail in any way. Only KeyboardInterrupt, which ends the search, is let through.
FAILURES = Exception, SystemExit, OutOfTime


@dataclass(frozen=True)
class Confirmation:
    order: float
    errors: list[float]  # by which equivalent edits are recognised
    passed: list[str]  # the checks with other problems
    unchecked: dict[str, str]  # those that could not be made, and why
    zeroed: tuple[str, ...] = ()  # the variables that are zero only with the edit


class Oracle:
    def __init__(self, judgement: Judgement, job: Job) -> None:
        self.claim, self.ladder = judgement.claim, judgement.ladder
        if isinstance(job.reader, ErrorReader):
            job = replace(job, reader=replace(job.reader, keep=True))
        self.job = job
        failing = {q: v for q, v in judgement.verdicts.items() if v.status is Status.FAIL}
        self.quantity = min(failing, key=lambda q: np.nan_to_num(failing[q].order))
        self.order = self.ladder.orders.get(self.quantity)
        self._original = cache(self._measure)
        self.unchecked: dict[str, str] = {}  # the checks that cannot be made, and why
        # For each other check a problem, and why the solver may be unable to follow it.
        self.other_problems: dict[str, tuple[Problem, str | None]] = {}
        self.wrong_source: Problem | None = None

        # Screening starts where the loss of order first shows. A spectral study's shows last.
        count = len(self.ladder.levels) - (self.claim.kind == "self")
        sizes = self._sizes(judgement, range(count))
        lost = [i for i in range(1, count) if not self._falls(sizes[i - 1], sizes[i], i, _NEAR)]
        shows = lost[0] if lost and self.claim.kind != "spectral" else count - 1
        self.screened = range(max(shows - 1, 0), count)[:_SCREENED_LEVELS]
        self._errors: dict[int, tuple[float, Array]] = {}

    def measure_original(self) -> None:
        self._errors = {i: self._error(self._original, i) for i in self.screened}

    def _measure(self, index: int, problem: Any = None, slack: float = 0.3) -> Measurement:
        job = self.job if problem is None else replace(self.job, problem=problem)
        with time_limit(10 * self.ladder.measurements[index].seconds + slack):
            return job(self.ladder.levels[index], index)

    def _unmoved(self, index: int) -> Measurement:
        measured = self._measure(index)
        if not all(map(_same, _setting(measured), _setting(self._original(index)))):
            raise ValueError("the edit changes where or against what the error is measured")
        return measured

    def _error(self, level: Callable[[int], Measurement], index: int) -> tuple[float, Array]:
        """A norm and a vector. With no exact solution, the next level stands in for it."""
        if self.claim.kind == "self":
            coarse, fine = comparable([level(i).values[self.quantity] for i in (index, index + 1)])
            return float(np.abs(coarse - fine).max()), np.ravel(coarse - fine)
        size = level(index).errors[self.quantity]
        sample = level(index).samples.get(self.quantity.name)
        return size, np.ravel(sample.error * np.sqrt(sample.weights) if sample else size)

    def _sizes(self, judgement: Judgement, indices: Iterable[int]) -> list[float]:
        return [self._error(judgement.ladder.measurements.__getitem__, i)[0] for i in indices]

    def _falls(self, before: float, after: float, index: int, share: float) -> bool:
        """Whether an error falls at this share of the claimed order, on the way to a level."""
        if self.order is None:
            return False
        ratio = self.ladder.h[index] / self.ladder.h[index - 1]
        return bool(after < before * ratio ** (share * self.order))

    # Screening.

    def influence(self) -> float:
        """0 if the code as it is gives the original error; else 1, plus the share it explains."""
        index = self.screened[0]
        original = self._errors[index][1]
        change = self._error(cache(self._measure), index)[1] - original
        if not np.any(change):
            return 0.0
        cosine = abs(np.vdot(change, original)) / np.linalg.norm(change) / np.linalg.norm(original)
        return 1 + float(np.nan_to_num(cosine))

    def promising(self) -> bool:
        """Whether the error gains on the original one, from one coarse level to the next."""
        level, previous, limit = cache(self._unmoved), None, _WORSE
        round_off = 1e-11 * (self.ladder.scale(self.quantity.name) or 1)
        for i in self.screened:
            size, original = self._error(level, i)[0], self._errors[i][0]
            share = size / original if 0 < original < math.inf else 0 * size
            if size < round_off and share < _FALLING:
                return True
            if not share < limit or size == original:
                return False
            if self.order and previous and not self._falls(previous, size, i, _LEAST_ORDER):
                return False
            previous, limit = size, max(_FALLING * share, 1e-3)
        return len(self.screened) > 1 or share < 1e-3

    def fitted(self, apply: Callable[[float], None], start: float) -> list[float | Fraction]:
        """Round values for a number, if the same one takes the error away on each level."""

        def error(index: int, value: float) -> Array:
            apply(value)
            return self._error(cache(self._unmoved), index)[1]

        estimates = [start]
        for i in self.screened:
            original = float(np.linalg.norm(self._errors[i][1]))
            value = _least_squares(partial(error, i), estimates[-1], 0.9 * original)
            if value is None:
                return []
            estimates.append(value)
        value = estimates[-1]
        doubt = 1e-7 * abs(value) + (abs(value - estimates[-2]) if len(estimates) > 2 else 0)
        if self.order and len(estimates) > 2:  # each estimate has absorbed some truncation error
            gain = (self.ladder.h[i - 1] / self.ladder.h[i]) ** self.order
            value += (value - estimates[-2]) / (gain - 1)
        is_steady = doubt < max(0.5 * abs(value - start), 0.05 * abs(value))
        return _round_values(value, doubt) if is_steady else []

    # Confirmation.

    def confirmation(self, arbitrary: bool) -> Confirmation | None:
        """None if any check fails.

        An `arbitrary` edit has a fitted number of many digits. Such a number may suit this one
        problem only, so nothing excuses its failure with another.
        """
        judgement, runner = self._study(self.job.problem)
        if not (judgement.passed and self._same_study(judgement)):
            return None
        passed, unchecked = [], dict(self.unchecked)
        finer = self._finer(judgement, runner)
        if isinstance(finer, str):
            unchecked[FINER] = finer
        elif not all(v.passed or v.cause in DEGENERATE for v in finer.verdicts.values()):
            return None

        for name, (problem, excuse) in self.other_problems.items():
            status = self._status_with(problem)
            if status is Status.PASS:
                passed.append(name)
            elif status is Status.INCONCLUSIVE or (excuse and not arbitrary):
                unchecked[name] = excuse or "that study is inconclusive on these levels"
            else:
                return None
        if arbitrary and not passed and self.ladder.finest.size < _FEW_VALUES:
            return None
        # A solver that passes with a wrong source has taken its answer from the exact solution.
        if self.wrong_source and self._study(self.wrong_source)[0].passed:
            return None
        errors = self._sizes(judgement, range(len(self.screened)))
        return Confirmation(judgement.verdicts[self.quantity].order, errors, passed, unchecked)

    def _study(self, problem: Any) -> tuple[Judgement, Runner]:
        runner = Runner(replace(self.job, problem=problem), None)
        with self._study_limit():
            return run_ladder(replace(self.claim, problem=problem), runner), runner

    def _study_limit(self) -> AbstractContextManager[None]:
        """With room for the levels that a study may add."""
        seconds = sum(m.seconds for m in self.ladder.measurements)
        return time_limit(10 * seconds + 3 * current().budget + 1)

    def _finer(self, judgement: Judgement, runner: Runner) -> Judgement | str:
        """The judgement with one more level, or why there is none."""
        ladder, h = judgement.ladder, self.claim.settings.h
        level = next_level(ladder.levels)
        if level is None or not (h is None or callable(h)):
            return "the next level is not known"
        if runner.obstacle(ladder.measurements):
            return "it would take too much time or memory"
        try:
            with self._study_limit():
                finer = runner.run([level], after=ladder.measurements)
        except FAILURES as error:
            return f"the solver gave {type(error).__name__} there"
        return judge(judgement.claim, [Round(Purpose.PLANNED, [*ladder.measurements, *finer])])

    def _status_with(self, problem: Problem) -> Status:
        """The levels were chosen for the user's problem, and may not be enough for another."""
        try:
            judgement, runner = self._study(problem)
        except FAILURES:
            return Status.FAIL
        finer = judgement if judgement.passed else self._finer(judgement, runner)
        verdicts = judgement.verdicts if isinstance(finer, str) else finer.verdicts
        for quantity, result in verdicts.items():
            is_low = result.order < _NEAR * self.ladder.orders.get(quantity, -math.inf)
            if result.status is Status.FAIL or (is_low and not result.passed):
                return Status.FAIL
        return Status.PASS if all(verdicts.values()) else Status.INCONCLUSIVE

    def _same_study(self, judgement: Judgement) -> bool:
        """Whether the points and the times are the original ones; and the limit, if it is free."""
        edited = dict(zip(judgement.ladder.labels, judgement.ladder.measurements, strict=True))
        both = zip(self.ladder.labels, self.ladder.measurements, strict=True)
        pairs = [(old, edited[label]) for label, old in both if label in edited]
        if not all(all(map(_same, _extent(old), _extent(new))) for old, new in pairs):
            return False
        for quantity in self.ladder.orders if self.claim.kind == "self" else ():
            coarse, fine, new = comparable([m.values[quantity] for m in (pairs[-2][0], *pairs[-1])])
            round_off = 1e-9 * np.abs(fine).max()
            if np.abs(new - fine).max() > _SAME_LIMIT * np.abs(fine - coarse).max() + round_off:
                return False
        return True

    # Other problems. These are chosen once, with the original code.

    def choose_other_problems(self) -> None:
        problem = as_problem(self.job.problem)
        if self.other_problems or self.unchecked:
            return
        if problem is None:
            self.unchecked["with another problem"] = "none from manufacture() was given"
            return
        try:
            self._choose_like(problem)
            self.wrong_source = self._wrong_source(problem)
        except FAILURES as error:
            self.unchecked["with a perturbed problem"] = f"that gave {error!r:.100}"

    def _choose_like(self, problem: Problem) -> None:
        watched = perturbed(problem, Perturbation())
        self._with(watched)

        # A scheme that is exact for one solution is so for its multiples, but not for any other.
        points = generic_points(problem, self.ladder.finest.box)
        shape = {} if self.claim.kind == "exact" else increments(problem, points)
        other = perturbed(
            problem, Perturbation(solution=SolutionPerturbation(1.1, increments=shape))
        )
        excuse = self._excuse(other)
        if self.quantity.name in Reference(problem).fields and "source" not in asked(watched):
            excuse = "the solver does not read the source of the problem that it is called with"
        self.other_problems["with another solution"] = other, excuse

        read = [name for name in problem.params if f"params {name}" in asked(watched)]
        if read:
            values = {k: problem.params[k] * f for k, f in zip(read, cycle(_PARAMETER_FACTORS))}
            other = problem.with_params(**values)
            self.other_problems["with other parameters"] = other, self._excuse(other)
        elif problem.params:
            self.unchecked["with other parameters"] = "the solver reads none from problem.params"

    def _wrong_source(self, problem: Problem) -> Problem | None:
        """A problem whose source does not fit its solution, if the solver can tell."""
        wrong = perturbed(problem, Perturbation(data={"source": DataPerturbation(factor=1.5)}))
        measured, original = self._with(wrong), self._original(self.screened[-1])
        change = abs(measured.errors[self.quantity] - original.errors[self.quantity])
        return wrong if change > 1e-3 * original.scales.get(self.quantity.name, 1) else None

    def _excuse(self, problem: Problem) -> str | None:
        """The original code is wrong, so it follows a problem if it is about as wrong there."""
        try:
            measured, original = self._with(problem), self._original(self.screened[-1])
        except FAILURES as error:
            return f"the solver gave {error!r:.100}"
        new, old = (m.samples.get(self.quantity.name) for m in (measured, original))
        ignored = old and new and _same(old.values, new.values) and not _same(old.exact, new.exact)
        if ignored or measured.errors[self.quantity] > _FOLLOWS * original.errors[self.quantity]:
            return "the solver seems to have data of its own"
        return None

    def _with(self, problem: Problem) -> Measurement:
        return self._measure(self.screened[-1], problem, slack=20)  # it must be derived first


def _extent(measured: Measurement) -> list[Any]:
    """What is known of the points even when they were not kept."""
    extent = [measured.h or 0, measured.times or 0, measured.box, measured.size]
    # Beside an error, a scale is that of the exact solution, or of f in a Taylor test.
    return [*extent, *measured.scales.values()] if measured.errors else extent


def _setting(measured: Measurement) -> Iterator[Any]:
    """All of a measurement that an edit must leave as it is."""
    yield from _extent(measured)
    for sample in filter(None, measured.samples.values()):
        yield from (*sample.at, sample.weights, sample.exact)
    if not measured.errors:
        yield from (value.field.at for value in measured.values.values() if value.field)


def _same(a: Any, b: Any) -> bool:
    round_off = 1e-9 * np.max(np.abs(b), initial=0)
    return np.shape(a) == np.shape(b) and not np.any(np.abs(np.subtract(a, b)) > round_off)


def _least_squares(error: Callable[[float], Array], value: float, limit: float) -> float | None:
    """The value with the least error, by the secant method; None if that error is over `limit`."""
    residual, step = error(value), 1e-3 * (abs(value) or 1)
    for _ in range(7):
        value += step
        previous, residual = residual, error(value)
        slope = (residual - previous) / step
        step = float(-np.vdot(slope, residual).real / np.vdot(slope, slope).real)
        left = np.linalg.norm(residual + step * slope)
        if not left < limit:
            return None
        if abs(step) < 1e-9 * (abs(value) or 1) or np.linalg.norm(step * slope) < 0.03 * left:
            break
    return value + step


def _round_values(value: float, doubt: float) -> list[float | Fraction]:
    """The shortest decimals and the simplest fraction that the value could stand for."""
    digits = next(n for n in range(400) if abs(round(value, n) - value) <= doubt)
    decimals = [round(value, n) for n in range(digits, digits + 3)]
    fractions = (Fraction(value).limit_denominator(n) for n in (12, 60, 720))
    simplest = [x for x in fractions if abs(x - value) <= doubt and float(x) not in decimals][:1]
    return [*dict.fromkeys(int(x) if x % 1 == 0 else x for x in decimals), *simplest]
