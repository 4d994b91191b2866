"""Values that are right, but for an offset or for where and when they are said to be."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from ...analysis.fit import Array, fitted_order
from ...analysis.norms import l2
from ...report.records import Finding
from ...study.results.geometry import usual_gap
from ...study.results.measure import Quantity
from ...study.results.sample import Sample, lowered, mean
from .case import FEW, Case, described, restored
from .cell_means import means_around

ErrorField = Callable[[int, Sample], Array]  # of a level's index and its sample
# A kind of finding, what to say, and the error field once that is allowed for.
Guess = tuple[str, str, ErrorField]

_MOST_PERMUTED = 4  # variables; each order of them costs an evaluation on every level


def misplaced(case: Case) -> list[Finding]:
    return [
        Finding(kind, f"{claim} {outcome}")
        for quantity, samples, variables in _fields(case)
        if not samples[max(samples)].averaged
        for kind, claim, error in _guesses(case, quantity.name, samples, variables)
        if (outcome := _outcome(case, quantity, error))
    ]


def components_swapped(case: Case) -> list[Finding]:
    """Nothing is fitted here, so a match is proof even among a few numbers."""
    claim = "match when transposed. Vectors have the shape (components, *points): return that."
    return [
        Finding("transposed", f"the values of {quantity.name} {claim} {outcome}")
        for quantity, _, _ in case.sampled_failures()
        if (outcome := _outcome(case, quantity, _components_last))
    ]


def returned_in_another_order(case: Case) -> list[Finding]:
    """The coordinates, and with them the values, may be right but for their places in the tuple."""
    for quantity, samples, variables in _fields(case):
        finest = samples[max(samples)]
        if finest.averaged or len(variables) > _MOST_PERMUTED:
            continue
        names = [*variables, quantity.name]
        movable = len(names) if finest.values.shape == finest.weights.shape else len(variables)
        exact = case.reference.exact(quantity.name)[0]
        for places in list(itertools.permutations(range(movable)))[1:]:
            order = [*places, *range(movable, len(names))]
            with suppress(ValueError):  # the solution need not exist at those points
                if outcome := _outcome(case, quantity, partial(_reordered, exact, order)):
                    found = ", ".join(names[k] for k in np.argsort(order))
                    message = (
                        f"the result matches when it is read as ({found}). Return it as "
                        f"({', '.join(names)}). {outcome}"
                    )
                    return [Finding("transposed", message)]
    return []


def _reordered(exact: Callable[..., Array], order: list[int], _: int, sample: Sample) -> Array:
    returned = [*np.broadcast_arrays(*sample.at), sample.values]
    *at, values = (returned[k] for k in order)
    return np.asarray(values - exact(*at))


def offset(case: Case) -> list[Finding]:
    return [
        Finding("offset", f"{_offset_claim(case, quantity.name, samples[max(samples)])} {outcome}")
        for quantity, samples, _ in _fields(case)
        if (outcome := _outcome(case, quantity, _without_mean))
    ]


def _fields(case: Case) -> Iterator[tuple[Quantity, dict[int, Sample], tuple[str, ...]]]:
    return (each for each in case.sampled_failures() if each[1][max(each[1])].values.size >= FEW)


def _without_mean(_: int, sample: Sample) -> Array:
    return lowered(sample.error, mean(sample.error, sample.weights))


def _outcome(case: Case, quantity: Quantity, error: ErrorField) -> str | None:
    """What to add to a claim, if the error that it leaves is small and of the right order."""
    samples = case.samples(quantity.name)
    finest = samples[max(samples)]
    result, after = case.judge(quantity, lambda i, s: l2(error(i, s), s.weights))
    if restored(result) and after < l2(finest.error, finest.weights) / 4:
        return f"Allowing for that, {quantity.name} {described(result)}."
    return None


def _offset_claim(case: Case, name: str, finest: Sample) -> str:
    advice = "Check the boundary and initial values, and for a term that is missing."
    if _has_null_space(case, name):
        advice = (
            "If the boundary conditions fix it only up to a constant (a null space), pass "
            f'up_to_constant="{name}"; if not, check the boundary values.'
        )
    return f"{name} is off by a constant ({np.sum(finest.error * finest.weights):.3g}). {advice}"


def _guesses(
    case: Case, name: str, samples: dict[int, Sample], variables: tuple[str, ...]
) -> Iterator[Guess]:
    exact = case.reference.exact(name)[0]
    finest = samples[max(samples)]
    varying = [k for k in range(len(variables)) if usual_gap(finest.at[k])]
    space = [k for k in varying if variables[k] != "t"]

    def moved(shifts: Callable[[int, Sample], dict[int, float]]) -> ErrorField:
        return lambda i, s: s.values - _shifted(exact, s, shifts(i, s))

    for a, b in itertools.combinations(varying, 2):
        x, y = variables[a], variables[b]
        claim = (
            f"the values of {name} match when transposed in {x} and {y}. {name}[i, j] belongs at "
            f'({x}[i], {y}[j]): check the order of its axes, and meshgrid\'s indexing="ij".'
        )
        yield "transposed", claim, partial(_transposed, exact, a, b)
    if any(order > 2 for order in case.expected.values()) and space:
        claim = (
            f"the values of {name} match the means over their cells, which differ from point "
            f"values at second order. Return Solution({name}, edges, averages=True)."
        )
        yield (
            "averages",
            claim,
            lambda _, s: s.values - means_around(case.reference, name, s, space),
        )
    subsets = [axes for n in range(1, len(space) + 1) for axes in itertools.combinations(space, n)]
    for axes, cells in itertools.product(subsets, (0.5, -0.5, 1, -1)):
        claim = (
            f"the values of {name} match when shifted by "
            f"{'half a cell' if abs(cells) < 1 else 'one cell'} "
            f"towards {'larger' if cells > 0 else 'smaller'} "
            f"{' and '.join(variables[k] for k in axes)}. "
            "Check whether they are at cell centres, faces or nodes."
        )
        yield "shift", claim, moved(partial(_cell_shifts, axes, cells))
    if "t" in variables and (lags := _lags(case, exact, variables.index("t"), samples)):
        lag = lags[max(samples)]
        k = variables.index("t")
        claim = (
            f"the values of {name} match when taken {'later' if lag > 0 else 'earlier'} than the "
            f"time returned, by {abs(lag):.3g} on the finest level: one step, or a few. Check the "
            "number of steps, and the time at which each step reads its data."
        )
        yield "time-shift", claim, moved(lambda i, _: {k: lags[i]})


def _has_null_space(case: Case, name: str) -> bool:
    """Whether the equations, if they are known, allow any level for the field at any time."""
    introspection = case.reference.introspection
    if introspection is None or name not in introspection.fields:
        return introspection is None
    problem = introspection.problem
    level = problem.field("1 + t" if "t" in problem.variables else 1).expr
    raised = problem.with_solution({name: introspection.solution(name) + level})
    return all(
        np.allclose(raised.source[e](*case.points), problem.source[e](*case.points))
        for e in problem.source
    )


def _shifted(exact: Callable[..., Array], sample: Sample, by: dict[int, float]) -> Array:
    """The exact values with some of the coordinates moved."""
    return exact(*np.broadcast_arrays(*(x + by.get(k, 0) for k, x in enumerate(sample.at))))


def _cell_shifts(axes: tuple[int, ...], cells: float, _: int, sample: Sample) -> dict[int, float]:
    return {k: cells * usual_gap(sample.at[k]) for k in axes}


def _transposed(exact: Callable[..., Array], a: int, b: int, _: int, sample: Sample) -> Array:
    """The error with the two coordinates swapped, each scaled to the other's extent."""
    at = list(np.broadcast_arrays(*sample.at))
    x, y = at[a], at[b]
    at[a] = x.min() + (y - y.min()) * np.ptp(x) / np.ptp(y)
    at[b] = y.min() + (x - x.min()) * np.ptp(y) / np.ptp(x)
    return np.asarray(sample.values - exact(*at))


def _components_last(_: int, sample: Sample) -> Array:
    """The error if the values were given as (*points, components), where both shapes agree."""
    vector = sample.values.ndim > sample.weights.ndim
    turned = np.moveaxis(sample.values, -1, 0) if vector else sample.values
    return np.asarray(
        (turned if turned.shape == sample.exact.shape else sample.values) - sample.exact
    )


def _lags(
    case: Case, exact: Callable[..., Array], k: int, samples: dict[int, Sample]
) -> dict[int, float]:
    """The time shift that fits each level best, if it behaves like a time step."""

    def at(sample: Sample, lag: float) -> Array:
        return _shifted(exact, sample, {k: lag})

    lags = {}
    for i, sample in samples.items():
        end = float(np.abs(sample.at[k]).max()) or 1.0
        lag = 0.0
        for _ in range(4):  # Gauss-Newton
            rate = (at(sample, lag + 1e-5 * end) - at(sample, lag - 1e-5 * end)) / (2e-5 * end)
            lag += float(
                (np.vdot(rate, sample.values - at(sample, lag)) / np.vdot(rate, rate)).real
            )
            if not abs(lag) < end:  # the solution need not exist that far from the run
                return {}
        lags[i] = lag
    sizes = np.abs(list(lags.values()))[-3:]
    if not np.all(sizes > 0) or fitted_order(np.array([case.h[i] for i in lags][-3:]), sizes) < 0.8:
        return {}
    # If the time step is known, the shift must equal it. If not, the shift must do more than
    # rescale the solution, as it does to exp(-t)*f(x), since many first-order bugs do that too.
    h = case.h[max(samples)]
    step = usual_gap(sample.at[k])
    steps = [step] if step else [h, h * end]
    if any(abs(abs(lag) / each - 1) < 0.1 for each in steps):
        return lags
    aligned = abs(np.vdot(rate, sample.exact)) / (
        np.linalg.norm(rate) * np.linalg.norm(sample.exact)
    )
    return lags if not step and aligned < 0.999 else {}
