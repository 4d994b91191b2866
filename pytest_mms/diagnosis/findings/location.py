"""Where in space or time the order is lost."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...analysis.fit import Array
from ...analysis.norms import magnitude
from ...analysis.verdict import Status
from ...report.records import Finding
from ...study.results.measure import Quantity
from ...study.results.sample import Sample
from .case import Case, described, restored


def localised(case: Case) -> list[Finding]:
    findings = []
    for quantity, samples, variables in case.sampled_failures():
        finest = samples[max(samples)]
        at_edges = _boundaries(case, quantity, variables, finest)
        findings += at_edges or _start(case, quantity, variables, finest)
    return findings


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
    space = [k for k, x in enumerate(variables) if x != "t" and np.ptp(finest.at[k]) > 0]
    middle = dict.fromkeys(space, (0.25, 0.75))
    interior, inner = case.judge(quantity, partial(_largest, partial(_box, middle)))
    if not restored(interior):
        return []
    faces = []
    for k in space:
        for band, end in (((0, 0.15), np.min), ((0.85, 1), np.max)):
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


def _start(
    case: Case, quantity: Quantity, variables: tuple[str, ...], finest: Sample
) -> list[Finding]:
    """An error that is there after one step, where any other would build up over many."""
    k = variables.index("t") if "t" in variables else None
    if k is None or len(np.unique(finest.at[k])) < 16:
        return []

    def after(step: int, _: int, sample: Sample) -> float:
        times = np.unique(sample.at[k])
        now = np.broadcast_to(
            sample.at[k] == times[min(step, len(times) - 1)], sample.weights.shape
        )
        error = magnitude(sample.error, sample.weights.ndim)
        return float(np.sqrt(np.mean(error[now] ** 2)))

    first, size = case.judge(quantity, partial(after, 1))
    worst = _largest(lambda _: np.array(True), 0, finest)
    if first.status is not Status.FAIL or size < 0.1 * worst or after(8, 0, finest) > 2 * size:
        return []
    message = (
        f"{quantity.name} has lost its order by the first time step, where the error is already of "
        f"order {first.order:.2f}. Check the initial data and the start-up step."
    )
    return [Finding("first-step", message)]
