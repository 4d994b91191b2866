"""Two parameters that the solver takes for each other, as with the Lame constants."""

import itertools
from contextlib import suppress

from ....problem.introspection import Introspection
from ....problem.perturbed.perturbation import Perturbation
from ....report.records import Finding
from ...probes import ProbeError
from ..case import Case, described
from . import proof
from .in_operator import is_read

_PAIRS = 15  # those of six parameters; each costs a call
_HELPS = 0.7  # of the error on the cheap level, some of which is the scheme's own


def swapped_parameters(case: Case) -> list[Finding]:
    """If the solver swaps two parameters, then handing them over swapped mends it."""
    numbers = Introspection(case.problem).numbers
    read = [name for name in numbers if is_read(name, case.plain.asked)]
    pairs = [(a, b) for a, b in itertools.combinations(read, 2) if numbers[a] != numbers[b]]
    if len(pairs) > _PAIRS:
        case.observed.append(f"only {_PAIRS} of {len(pairs)} pairs of parameters were swapped")
    for a, b in pairs[:_PAIRS]:
        with suppress(ProbeError):  # the case counts them for its note
            if outcome := _outcome(case, Perturbation(params={a: numbers[b], b: numbers[a]})):
                message = (
                    f"the solver behaves as if the parameters `{a}` and `{b}` were swapped; with "
                    f"that corrected it {outcome}."
                )
                return [Finding("parameter", message, f"{a} and {b}")]
    return []


def _outcome(case: Case, swap: Perturbation) -> str | None:
    errors = case.solve(swap, case.cheap_level, keep=False).errors
    if any(errors[q] > _HELPS * case.ladder.errors[q][case.cheap_level] for q in case.failing):
        return None
    verdicts = proof.corrected(case, lambda _: swap)
    if verdicts and proof.restores(case, verdicts):
        return described(verdicts[next(iter(case.failing))])
    return None
