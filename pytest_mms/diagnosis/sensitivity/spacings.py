"""Notes on equal spacings, behind which the use of one in place of another can hide."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...problem.field import Field
from ...study.results.geometry import usual_gap
from ..operator.keys import level_samples
from ..operator.level import axes_of
from ..probes import ProbeError, Prober

_EQUAL = 1e-6  # relative; coordinates may have been printed, or be in single precision


def equal_spacings(prober: Prober) -> list[str]:
    """Judged on the coarsest level, where a further call is cheapest."""
    variables = prober.problem.variables
    if len(variables) < 2 or not prober.ladder.finest.scales:
        return []
    try:
        samples = list(level_samples(prober, 0).values())
        axes = axes_of(samples[0], variables) if samples else {}
        steps = {x: float(np.median(axis.spacing)) for x, axis in axes.items() if axis.on_grid}
        if steps and "t" in variables and "t" not in axes:
            steps["t"] = _step_between_reads(prober)
    except ProbeError as error:
        return [f"the spacings were not compared, since the solver gave {error}"]
    return [
        f"d{a} equals d{b}, so one in place of the other cannot show: make them differ"
        for a, b in itertools.combinations(steps, 2)
        if math.isclose(steps[a], steps[b], rel_tol=_EQUAL)
    ]


def _step_between_reads(prober: Prober) -> float:
    """The usual gap between the times at which the solver reads the source; NaN if unknown."""
    runner = prober.runner
    if runner.executor is not None:
        return math.nan
    times: list[float] = []

    def watched_solver(problem: Any, level: Any) -> Any:
        copy = problem.with_params()
        vars(copy)["source"] = _TimedField(problem.source, times)
        return runner.job.solver(copy, level)

    watched = replace(runner, job=replace(runner.job, solver=watched_solver))
    Prober(watched, prober.ladder).solve(None, 0)
    return usual_gap(times) or math.nan


@dataclass
class _TimedField:
    """Stands in for a Field, and adds to `times` those at which it is evaluated."""

    field: Field
    times: list[float]

    def __call__(self, *args: Any, **named: Any) -> Any:
        return self._timed(self.field, args, named)

    def average(self, *args: Any, **named: Any) -> Any:
        return self._timed(self.field.average, args, named)

    def at(self, **values: Any) -> "_TimedField":
        return _TimedField(self._timed(self.field.at, (), values), self.times)

    def __getitem__(self, key: str | int) -> "_TimedField":
        return _TimedField(self.field[key], self.times)

    def __iter__(self) -> Iterator[str]:
        return iter(self.field)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.field, name)

    def _timed(self, method: Callable[..., Any], args: Any, named: dict[str, Any]) -> Any:
        given = dict(zip(self.field.variables, args, strict=False)) | named
        self.times += np.unique(given.get("t", [])).tolist()
        return method(*args, **named)
