"""What the returned points and values show by themselves, whatever the problem is."""

import numpy as np

from ...analysis.fit import Array
from ...analysis.norms import magnitude
from ...analysis.thresholds import BLOW_UP
from ...report.records import Finding
from ...study.results.measure import Quantity
from ...study.results.sample import Sample
from .case import FEW, Case

# The extent of cell centres or interior nodes changes by less, once there are a few of them.
_EXTENT_RATIO = 1.25
_KEPT = 0.8  # a size that keeps this share of itself under refinement does not shrink
_ENORMOUS = 1e8  # times the solution; no wrong factor or power of h gives such an error
_UNMOVED = 0.02  # of the way from the initial data to the exact solution


def mesh(case: Case) -> list[Finding]:
    """A domain or a final time that changes with the level, or a gap that does not shrink."""
    for _, samples, variables in case.sampled_failures():
        levels = sorted(samples)[-3:]
        labels = [case.ladder.labels[i] for i in levels]
        for k, x in enumerate(variables):
            points = [np.unique(samples[i].at[k].real) for i in levels]
            if k == case.reference.time:
                finding = _final_time(x, points, labels)
            else:
                finding = _domain(x, points, labels) or _gap(x, points, labels)
            if finding:
                return [finding]
    return []


def _keeps_changing(sizes: list[float]) -> bool:
    ratios = np.divide(sizes[1:], sizes[:-1])
    return min(sizes) > 0 and bool(all(ratios > _EXTENT_RATIO) or all(ratios < 1 / _EXTENT_RATIO))


def _final_time(t: str, times: list[Array], labels: list[str]) -> Finding | None:
    if not _keeps_changing([abs(each[-1]) for each in times]):
        return None
    message = (
        f"the last time returned changes with the level: {t} = {times[0][-1]:.3g} on level "
        f"{labels[0]}, and {times[-1][-1]:.3g} on level {labels[-1]}. Check the time step, the "
        "number of steps and the time that is returned."
    )
    return Finding("time-shift", message)


def _domain(x: str, points: list[Array], labels: list[str]) -> Finding | None:
    if len(points[-1]) < 2 * FEW or not _keeps_changing([np.ptp(each) for each in points]):
        return None
    first, _, last = (f"from {each[0]:.3g} to {each[-1]:.3g}" for each in points)
    message = (
        f"the domain changes with the level: the returned {x} runs {first} on level {labels[0]}, "
        f"and {last} on level {labels[-1]}. Check how the points are made."
    )
    return Finding("mesh", message)


def _gap(x: str, points: list[Array], labels: list[str]) -> Finding | None:
    coarse, _, fine = points
    # A fixed set of output points says nothing of the mesh.
    if len(coarse) < 2 or len(fine) < max(2 * len(coarse), FEW):
        return None
    before = np.diff(coarse).max()
    i = np.argmax(np.diff(fine))
    width = fine[i + 1] - fine[i]
    if not width > _KEPT * before:
        return None
    message = (
        f"the widest gap between the returned points does not shrink: it is {before:.3g} on level "
        f"{labels[0]}, and {width:.3g} on level {labels[-1]}, from {x} = {fine[i]:.3g} to "
        f"{fine[i + 1]:.3g}. Check that the mesh is refined everywhere."
    )
    return Finding("mesh", message)


def unrefined(case: Case) -> list[Finding]:
    for quantity, samples, _ in case.sampled_failures():
        first, *others = samples.values()
        if all(np.array_equal(first.values, sample.values) for sample in others):
            message = (
                f"{quantity.name} is the same on every level, to the last bit. Check that the "
                "solver uses its level, and returns what it has computed."
            )
            return [Finding("mesh", message)]
    return []


def blow_up(case: Case) -> list[Finding]:
    """On which levels the values are not finite or explode, and where on the first of them."""
    for quantity in case.failing:
        blown = _blown_levels(case, quantity)
        if not (blown[-1] or case.failing[quantity].cause == "non-finite") or not blown.any():
            continue
        first = int(np.argmax(blown))
        labels = np.array(case.ladder.labels)
        error = case.ladder.errors[quantity][first]
        what = f"blows up (error {error:.1e})" if np.isfinite(error) else "is not finite"
        message = f"{quantity.name} {what} on level {labels[first]}"
        if sample := case.samples(quantity.name).get(first):
            message += _onset(case, sample)
        if blown.all():
            message += ". All other levels go wrong too."
        else:
            message += f". That does not happen on level {', '.join(labels[~blown])}."
        return [Finding("blow-up", message)]
    return []


def _blown_levels(case: Case, quantity: Quantity) -> Array:
    errors = np.array(case.ladder.errors[quantity])
    scale = case.ladder.scale(quantity.name) or max(errors[0], 1.0)
    jumps = errors > BLOW_UP * np.maximum(np.r_[np.inf, errors[:-1]], scale)
    return np.asarray(~np.isfinite(errors) | (errors > _ENORMOUS * scale) | jumps)


def _onset(case: Case, sample: Sample) -> str:
    """When the first bad values appear, and where, if the result shows that."""
    error = magnitude(sample.error, sample.weights.ndim)
    bad = ~np.isfinite(error)
    if not bad.any():
        bad = error > np.abs(sample.exact).max()
    at = [np.broadcast_to(x.real, bad.shape) for x in sample.at]
    names = case.reference.axes(len(at))
    time = case.reference.time
    places = []
    if time is not None and np.ptp(at[time]) and bad.any():
        start = at[time][bad].min()
        bad &= at[time] == start
        places.append(f"{names[time]} = {start:.3g}")
    for k, x in enumerate(at):
        if k != time and bad.any() and np.ptp(x[bad]) < np.ptp(x) / 2:
            low, high = x[bad].min(), x[bad].max()
            places.append(f"{names[k]} = {low:.3g}" + (f" to {high:.3g}" if high > low else ""))
    return f", first at {' and '.join(places)}" if places else ""


def unmoved(case: Case) -> list[Finding]:
    """A result that is still the initial data, or comes nearer to them with each refinement."""
    k = case.reference.time
    if k is None:
        return []
    for quantity, samples, _ in case.sampled_failures():
        exact = case.reference.exact(quantity.name)[0]
        progress = []
        for i in sorted(samples)[-2:]:
            sample = samples[i]
            at = list(np.broadcast_arrays(*sample.at))
            at[k] = np.full(at[k].shape, at[k].min() if np.ptp(at[k]) else 0.0)
            start = exact(*at)
            # Medians pass over boundary values, which may well have been updated.
            moved = np.median(np.abs(sample.values - start))
            progress.append(moved / np.median(np.abs(sample.exact - start)))
        if progress[1] < _UNMOVED and progress[1] <= max(_KEPT * progress[0], 1e-12):
            message = (
                f"{quantity.name} has not left its initial data: it has made {progress[1]:.1%} of "
                "the change that it should. Check the size and number of the steps, and that each "
                "update is stored and returned."
            )
            return [Finding("time-shift", message)]
    return []
