"""Two parameters that the solver takes for each other, as with the Lame constants."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ....problem.introspection import Introspection
from ....problem.perturbed.perturbation import Perturbation, parts
from ....report.records import Finding
from ...probes import ProbeError
from ..case import Case, described
from . import proof
from .in_operator import is_read

_PAIRS = 15  # those of six parameters; each costs a call
_HELPS = 0.7  # of the error on the cheap level, some of which is the scheme's own


def swapped_parameters(case: Case) -> list[Finding]:
    swaps = [*_handed_over(case), *_in_the_source(case)]
    if len(swaps) > _PAIRS:
        case.observed.append(f"only {_PAIRS} of {len(swaps)} pairs of parameters were swapped")
    for a, b, swap in swaps[:_PAIRS]:
        with suppress(ProbeError):  # the case counts them for its note
            if outcome := _outcome(case, swap):
                message = (
                    f"the solver behaves as if the parameters `{a}` and `{b}` were swapped; with "
                    f"that corrected it {outcome}."
                )
                return [Finding("parameter", message, f"{a} and {b}")]
    return []


def _handed_over(case: Case) -> Iterator[tuple[str, str, Perturbation]]:
    """If the solver swaps two parameters that it reads, then handing them over swapped mends it."""
    numbers = Introspection(case.problem).numbers
    read = [name for name in numbers if is_read(name, case.plain.asked)]
    for a, b in itertools.combinations(read, 2):
        if numbers[a] != numbers[b]:
            yield a, b, Perturbation(params={a: numbers[b], b: numbers[a]})


def _in_the_source(case: Case) -> Iterator[tuple[str, str, Perturbation]]:
    """Constants that it derives, as from E and nu, are swapped in the source instead."""
    if "source" not in case.plain.asked or not Introspection(case.problem).statement.definitions:
        return
    values = {}
    for part in (part for part in parts(case.problem, inner=True) if part.kind == "constant"):
        value = case.problem.field(part.text)(*case.points[:, 0])
        if np.ndim(value) == 0 and np.isrealobj(value) and value:
            values[part] = float(value)
    for a, b in itertools.combinations(values, 2):
        ratio = values[b] / values[a]
        if ratio != 1:
            yield a.text, b.text, Perturbation({a.multiplier: ratio, b.multiplier: 1 / ratio})


def _outcome(case: Case, swap: Perturbation) -> str | None:
    errors = case.solve(swap, case.cheap_level, keep=False).errors
    if any(errors[q] > _HELPS * case.ladder.errors[q][case.cheap_level] for q in case.failing):
        return None
    verdicts = proof.corrected(case, lambda _: swap)
    if verdicts and proof.restores(case, verdicts):
        return described(verdicts[next(iter(case.failing))])
    return None
