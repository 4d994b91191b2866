"""Which of the returned quantities are an operator applied to the exact solution."""

import numpy as np

from ...problem.expansion import with_equations
from ...problem.introspection import Introspection
from ...problem.perturbed.data import FAR, DataPerturbation
from ...problem.perturbed.perturbation import Perturbation
from ...problem.problem import Problem
from ...study.results.measure import ErrorReader
from ...study.results.reference import Reference
from ...study.results.sample import Sample
from ..probes import ProbeError, Prober

_FACTOR = 1.5  # on the exact solution in the middle of the domain
_FOLLOWS = 0.02  # an operator's values then change by at least this share of the largest


def operator_keys(prober: Prober) -> list[str]:
    """A solver may return an expression too, such as a flux. Its error is no truncation error."""
    reference = Reference(prober.problem)
    if reference.introspection is None or not isinstance(prober.runner.job.reader, ErrorReader):
        return []
    keys = list(prober.ladder.finest.scales)
    sources = [key for key in keys if key in reference.sources]
    if sources == keys or any(key in reference.fields for key in keys):
        return sources
    equations = {_compact(text) for _, text in reference.introspection.statement.equations}
    if all(_compact(key) in equations for key in keys) or _reads_the_interior(prober):
        return keys
    return sources


def as_equations(problem: Problem, keys: list[str]) -> Problem:
    """The problem with one equation for each key, whose source is the key's exact value."""
    statement = Introspection(problem).statement
    equations = dict(statement.equations)
    texts = dict(statement.definitions)
    texts |= {key: equations[name] for key, name in Reference(problem).sources.items()}
    return with_equations(problem, tuple((key, texts.get(key, key)) for key in keys))


def kept_samples(prober: Prober, count: int) -> dict[int, dict[str, Sample]]:
    """The error fields of at most so many levels, the finest that are small enough to keep."""
    found: dict[int, dict[str, Sample]] = {}
    for index in reversed(range(len(prober.h))):
        if len(found) < count and (samples := level_samples(prober, index)):
            found[index] = samples
    return dict(sorted(found.items()))


def level_samples(prober: Prober, index: int) -> dict[str, Sample]:
    """The error fields of one level; none if it is too large."""
    if prober.runner.executor is None:
        return prober.ladder.measurements[index].whole_samples(prober.runner.ranks)
    # Workers do not send their fields back unless they are asked to.
    return {key: sample for key, sample in prober.solve(None, index).samples.items() if sample}


def _compact(text: object) -> str:
    return "".join(str(text).split())


def _reads_the_interior(prober: Prober) -> bool:
    """Whether the result follows the exact values in the middle of the domain, with no source.

    A solver takes the exact solution on the boundary and at the start only. This costs one call on
    the coarsest level.
    """
    window = {}
    for name, (low, high) in zip(prober.problem.variables, prober.ladder.finest.box, strict=True):
        if name == "t":
            window[name] = (high - abs(high) / 4, FAR)
        elif low < high:
            window[name] = (low + (high - low) / 4, high - (high - low) / 4)
        else:
            return False  # the points may all lie on the boundary
    perturbation = Perturbation(data={"exact": DataPerturbation(_FACTOR, window=window)})
    try:
        probed = prober.solve(perturbation, 0)
        before = {} if "source" in probed.asked else level_samples(prober, 0)
    except ProbeError:
        return False  # the usual search meets the same refusal, and reports it
    for key, sample in before.items():
        after = probed.samples.get(key)
        if after is None or after.values.shape != sample.values.shape:
            return False
        if np.abs(after.values - sample.values).max() <= _FOLLOWS * np.abs(sample.values).max():
            return False
    return bool(before)
