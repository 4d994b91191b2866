"""How a solver's error responds to a defect in one term.

The response hardly depends on the level. So one coarse level gives the error on every level, for a
defect of any size.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...problem.blindspots import size
from ...problem.perturbed.perturbation import Perturbation, pointwise_source
from ...problem.perturbed.summands import Contribution
from ...problem.problem import Problem
from ...study.judging import Judgement
from ...study.results.measure import ErrorReader, Measurement, Quantity, norm_of
from ..operator.keys import kept_samples
from ..operator.level import values_on
from ..probes import ProbeError, Prober

# The trial defect, as a share of its equation, is a few times the level's own relative error.
_OVER_ERROR = 5
_LEAST_SHARE = 1e-6  # above the round-off of a scheme that is exact
_MOST_SHARE = 0.03  # small enough to act linearly
_REPEATABLE = 0.01  # a second solve of the same problem may change the error by this share
_CLEAR = 10  # a response counts if it is this many times the noise
_OPERATOR_STEP = 0.25  # any will do where the operator is linear in a multiplier

_SOURCE_IGNORED = (
    "the solver's result does not change with the source that it is handed: have it read "
    "problem.source (a program: through a template)"
)


class Response(NamedTuple):
    """The change of one quantity's error field that a defect of 100% makes."""

    size: float
    alignment: float  # the cosine of its angle with the scheme's own error

    @classmethod
    def of(cls, error: float, up: float, down: float, step: float, noise: float) -> "Response":
        """From the errors with the defects 0, step and -step, whose squares lie on a parabola."""
        change = math.sqrt(max((up**2 + down**2) / 2 - error**2, 0))
        round_off = math.sqrt(np.finfo(float).eps) * error
        if change <= _CLEAR * max(noise, round_off):
            return cls(0.0, 0.0)
        cosine = (up**2 - down**2) / (4 * change * error) if error else 0
        return cls(change / step, float(np.clip(cosine, -1, 1)))

    def added_to(self, error: float, defect: float) -> float:
        """The error of a scheme that has this defect besides its own error."""
        along = error + defect * self.size * self.alignment
        across = defect * self.size * math.sqrt(1 - self.alignment**2)
        return math.hypot(along, across)


Responses = Mapping[Quantity, Response]


class SolverTrials:
    """Measures responses by solving one level again, with a little of a term in the source."""

    def __init__(self, prober: Prober, judgement: Judgement) -> None:
        self._prober = prober
        # The level just below the fitted ones is nearly asymptotic, and cheap.
        first = min((min(v.fitted) for v in judgement.verdicts.values() if v.fitted), default=0)
        self._level = first - 1 if first > 1 else first
        self._unperturbed = self._solve({})
        if "source" not in self._unperturbed.asked:
            raise ProbeError(_SOURCE_IGNORED)
        before = prober.ladder.measurements[self._level].errors
        self._noise = {q: abs(error - before[q]) for q, error in self._unperturbed.errors.items()}
        for quantity, noise in self._noise.items():
            harmless = _LEAST_SHARE * self._scale(quantity) / _CLEAR**2
            if noise > max(_REPEATABLE * before[quantity], harmless):
                raise ProbeError(
                    "the solver gives another error when it is run again: seed its random numbers"
                )

    def responses(self, term: Contribution) -> Responses:
        if not term.share:
            raise ProbeError("the term is zero at the points where its size was looked at")
        errors = self._unperturbed.errors
        relative = max(error / self._scale(quantity) for quantity, error in errors.items())
        step = float(np.clip(_OVER_ERROR * relative, _LEAST_SHARE, _MOST_SHARE)) / term.share
        up = self._solve({term.multiplier: 1 + step})
        down = self._mirrored(up) or self._solve({term.multiplier: 1 - step}).errors
        responses = {
            q: Response.of(errors[q], up.errors[q], down[q], step, self._noise[q]) for q in errors
        }
        if not any(response.size for response in responses.values()):
            raise ProbeError(_SOURCE_IGNORED)
        return responses

    def _scale(self, quantity: Quantity) -> float:
        prober = self._prober
        return prober.ladder.scale(quantity.name) or size(prober.problem.exact, prober.points) or 1

    def _solve(self, weights: Mapping[str, float]) -> Measurement:
        try:
            return self._prober.solve(Perturbation(weights), self._level)
        except ProbeError as error:
            raise ProbeError(f"on a perturbed problem the solver gave {error}") from error

    def _mirrored(self, up: Measurement) -> dict[Quantity, float] | None:
        """The errors for the opposite defect, if error fields give them with no further solve."""
        reader = self._prober.runner.job.reader
        assert isinstance(reader, ErrorReader)
        errors = {}
        for quantity in up.errors:
            before = self._unperturbed.samples.get(quantity.name)
            after = up.samples.get(quantity.name)
            if not (before and after and quantity.norm in reader.norms):
                return None
            if not all(map(np.array_equal, before.at, after.at)):
                return None
            opposite = replace(before, values=2.0 * before.values - after.values)
            errors[quantity] = norm_of(reader.norms[quantity.norm], opposite)
        return errors


class OperatorTrials:
    """The response of an operator to a defect is the term itself, so it takes no solve.

    `operators` has one equation for each key that was returned.
    """

    def __init__(self, prober: Prober, operators: Problem) -> None:
        self._operators = operators
        reader = prober.runner.job.reader
        assert isinstance(reader, ErrorReader)
        self._norms = reader.norms
        samples = kept_samples(prober, count=1)
        if not samples:
            raise ProbeError("every level has too many points to keep")
        (self._samples,) = samples.values()

    def responses(self, term: Contribution) -> Responses:
        weighted = pointwise_source(self._operators, {term.multiplier: 1 + _OPERATOR_STEP})
        responses = {}
        for key, sample in self._samples.items():
            plain = values_on(self._operators.source[key], sample)
            change = (values_on(weighted[key], sample) - plain) / _OPERATOR_STEP
            for label, norm in self._norms.items():
                error = norm(sample.error, sample.weights)
                # A trial defect as large as the error shows the angle between the two best.
                step = error / (norm(change, sample.weights) or 1) or 1
                up = norm(sample.error + step * change, sample.weights)
                down = norm(sample.error - step * change, sample.weights)
                responses[Quantity(key, label)] = Response.of(error, up, down, step, noise=0)
        if not any(response.size for response in responses.values()):
            raise ProbeError("the term is zero at the points that were returned")
        return responses
