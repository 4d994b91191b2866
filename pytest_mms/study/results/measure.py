"""One level's result, reduced to errors. With an executor this runs on the worker."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..._names import unknown
from ...analysis.norms import Norm, l1, l2, linf, magnitude
from ..mpi.ranks import Ranks
from . import points
from .agreement import agreed
from .outputs import Solution, unpacked
from .reference import Reference
from .sample import Sample, joined, lowered, mean, sampled

__tracebackhide__ = True

# Larger error fields are not kept for explaining a failure.
_MAX_KEPT = 300_000
# The norm of the whole from the norms of the ranks' parts.
_COMBINED: dict[Norm, np.ufunc] = {l1: np.add, l2: np.hypot, linf: np.maximum}


class Quantity(NamedTuple):
    name: str
    norm: str = ""  # empty if the solver measured the error and did not say how

    @classmethod
    def parse(cls, key: str) -> "Quantity":
        return cls(*(part.strip() for part in key.split(",", 1)))

    def __str__(self) -> str:
        return ", ".join(filter(None, self))


@dataclass
class Measurement:
    """Under MPI it is the same on every rank, but for `samples`."""

    h: float | None = None
    errors: dict[Quantity, float] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    dtypes: dict[str, np.dtype[Any]] = field(default_factory=dict)
    floors: dict[str, float] = field(default_factory=dict)  # what printed digits can account for
    stderrs: dict[Quantity, float] = field(default_factory=dict)  # of errors that were sampled
    times: tuple[float, float] | None = None  # the first and the last
    box: list[tuple[float, float]] = field(default_factory=list)  # the range of each coordinate
    samples: dict[str, Sample | None] = field(default_factory=dict)  # this rank's part, if kept
    values: dict[str, Any] = field(default_factory=dict)  # with no exact solution to subtract
    size: int = 0  # the number of values that the solver returned
    seconds: float = 0.0
    between: bool = False  # whether the study put this level between two others
    asked: frozenset[Any] = frozenset()  # what the solver took from a perturbed problem

    def whole_samples(self, ranks: Ranks) -> dict[str, Sample]:
        return {name: joined(ranks.each(part)) for name, part in self.samples.items()}


Reader = Callable[[Any, Any, Ranks], Measurement]


class _Outline(NamedTuple):
    """What the ranks tell each other of their points."""

    size: int
    weight: float
    scale: float
    dtype: np.dtype[Any]
    box: list[tuple[float, float]]

    @classmethod
    def of(cls, sample: Sample) -> "_Outline":
        return cls(
            sample.values.size,
            float(sample.weights.sum()),
            float(magnitude(sample.exact, sample.weights.ndim).max()),
            points.precision(sample.values),
            [(float(x.real.min()), float(x.real.max())) for x in sample.at],
        )


@dataclass(frozen=True)
class ErrorReader:
    """Measures the errors in what a solver returned for a problem."""

    norms: Mapping[str, Norm]
    up_to_constant: tuple[str, ...] = ()
    keep: bool = False

    def __call__(self, result: Any, problem: Any, ranks: Ranks) -> Measurement:
        reference = Reference(problem)
        output = agreed(unpacked(result, reference.fields), ranks)
        measured = Measurement(output.size(reference.dimensions), times=output.times)
        measured.floors = {Quantity.parse(key).name: x for key, x in output.floors.items()}
        measured.stderrs = {Quantity.parse(key): x for key, x in output.stderrs.items()}
        fields = [name for name, item in output.quantities.items() if isinstance(item, Solution)]
        for name in set(self.up_to_constant) - set(fields):
            raise ValueError(
                f"up_to_constant needs point values: {unknown('quantity', name, fields)}"
            )
        for key, item in output.quantities.items():
            if isinstance(item, Solution):
                self._measure(measured, key, sampled(key, item, reference), ranks)
            else:
                quantity = Quantity.parse(key)
                measured.errors[quantity], measured.dtypes[quantity.name] = float(item), item.dtype
        if measured.box and reference.time is not None:
            measured.times = measured.box[reference.time]
        return measured

    def _measure(self, into: Measurement, name: str, sample: Sample | None, ranks: Ranks) -> None:
        parts = [part for part in ranks.each(sample and _Outline.of(sample)) if part]
        if not parts:
            raise ValueError("the solver returned no points")
        if not (total := sum(part.weight for part in parts)):
            raise ValueError("the weights must not be all zero")
        sample = sample and sample.weighed(total)
        with np.errstate(all="ignore"):
            if name in self.up_to_constant:
                level = sum(ranks.each(mean(sample.error, sample.weights) if sample else 0))
                sample = sample and replace(
                    sample, values=lowered(sample.values, np.asarray(level))
                )
            for label, norm in self.norms.items():
                into.errors[Quantity(name, label)] = _norm_over_ranks(norm, sample, ranks)
        scale, size = np.max([part.scale for part in parts]), sum(part.size for part in parts)
        into.scales[name] = float(scale) if np.isfinite(scale) else 0.0
        into.dtypes[name] = max((part.dtype for part in parts), key=lambda d: np.finfo(d).eps)
        into.size += size
        boxes = np.array([part.box for part in parts])
        into.box = [(float(ends.min()), float(ends.max())) for ends in boxes.swapaxes(0, 1)]
        if self.keep and size <= _MAX_KEPT:
            # Copies, since a solver may use its arrays again.
            into.samples[name] = sample and replace(
                sample, at=[x.copy() for x in sample.at], values=sample.values.copy()
            )


def _norm_over_ranks(norm: Norm, sample: Sample | None, ranks: Ranks) -> float:
    for known, combine in _COMBINED.items():
        if norm is known:
            return float(combine.reduce(ranks.each(norm_of(norm, sample) if sample else 0.0)))
    # Nothing is known of a user's norm, so it gets the whole field.
    return ranks.first(norm_of(norm, joined(ranks.each(sample))))


def norm_of(norm: Norm, sample: Sample) -> float:
    error = sample.error
    if not np.all(np.isfinite(error)):
        return math.nan  # a norm of the user's might pass over a NaN
    try:
        return float(norm(error, sample.weights))
    except (TypeError, ValueError) as cause:
        raise TypeError(
            f"a norm must take (error, weights) and return one number: {cause}"
        ) from cause
