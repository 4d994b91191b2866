"""What a pass rules out: for each term, the smallest error in it that the study would catch.

The solution's response to a term hardly depends on the level. So its response on one coarse level
gives the error on every level, for a defect of any size, and the verdict says which would pass.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...problem.blindspots import shares, size, testable_terms, vanishes
from ...problem.introspection import Introspection
from ...problem.perturbed.perturbation import Perturbation, parts
from ...problem.perturbed.summands import small_summands
from ...study.judging import Judgement
from ...study.ladder import Ladder
from ...study.refinement import could_change
from ...study.results.measure import ErrorReader, Measurement, Quantity, norm_of
from ...study.rules import order_verdicts
from ..probes import ProbeError, Prober

# The probe's share of its equation: a few times the level's own error, so that it stands clear of
# that; above the noise of an exact scheme; and small enough to act linearly.
_OVER_ERROR, _LEAST_SHARE, _MOST_SHARE = 5, 1e-6, 0.03
_REPEATABLE = 0.01  # of an error, how far a second solve of the same problem may move it
_CLEAR = 10  # a response must be this many times that difference
_STRIDE = 1.25  # between the sizes of defect that are judged
_OUTWEIGHS = 3  # a defect of this many times the finest error no longer cancels it
_TINY = 1e-18


class _Response(NamedTuple):
    """Of one quantity's error, to a defect of 100%."""

    size: float
    alignment: float  # the cosine of its angle with the scheme's own error

    def added_to(self, error: float, d: float) -> float:
        along = error + d * self.size * self.alignment
        return math.hypot(along, d * self.size * math.sqrt(1 - self.alignment**2))


class Tested(NamedTuple):
    multiplier: str
    share: float | None  # its size over the largest term's; None if it vanishes
    names: set[str]


@dataclass
class Sensitivity:
    terms: dict[str, Tested] = field(default_factory=dict)
    caught: dict[str, float] = field(default_factory=dict)  # by the labels of `terms`
    # The same, taking the response as linear however large the defect: good for advice only.
    projected: dict[str, float] = field(default_factory=dict)
    unmeasured: dict[str, str] = field(default_factory=dict)  # and why

    @property
    def notes(self) -> list[str]:
        notes = []
        for reason in dict.fromkeys(self.unmeasured.values()):
            terms = ", ".join(f"`{x}`" for x, own in self.unmeasured.items() if own == reason)
            notes.append(f"the sensitivity to {terms} was not measured, since {reason}")
        return notes


def measure(prober: Prober, judgement: Judgement) -> Sensitivity:
    found = Sensitivity(_tested(prober))
    # The level just below the fitted ones is nearly asymptotic, and cheap.
    first = min((min(v.fitted) for v in judgement.verdicts.values() if v.fitted), default=0)
    level = max(first - 1, min(first, 1))
    try:
        trial = _Trial(prober, level)
    except ProbeError as error:
        return replace(found, unmeasured=dict.fromkeys(found.terms, str(error)))
    for label, term in found.terms.items():
        try:
            caught = math.inf
            if term.share is not None:
                caught = _smallest_caught(judgement, trial.responses(term.multiplier, term.share))
        except ProbeError as error:
            found.unmeasured[label] = str(error)
            continue
        # Once a term has outgrown the largest, the equation is another one.
        linear = caught <= max(1, 1 / (term.share or 1))
        found.projected[label], found.caught[label] = caught, caught if linear else math.inf
    return found


def _tested(prober: Prober) -> dict[str, Tested]:
    """The top-level terms, and the summands in them that are small enough to hide."""
    problem, terms = prober.problem, testable_terms(prober.problem)
    multipliers, own = parts(problem, inner=False), shares(problem, prober.points)
    repeats, system = Counter(term.text for _, term in terms), len(problem.source.keys()) > 1
    labels, tested = [], []
    for i, term in terms:
        labels.append(term.text + f" in {term.equation}" * (system and repeats[term.text] > 1))
        share = None if vanishes(term.share, Introspection(problem).kinked) else own[i]
        tested.append(Tested(multipliers[i].multiplier, share, term.names))
    for summand in small_summands(problem, prober.points):
        labels.append(summand.text)
        tested.append(Tested(summand.multiplier, summand.share, summand.names))
    return dict(zip(_distinct(labels), tested, strict=True))


class _Trial:
    def __init__(self, prober: Prober, level: int) -> None:
        self._prober, self._level = prober, level
        self._plain, first = self._solve({}), prober.ladder.measurements[level]
        self._noise = {q: abs(error - first.errors[q]) for q, error in self._plain.errors.items()}
        self._scales = {q: _scale(prober, q.name) for q in first.errors}
        if "source" not in self._plain.asked:
            raise ProbeError(_IGNORED)
        for q, noise in self._noise.items():
            if noise > max(
                _REPEATABLE * first.errors[q], _LEAST_SHARE * self._scales[q] / _CLEAR**2
            ):
                raise ProbeError(
                    "the solver gives another error when it is run again: seed its random numbers"
                )

    def responses(self, multiplier: str, share: float) -> dict[Quantity, _Response]:
        plain = self._plain.errors
        relative = max(plain[q] / self._scales[q] for q in plain)
        if not share:
            raise ProbeError("the term is zero at the points where its size was looked at")
        step = float(np.clip(_OVER_ERROR * relative, _LEAST_SHARE, _MOST_SHARE)) / share
        up = self._solve({multiplier: 1 + step})
        down = self._mirrored(up) or self._solve({multiplier: 1 - step}).errors
        responses = {}
        for q, error in plain.items():
            # The squared error is a parabola in the defect.
            high, low = up.errors[q] ** 2, down[q] ** 2
            moved = math.sqrt(max((high + low) / 2 - error**2, 0))
            clear = moved > max(
                _CLEAR * self._noise[q], math.sqrt(np.finfo(float).eps) * _CLEAR * error
            )
            cosine = np.clip((high - low) / (4 * moved * error), -1, 1) if clear and error else 0
            responses[q] = _Response(moved / step * clear, float(cosine))
        if not any(response.size for response in responses.values()):
            raise ProbeError(_IGNORED)
        return responses

    def _solve(self, weights: Mapping[str, float]) -> Measurement:
        try:
            return self._prober.solve(Perturbation(weights), self._level)
        except ProbeError as error:
            raise ProbeError(f"on a perturbed problem the solver gave {error}") from error

    def _mirrored(self, up: Measurement) -> dict[Quantity, float] | None:
        """The errors for the opposite defect, which error fields give with no further solve."""
        reader, errors = self._prober.runner.job.reader, {}
        assert isinstance(reader, ErrorReader)
        for q in up.errors:
            before, after = self._plain.samples.get(q.name), up.samples.get(q.name)
            if not (before and after and q.norm in reader.norms) or not all(
                map(np.array_equal, before.at, after.at)
            ):
                return None
            opposite = replace(before, values=2.0 * before.values - after.values)
            errors[q] = norm_of(reader.norms[q.norm], opposite)
        return errors


_IGNORED = (
    "the solver's result does not change with the source that it is handed: have it read "
    "problem.source (a program: through a template)"
)


def _passes(judgement: Judgement, responses: Mapping[Quantity, _Response], d: float) -> bool:
    """Whether the study would pass with this defect, and on any levels that it would then add."""
    claim, ladder = judgement.claim, judgement.ladder
    added = judgement.added
    while True:
        spoilt = replace(
            ladder, measurements=[_spoilt(m, responses, d) for m in ladder.measurements]
        )
        if not ladder.orders:
            return all(claim.rule(spoilt).values())
        verdicts = order_verdicts(spoilt, hints=False)
        if not all(verdicts.values()):
            return False
        level = claim.plan.finer_level(judgement.ladder.levels, added)
        if level is None or not could_change(verdicts, ladder.orders, claim.plan):
            return True
        ladder = _extrapolated(ladder)
        added += 1


def _spoilt(
    measured: Measurement, responses: Mapping[Quantity, _Response], d: float
) -> Measurement:
    errors = {q: responses[q].added_to(error, d) for q, error in measured.errors.items()}
    return replace(measured, errors=errors)


def _extrapolated(ladder: Ladder) -> Ladder:
    """The ladder with one more level, on which the error goes on falling as it last did."""
    before, last = ladder.measurements[-2:]
    errors = {q: e * min(e / (before.errors[q] or 1), 1) for q, e in last.errors.items()}
    measurements = [*ladder.measurements, replace(last, errors=errors)]
    return replace(
        ladder, measurements=measurements, h=[*ladder.h, ladder.h[-1] ** 2 / ladder.h[-2]]
    )


def _smallest_caught(judgement: Judgement, responses: Mapping[Quantity, _Response]) -> float:
    """The smallest relative defect with these responses that the study fails, with either sign."""
    passes = partial(_passes, judgement, responses)
    # The defect at which the most sensitive quantity's finest error is outweighed.
    finest = judgement.ladder.finest.errors
    reach = {q: (finest[q] or _TINY) / each.size for q, each in responses.items() if each.size}
    keenest = min(reach, key=reach.__getitem__)
    d, sign = _OUTWEIGHS * reach[keenest], -math.copysign(1, responses[keenest].alignment)
    while passes(sign * d):  # round-off or a declared floor hides it
        if (d := d * _OUTWEIGHS) > 1 / _TINY:
            return math.inf
    # A defect that opposes the scheme's error can pass at a size above some that fail.
    while d > _TINY and not passes(sign * d / _STRIDE):
        d /= _STRIDE
    if not passes(sign * d / _STRIDE**0.5):
        d /= _STRIDE**0.5
    while passes(-sign * d):
        d *= _STRIDE
    return d


def _scale(prober: Prober, name: str) -> float:
    return prober.ladder.scale(name) or size(prober.problem.exact, prober.points) or 1.0


def _distinct(labels: list[str]) -> list[str]:
    return [
        f"{x} ({labels[:i].count(x) + 1})" if x in labels[:i] else x for i, x in enumerate(labels)
    ]
