"""The verdict of a Taylor test.

The remainder's order shows a wrong derivative only where its error outgrows the next term. But f is
known on both sides of the point, and the odd and the even part of its change each hold every other
term. So each derivative is first compared with the difference quotient of its own part.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...analysis.causes import verdict
from ...analysis.fit import Array, fitted_order, local_orders
from ...analysis.order.rule import tolerance
from ...analysis.verdict import Verdict
from ...study.ladder import Ladder, Verdicts
from ...study.results.measure import Quantity

REMAINDER, ADJOINT = Quantity("remainder"), Quantity("adjoint")
# By order: the odd and the even part of the change of f, and the Taylor coefficient claimed for it.
PARTS = {1: Quantity("odd part"), 2: Quantity("even part")}
COEFFICIENTS = {1: Quantity("first coefficient"), 2: Quantity("second coefficient")}
NAMES = {1: "derivative", 2: "second derivative"}

# A linear solve leaves a small error in a right derivative. It is excused up to this share of the
# slope or of the curvature, whichever is less, since a stiff linear term would hide all the others.
_NEGLIGIBLE = 1e-7
_ROUNDINGS = 100  # of the slope and the curvature, in the computation of a right derivative
_NOISY_LEVELS = 4  # the smallest steps, whose scatter measures the noise of f
_SAFETY = 6  # how far noise may exceed that measure
_CLEAN = 30  # how far above noise a remainder must lie for its order to be read
_FITTED_LEVELS = 3
# The relative error that a pass must rule out; and the same in single precision, or with floor=.
_RESOLVED = 1e-4
_RESOLVED_IF_NOISY = 0.02

_IF_NOISY = (
    "If f computes in single precision or iterates to a tolerance, say so with dtype= or floor=."
)
_WEAK = (
    "Choose a point where f is smooth and varies more, take a large constant out of it, or tighten "
    f"its tolerances. {_IF_NOISY}"
)
_WRONG = f"Look for a missing term, a wrong factor or sign, or a transpose. {_IF_NOISY}"
_KINK = "f is not smooth at this point. Move at away from the kink, as of abs, max or a limiter."
_NOT_FINITE = "Look for a division by zero, or move at away from the edge of the domain of f."
_NOT_ADJOINT = f"rmatvec must apply the conjugate transpose of what matvec applies. {_IF_NOISY}"


@dataclass(frozen=True)
class Quotient:
    """The best difference quotient for one Taylor coefficient, beside the claimed one."""

    order: int
    level: int  # the index of its step
    size: float
    mismatch: float
    uncertainty: float


class Evidence:
    """What the values of f on a ladder of steps show."""

    def __init__(self, ladder: Ladder) -> None:
        self.ladder = ladder = _moving(ladder)
        self.steps = np.array(ladder.h)
        declared = ladder.noise(REMAINDER, ladder.settings.scale)
        self.eps = declared.eps
        # Exact values are never known better than this.
        sizes = np.array([m.scales[REMAINDER.name] for m in ladder.measurements])
        rounding = np.maximum(self.eps * sizes, np.maximum(declared.unit, declared.floor))

        self._estimates = {order: self._extrapolated(order) for order in PARTS}
        scatter = [
            _norms(np.diff(estimates, axis=0)) * self.steps[1:] ** order
            for order, estimates in self._estimates.items()
        ]
        self.noise = np.maximum(rounding, np.max(np.array(scatter)[:, -_NOISY_LEVELS:]))
        self.change = max(_norms(ladder.measurements[0].values[part]) for part in PARTS.values())
        first, second = self._best(1), self._best(2)
        # At a minimum, the gradient is nothing but the curvature times the rounding of the point.
        round_off = _ROUNDINGS * self.eps * (first.size + second.size)
        first = replace(first, uncertainty=first.uncertainty + round_off)
        self.quotients = [first] if ladder.orders[REMAINDER] == 2 else [first, second]
        self._curvature = second.size
        precise = self.eps <= np.finfo(float).eps and not ladder.settings.floor
        self.resolution = _RESOLVED if precise else _RESOLVED_IF_NOISY

    def _plain(self, order: int) -> Array:
        """The central difference quotient on each step."""
        parts = np.array([m.values[PARTS[order]] for m in self.ladder.measurements])
        return np.asarray(parts / self.steps[:, None] ** order)

    def _extrapolated(self, order: int) -> Array:
        """The same, less its leading error (Richardson)."""
        quotients = self._plain(order)
        quotients[1:] += np.diff(quotients, axis=0) / ((self.steps[0] / self.steps[1]) ** 2 - 1)
        return np.asarray(quotients)

    def _best(self, order: int) -> Quotient:
        """Take the largest step whose quotient all smaller ones confirm within noise (Lepski)."""
        estimates = self._estimates[order]
        allowed = _SAFETY * self.noise / self.steps**order
        best = 1
        while best < len(estimates) - 1 and np.any(
            _norms(estimates[best:] - estimates[best - 1]) > allowed[best:]
        ):
            best += 1
        claimed = self.ladder.finest.values[COEFFICIENTS[order]]
        size, mismatch = _norms(np.array([estimates[best], estimates[best] - claimed]))
        return Quotient(order, best, size, mismatch, allowed[best])

    def disagrees(self, quotient: Quotient) -> bool:
        negligible = _NEGLIGIBLE * min(quotient.size, self._curvature)
        return quotient.mismatch > quotient.uncertainty + negligible

    @property
    def erratic(self) -> bool:
        """Whether f changes, but hardly more on the largest step than on the smallest ones."""
        return bool(0 < self.change < _CLEAN * self.noise[-1])

    @property
    def wrong(self) -> Quotient | None:
        """The quotient of the first derivative that is shown to be wrong."""
        return None if self.erratic else next(filter(self.disagrees, self.quotients), None)

    def resolves(self, quotient: Quotient) -> bool:
        """Whether noise is small beside the coefficient or, where that vanishes, the others."""
        size = max(quotient.size, self.change / self.steps[0] ** quotient.order)
        return bool(quotient.uncertainty < self.resolution * size)

    def central_step(self) -> tuple[float, float]:
        """The best step for a plain central difference, and the round-off of that difference."""
        truncation = _norms(np.diff(self._plain(1), axis=0))
        round_off = _SAFETY * self.noise / self.steps
        first = min(self.quotients[0].level, len(truncation) - 1)
        best = first + np.argmin((truncation + round_off[:-1])[first:])
        return self.steps[best], round_off[best]

    def clean_levels(self) -> list[int]:
        """The smallest steps whose remainder is well above all that is not held against it."""
        excused = self.noise + sum(
            (q.mismatch + q.uncertainty) * self.steps**q.order
            for q in self.quotients
            if not self.disagrees(q)
        )
        clean = np.flatnonzero(self.ladder.errors[REMAINDER] > _CLEAN * excused)
        return [int(i) for i in clean[-_FITTED_LEVELS:]]


def _moving(ladder: Ladder) -> Ladder:
    """Leave out the steps that are too small to change f, since they do not show its noise."""
    count = len(ladder.measurements)
    for m in reversed(ladder.measurements):
        if not m.errors[REMAINDER] or any(m.values[part].any() for part in PARTS.values()):
            break
        count -= 1
    return ladder[: max(count + 1, 2)] if count else ladder


def _norms(vectors: Array) -> Array:
    return np.asarray(np.abs(vectors).max(axis=-1))


def derivative_verdicts(ladder: Ladder) -> Verdicts:
    finite = np.isfinite(ladder.errors[REMAINDER])
    if not finite.all():
        seen = f"f is not finite at the step {ladder.h[int(np.argmin(finite))]:g}."
        return {REMAINDER: verdict("non-finite", seen, advice=_NOT_FINITE)}
    evidence = Evidence(ladder)
    verdicts = {REMAINDER: _remainder_verdict(ladder, evidence)}
    if ADJOINT in ladder.errors:
        verdicts[ADJOINT] = _adjoint_verdict(ladder.finest.errors[ADJOINT], evidence)
    return verdicts


def _remainder_verdict(ladder: Ladder, evidence: Evidence) -> Verdict:
    steps, errors = np.array(ladder.h), np.array(ladder.errors[REMAINDER])
    fitted = evidence.clean_levels()
    if len(fitted) < 2:
        fitted = []
    order = fitted_order(steps[fitted], errors[fitted]) if fitted else np.nan

    if wrong := evidence.wrong:
        share = wrong.mismatch / max(wrong.size, wrong.mismatch)
        amount = f"{100 * share:.3g}%" if share < 1 else "their whole size or more"
        seen = (
            f"The {NAMES[wrong.order]} differs from the difference quotients of f by {amount} "
            f"along the test's direction, which leaves a remainder of order {wrong.order}."
        )
        return verdict("lower-order", seen, order, fitted, _WRONG)
    for quotient in evidence.quotients:
        if evidence.erratic or not evidence.resolves(quotient):
            seen = (
                f"f changes too little beside its noise, about {evidence.noise[-1]:.0e}, to tell "
                f"a right {NAMES[quotient.order]} from a wrong one."
            )
            if len(evidence.steps) < len(steps):
                seen += f" From the step {evidence.steps[-1]:g} down, f does not change at all."
            return verdict("early-round-off", seen, advice=_WEAK)
    if not fitted:
        seen = "The remainder is too near round-off to have an order, as for a linear map."
        return verdict("within-round-off", seen)

    # Beside a kink, the remainder falls slowly until the steps no longer cross it, and then drops.
    last = slice(fitted[-2], fitted[-1] + 2)
    steepest = np.nanmax([order, *local_orders(steps[last], errors[last])])
    expected = ladder.orders[REMAINDER]
    least = expected - tolerance(expected, ladder.settings.tol)
    seen = f"The remainder falls at order {order:.2f}."
    if steepest < least:
        return verdict("lower-order", seen, order, fitted, _KINK)
    if order < least:
        return verdict("round-off-floor", "On the smaller steps the remainder is round-off.")
    return verdict("converging", seen, order, fitted)


def _adjoint_verdict(error: float, evidence: Evidence) -> Verdict:
    # An operator that solves a system is about as noisy as f, which solves it too.
    first = evidence.quotients[0]
    noise = min(first.uncertainty / first.size, evidence.resolution) if first.size else 0
    seen = f"<w, matvec(v)> and <rmatvec(w), v> differ by {error:.1e} of their size."
    if error <= max(evidence.eps ** (2 / 3), noise):
        return verdict("within-round-off", seen)
    return verdict("not-exact", seen, advice=_NOT_ADJOINT)
