"""One level's result, reduced to errors. With an executor this runs on the worker."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..._names import unknown
from ...analysis.norms import Norm, l1, l2, linf, magnitude
from ..mpi.ranks import Ranks
from . import geometry, points
from .agreement import SAME_QUANTITIES, agreed, reduced
from .outputs import FORMS, Count, MonteCarlo, Output, Solution, as_error, as_solution, parse, put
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


@dataclass(frozen=True)
class Measurement:
    """What a study keeps of one level. Under MPI every rank has the same, but for `samples`."""

    level: Any = None
    optional: str | None = None  # "coarser" or "intermediate", if the study chose such a level
    h: float | None = None
    count: Count | None = None
    errors: dict[Quantity, float] = field(default_factory=dict)  # their sizes
    negative: frozenset[Quantity] = frozenset()  # the errors that came with a minus sign
    scales: dict[str, float] = field(default_factory=dict)
    dtypes: dict[str, np.dtype[Any]] = field(default_factory=dict)
    floors: dict[str, float] = field(default_factory=dict)  # what printed digits can account for
    stderrs: dict[Quantity, float] = field(default_factory=dict)  # of errors that were sampled
    times: tuple[float, float] | None = None  # the first and the last
    time_step: float = 0.0  # the longest between returned times, if there are enough to tell
    spacing: float = 0.0  # between neighbouring points, if there is a count to compare it with
    unweighted: frozenset[str] = frozenset()  # the fields whose points all count alike
    regular: frozenset[str] = frozenset()  # the fields whose points form a regular grid
    box: list[tuple[float, float]] = field(default_factory=list)  # the range of each coordinate
    samples: dict[str, Sample | None] = field(default_factory=dict)  # this rank's part, if kept
    values: dict[Quantity, Any] = field(default_factory=dict)  # with no exact solution to subtract
    size: int = 0  # the number of values that the solver returned
    seconds: float = 0.0
    notes: tuple[str, ...] = ()  # on how the result was read
    asked: frozenset[Any] = frozenset()  # what the solver took from a perturbed problem

    @property
    def has_size(self) -> bool:
        """Whether the solver gave a mesh size, or a count that stands for one."""
        return self.h is not None or self.count is not None

    @property
    def quantities(self) -> list[Quantity]:
        return [*self.errors, *self.values]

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
    regular: bool
    spacing: float
    time_step: float

    @classmethod
    def of(cls, sample: Sample, time: int | None, counted: bool) -> "_Outline":
        with np.errstate(all="ignore"):
            regular = geometry.is_regular(sample.at, magnitude(sample.error, sample.weights.ndim))
        space = [x for k, x in enumerate(sample.at) if k != time]
        return cls(
            sample.values.size,
            float(sample.weights.sum()),
            float(magnitude(sample.exact, sample.weights.ndim).max()),
            points.precision(sample.values),
            [(float(x.real.min()), float(x.real.max())) for x in sample.at],
            regular,
            geometry.spacing(space) if counted and space else 0.0,
            0.0 if time is None else geometry.longest_step(sample.at[time]),
        )


@dataclass(frozen=True)
class ErrorReader:
    """Measures the errors in what a solver returned for a problem."""

    norms: Mapping[str, Norm]
    up_to_constant: tuple[str, ...] = ()
    keep: bool = False

    def __call__(self, result: Any, problem: Any, ranks: Ranks) -> Measurement:
        reference = Reference(problem)
        output = agreed(parse(result, reference.fields), ranks)
        quantities = _named(output, reference.fields)
        fields = [name for name, entry in quantities.items() if isinstance(entry, Solution)]
        ranks.same(fields, f"{SAME_QUANTITIES}; those at points differ")
        for name in set(self.up_to_constant) - set(fields):
            raise ValueError(
                f"up_to_constant needs point values: {unknown('quantity', name, fields)}"
            )
        count = output.count(reference.dimensions)
        parts = []
        for name, entry in quantities.items():
            if name in fields:
                sample = sampled(name, entry, reference)
                outline = _Outline.of(sample, reference.time, bool(count)) if sample else None
                parts.append(self._of_field(name, sample, outline, ranks))
            else:
                parts.append(_of_number(name, entry, ranks))
        measured = reduce(combined, parts)
        times = output.times
        if measured.box and reference.time is not None:
            times = measured.box[reference.time]
        return replace(
            measured,
            h=output.h,
            count=count,
            times=times,
            floors={Quantity.parse(key).name: floor for key, floor in output.floors.items()},
            notes=output.notes,
            unweighted=frozenset(
                name
                for name in fields
                if quantities[name].weights is None and not quantities[name].averages
            ),
        )

    def _of_field(
        self, name: str, sample: Sample | None, outline: _Outline | None, ranks: Ranks
    ) -> Measurement:
        """`sample` and its `outline` are None on a rank that has no points."""
        parts = [part for part in ranks.each(outline) if part]
        if not parts:
            raise ValueError("the solver returned no points")
        if not (total := sum(part.weight for part in parts)):
            raise ValueError("the weights must not be all zero")
        sample = sample and sample.weighed(total)
        with np.errstate(all="ignore"):
            if name in self.up_to_constant:
                offset = sum(ranks.each(mean(sample.error, sample.weights) if sample else 0))
                sample = sample and replace(
                    sample, values=lowered(sample.values, np.asarray(offset))
                )
            errors = {
                Quantity(name, label): _norm_over_ranks(norm, sample, ranks)
                for label, norm in self.norms.items()
            }
        scale = np.max([part.scale for part in parts])
        size = sum(part.size for part in parts)
        boxes = np.array([part.box for part in parts])
        return Measurement(
            errors=errors,
            scales={name: float(scale) if np.isfinite(scale) else 0.0},
            dtypes={name: max((part.dtype for part in parts), key=lambda d: np.finfo(d).eps)},
            box=[(float(ends.min()), float(ends.max())) for ends in boxes.swapaxes(0, 1)],
            samples={name: sample and sample.copy()} if self.keep and size <= _MAX_KEPT else {},
            size=size,
            time_step=max(part.time_step for part in parts),
            spacing=max(part.spacing for part in parts),
            regular=frozenset([name] if all(part.regular for part in parts) else []),
        )


def _named(output: Output, fields: tuple[str, ...]) -> dict[str, Any]:
    """The entries by name. Lone point values belong to the problem's only field."""
    if not output.entries:
        raise ValueError(f"the solver returned no quantity to judge: {FORMS}")
    named: dict[str, Any] = {}
    for keys, given in output.entries.items():
        entry = as_solution(given)
        at_points = isinstance(entry, Solution)
        if at_points and not keys and len(fields) > 1:
            raise ValueError(
                f"return the values as a dict by field: the problem has {', '.join(fields)}"
            )
        put(named, ", ".join(keys) or (fields[0] if at_points else "error"), entry)
    return named


def _of_number(key: str, entry: Any, ranks: Ranks) -> Measurement:
    quantity = Quantity.parse(key)
    stderrs = {}
    if isinstance(entry, MonteCarlo):
        stderrs[quantity] = ranks.first(float(entry.stderr))
        entry = abs(entry.error)  # an estimate may come out on either side of zero
    error = reduced(key, ranks.each(as_error(entry)))
    return Measurement(
        errors={quantity: abs(float(error))},
        negative=frozenset([quantity] if error < 0 else []),
        dtypes={quantity.name: error.dtype},
        stderrs=stderrs,
    )


def combined(first: Measurement, second: Measurement) -> Measurement:
    """The measurements of different quantities on one level, as one."""
    return Measurement(
        errors=first.errors | second.errors,
        scales=first.scales | second.scales,
        dtypes=first.dtypes | second.dtypes,
        floors=first.floors | second.floors,
        stderrs=first.stderrs | second.stderrs,
        negative=first.negative | second.negative,
        regular=first.regular | second.regular,
        time_step=max(first.time_step, second.time_step),
        spacing=first.spacing or second.spacing,
        box=second.box or first.box,
        samples=first.samples | second.samples,
        values=first.values | second.values,
        size=first.size + second.size,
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
