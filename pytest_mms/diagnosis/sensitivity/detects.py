"""Holding a study to `detects=`, and saying what would make it more sensitive."""

import math

from ...kernels.kernel import Array
from ...problem.introspection import Introspection
from ...problem.perturbed.summands import Contribution
from ...problem.problem import Problem
from ...report.content import percent
from ..probes import Prober
from .measure import Sensitivity
from .terms import contributions

_MARGIN = 1.5  # the figures hold to about this factor
_NUDGE = 0.99  # the factor on a parameter that shows how a term's share depends on it
_LEAST_POWER = 0.5  # a parameter is worth changing if the share grows at least as this power of it
_MOST_LEVELS = 6  # to add more would cost too much


def shortfall(prober: Prober, found: Sensitivity, detects: float) -> str | None:
    """Why the study does not show what `detects` asks for, if it does not."""
    asked = f"detects={detects:g}"
    if found.unmeasured:
        label, why = next(iter(found.unmeasured.items()))
        return f"{asked} cannot be shown for `{label}`, since {why}."
    caught = found.caught
    too_weak = sorted((x for x in caught if caught[x] > detects), key=caught.__getitem__)
    if not too_weak:
        return None
    weakest, *others = reversed(too_weak)
    seen = "No error"
    if caught[weakest] < math.inf:
        seen = f"Only an error of {percent(caught[weakest])} or more"
    advice = _advice(prober, found, weakest, gain=_MARGIN * found.linear[weakest] / detects)
    message = (
        f"{seen} in the term `{weakest}` would be caught, and {asked} asks for more. "
        f"{advice[0].upper()}{advice[1:]}."
    )
    if others:
        message += f" Also too weak: {', '.join(f'`{x}`' for x in others)}."
    return message


def _advice(prober: Prober, found: Sensitivity, label: str, gain: float) -> str:
    """How to make the study `gain` times as sensitive to this term."""
    if gain == math.inf:
        return "choose a solution and parameters for which it does not vanish"
    ways = [
        _changed_parameter(found.problem, prober.points, found.terms[label], gain),
        _finer_levels(prober, gain),
    ]
    return ", or ".join(filter(None, ways)) or "choose a solution for which it is larger"


def _changed_parameter(
    problem: Problem, points: Array, term: Contribution, gain: float
) -> str | None:
    """The change of a parameter that multiplies this term's share of its equation by `gain`."""
    # A term that outgrows the others takes the scheme's error along with it.
    if not term.share or gain * term.share > _MARGIN:
        return None
    numbers = Introspection(problem).numbers
    powers = {}
    for name, value in numbers.items():
        if not value or name.partition("[")[0] not in term.names:
            continue
        for nudged in contributions(problem.with_params(**{name: _NUDGE * value}), points):
            if nudged.multiplier == term.multiplier and nudged.share:
                powers[name] = math.log(nudged.share / term.share, _NUDGE)
    name = max(powers, key=lambda name: abs(powers[name]), default="")
    if not name or abs(powers[name]) <= _LEAST_POWER:
        return None
    verb = "raise" if powers[name] > 0 else "lower"
    goal = numbers[name] * gain ** (1 / powers[name])
    return f"{verb} {name} from {numbers[name]:g} to about {goal:.2g}"


def _finer_levels(prober: Prober, gain: float) -> str | None:
    if not prober.expected:
        return None
    gain_per_level = (prober.h[-2] / prober.h[-1]) ** min(prober.expected.values())
    count = math.ceil(math.log(gain) / abs(math.log(gain_per_level)))
    if count > _MOST_LEVELS:
        return None
    return f"add {count} finer {'levels' if count > 1 else 'level'}"
