"""Holding a study to `detects=`, and saying what would make it see more."""

import math

from ...problem.blindspots import shares
from ...problem.introspection import Introspection
from ...problem.perturbed.perturbation import parts
from ...problem.perturbed.summands import small_summands
from ...problem.problem import Problem
from ...report.content import percent
from ..probes import Prober
from .response import Sensitivity, Tested

_MARGIN = 1.5  # the figures hold to about this factor
_LEVER = 0.5  # the least power of a parameter in a term's share that is worth pulling
_MOST_LEVELS = 6  # more are no advice


def shortfall(prober: Prober, found: Sensitivity, detects: float) -> str | None:
    """Why the study does not show what `detects` asks for, if it does not."""
    asked = f"detects={detects:g}"
    for label, why in found.unmeasured.items():
        return f"{asked} cannot be shown for `{label}`, since {why}."
    blind = sorted(
        (x for x in found.caught if found.caught[x] > detects), key=found.caught.__getitem__
    )
    if not blind:
        return None
    label = blind.pop()
    caught, term = found.caught[label], found.terms[label]
    seen = f"Only an error of {percent(caught)} or more" if caught < math.inf else "No error"
    others = f" Also too weak: {', '.join(f'`{x}`' for x in reversed(blind))}." * bool(blind)
    gain = _MARGIN * found.projected[label] / detects
    if gain == math.inf:
        advice = "Choose a solution and parameters for which it does not vanish."
    else:
        ways = [way for way in (_raising(prober, term, gain), _refining(prober, gain)) if way]
        advice = ", or ".join(ways or ["choose a solution for which it is larger"]) + "."
    return (
        f"{seen} in the term `{label}` would be caught, and {asked} asks for more. "
        f"{advice[0].upper()}{advice[1:]}{others}"
    )


def _raising(prober: Prober, term: Tested, gain: float) -> str | None:
    """The parameter that raises this term's share of its equation."""

    def share(problem: Problem) -> float:
        multipliers = [part.multiplier for part in parts(problem, inner=False)]
        if term.multiplier in multipliers:
            return shares(problem, prober.points)[multipliers.index(term.multiplier)]
        summands = small_summands(problem, prober.points)
        return next(
            (each.share for each in summands if each.multiplier == term.multiplier), math.nan
        )

    problem, options, before = prober.problem, [], term.share or math.nan
    for name, value in Introspection(problem).numbers.items():
        if name.partition("[")[0] in term.names and value:
            power = math.log(share(problem.with_params(**{name: 0.99 * value})) / before, 0.99)
            options += [(abs(power), name, value, power)] * (abs(power) > _LEVER)
    # A term that outgrows the others takes the scheme's error along with it.
    if not options or gain * before > _MARGIN:
        return None
    _, name, value, power = max(options, key=lambda option: option[0])
    verb, goal = "raise" if power > 0 else "lower", value * gain ** (1 / power)
    return f"{verb} {name} from {value:g} to about {goal:.2g}"


def _refining(prober: Prober, gain: float) -> str | None:
    if not prober.expected:
        return None
    each = (prober.h[-2] / prober.h[-1]) ** min(prober.expected.values())
    count = math.ceil(math.log(gain) / abs(math.log(each)))
    return f"add {count} finer level{'s' * (count > 1)}" if count <= _MOST_LEVELS else None
