"""Where in space or time the order is lost."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...analysis.fit import Array
from ...analysis.norms import magnitude
from ...analysis.thresholds import SMALLEST_LOSS
from ...analysis.verdict import Status
from ...report.records import Finding
from ...study.results.measure import Quantity
from ...study.results.sample import Sample
from .case import Case, described, restored

_START_STEPS = 8  # no multistep method needs more to start


def at_boundaries(case: Case) -> list[Finding]:
    return [
        finding
        for quantity, samples, variables in case.sampled_failures()
        for finding in _boundaries(case, quantity, variables, samples[max(samples)])
    ]


def peaks_at_boundary(case: Case) -> bool:
    for _, samples, variables in case.sampled_failures():
        finest = samples[max(samples)]
        inside = partial(_box, dict.fromkeys(_space(variables, finest), (0.05, 0.95)))
        if _largest(inside, 0, finest) < _largest(partial(_box, {}), 0, finest):
            return True
    return False


def _space(variables: tuple[str, ...], sample: Sample) -> list[int]:
    return [k for k, x in enumerate(variables) if x != "t" and np.ptp(sample.at[k]) > 0]


def _largest(where: Callable[[Sample], Array], _: int, sample: Sample) -> float:
    error = magnitude(sample.error, sample.weights.ndim)
    return float(np.max(error, where=np.broadcast_to(where(sample), error.shape), initial=0))


def _box(ranges: dict[int, tuple[float, float]], sample: Sample) -> Array:
    """The points whose coordinates lie in these shares of their extents."""
    inside = np.array(True)
    for k, (low, high) in ranges.items():
        share = (sample.at[k] - sample.at[k].min()) / np.ptp(sample.at[k])
        inside = inside & (low <= share) & (share <= high)
    return inside


def _boundaries(
    case: Case, quantity: Quantity, variables: tuple[str, ...], finest: Sample
) -> list[Finding]:
    space = _space(variables, finest)
    middle = dict.fromkeys(space, (0.25, 0.75))
    interior, inner = case.judge(quantity, partial(_largest, partial(_box, middle)))
    if not restored(interior):
        return []
    faces = []
    for k in space:
        for band, end in (((0, 0.15), np.min), ((0.85, 1), np.max)):
            if end is np.min and _starts_on_axis(variables[k], finest.at[k]):
                continue
            result, outer = case.judge(
                quantity, partial(_largest, partial(_box, middle | {k: band}))
            )
            if result.status is Status.FAIL and outer > 3 * inner:
                faces.append(f"{variables[k]} = {end(finest.at[k]):.3g} (order {result.order:.2f})")
    if not faces:
        return []
    message = (
        f"{quantity.name} loses its order at the boundary {' and '.join(faces)}, while the "
        f"interior {described(interior)}. Check the boundary condition and the stencil there."
    )
    return [Finding("boundary", message)]


def _starts_on_axis(name: str, x: Array) -> bool:
    """At r = 0 there is no boundary, and right schemes lose an order there point by point."""
    return name == "r" and bool(abs(x.min()) < 0.02 * np.ptp(x))


def early_error(case: Case) -> list[Finding]:
    """An error that arises in the first steps, where any other would build up over many."""
    k = case.reference.time
    if k is None:
        return []

    def after(step: int, _: int, sample: Sample) -> float:
        times = np.unique(sample.at[k])
        return _largest(lambda s: s.at[k] <= times[min(step, len(times) - 1)], 0, sample)

    for quantity, samples, _ in case.sampled_failures():
        finest = samples[max(samples)]
        counts = [len(np.unique(sample.at[k])) for sample in samples.values()]
        # Unless there are more of them on each level, the times returned are not the steps.
        if counts[-1] < 4 * _START_STEPS or counts[-1] == counts[-2]:
            continue
        early, size = case.judge(quantity, partial(after, _START_STEPS))
        keeps_growing = after(3 * _START_STEPS, 0, finest) > 1.5 * size
        large = size > 0.1 * after(counts[-1], 0, finest)
        lost = early.order < case.expected[quantity] - SMALLEST_LOSS
        if lost and large and not keeps_growing:
            message = (
                f"{quantity.name} has lost its order within the first {_START_STEPS} time steps, "
                f"where the error is already of order {early.order:.2f}. Check the initial data, "
                "and the order of the first steps."
            )
            return [Finding("first-step", message)]
    return []
