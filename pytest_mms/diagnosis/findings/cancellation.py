"""Whether round-off in the manufactured data itself is what limits the error."""

import numpy as np

from ...analysis.fit import Array
from ...problem.field import Field
from ...problem.introspection import Introspection, precise
from ...report.records import Finding
from .case import Case

_POINTS = 12


def noisy_data(case: Case) -> list[Finding]:
    problem = case.problem
    quantity, result = next(iter(case.failing.items()))
    if result.cause == "lower-order":  # an error that keeps falling is no noise
        return []
    own = _some_points(case, quantity.name)
    points = case.points if own is None else own
    fields = Introspection(problem).fields
    name = quantity.name if quantity.name in fields else fields[0]
    noise, size = _noise(problem.exact[name], points)
    limit = min(case.ladder.errors[quantity]) / size
    sources = [_noise(problem.source[name], points) for name in problem.source]
    # A source that is zero has no digits to lose.
    shares = {
        "exact solution": noise / size,
        "source": max((n / s for n, s in sources if s > 1e3 * n), default=0),
    }
    what = max(shares, key=shares.__getitem__)
    if shares[what] < 1e3 * np.finfo(float).eps or shares[what] < limit / 30:
        return []
    message = (
        f"round-off in the manufactured data limits the error: cancellation leaves the {what} "
        f"with a relative error of {shares[what]:.1e} in double precision, against mpmath. "
        "Rewrite the solution without the cancellation, or choose milder parameters."
    )
    return [Finding("round-off", message)]


def _some_points(case: Case, name: str) -> Array | None:
    """A few of the solver's points, if it returned any."""
    if not (samples := case.samples(name)):
        return None
    at = np.broadcast_arrays(*samples[max(samples)].at)
    chosen = np.random.default_rng(0).integers(at[0].size, size=_POINTS)
    return np.array([x.flat[chosen] for x in at], dtype=float)


def _noise(field: Field, points: Array) -> tuple[float, float]:
    """The largest rounding error of a field at the points, and its largest true value."""
    true = np.array([precise(field, point.tolist(), 80) for point in points.T], dtype=complex).T
    return float(np.abs(field(*points).reshape(true.shape) - true).max()), float(np.abs(true).max())
