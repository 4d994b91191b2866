"""Judging the order of a ladder. docs/verdict.md gives the rule and its reasons."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ..causes import non_finite, verdict, with_remarks
from ..checklist import what_to_check
from ..fit import Array, checked_ladder, local_orders
from ..roundoff import Noise
from ..thresholds import (
    DEFAULT_TOL,
    DEFAULT_TOL_SHARE,
    FITTED_LEVELS,
    LARGER_SCALES,
    ON_TREND,
    SOLVE_ROUNDINGS,
    WIDEST_TOL_SHARE,
)
from ..verdict import Verdict
from .advice import Circumstances, advised, at_noise, described, too_high, with_next_level
from .doubt import Doubt, of_failure, of_pass
from .sampling import judge_sampled, split_stderrs
from .trend import Trend, missed, reached

__tracebackhide__ = True


def judge(
    h: ArrayLike,
    errors: ArrayLike,
    order: float,
    *,
    tol: float | None = None,
    strict: bool = False,
    scale: float | None = None,
    floor: float | None = None,
    dtype: DTypeLike = "float64",
) -> Verdict:
    """Judge whether errors fall as h**order. Nothing is raised or reported if they do not.

    Parameters
    ----------
    h : array_like
        The mesh sizes, from coarse to fine.
    errors : array_like
        One for each size: a number or a `MonteCarlo`.
    order : float
        The claimed order.
    tol : float, optional
        How far the order may fall short: by default 0.1, or 5% of a high order.
    strict : bool, optional
        Whether an order that is too high fails too.
    scale : float, optional
        The size of the exact solution, from which the size of round-off follows.
    floor : float, optional
        An absolute error that is known to be noise.
    dtype : dtype, optional
        The precision in which the errors were computed.

    Returns
    -------
    Verdict
        It is true only for a pass.

    Examples
    --------
    >>> verdict = judge([0.4, 0.2, 0.1, 0.05], [8e-2, 4e-2, 2e-2, 1e-2], order=2)
    >>> verdict.passed, verdict.cause, round(verdict.order, 2)
    (False, 'lower-order', 1.0)
    """
    rule = OrderRule(order, tolerance(order, tol), strict)
    values, stderrs = split_stderrs(errors)
    noise = Noise.of(dtype, scale, floor)
    result = rule.judge(h, values, stderrs, noise)
    return with_scale_hint(result, noise, lambda wider: rule.judge(h, values, stderrs, wider))


def with_scale_hint(result: Verdict, noise: Noise, judged: Callable[[Noise], Verdict]) -> Verdict:
    """The verdict, with a remark if a larger scale would explain its tail as round-off."""
    if result.passed or not noise.scale:
        return result
    for factor in LARGER_SCALES:
        if judged(replace(noise, scale=factor * noise.scale)).passed:
            hint = (
                f"With scale={factor * noise.scale:.0e} the finest levels would be round-off, "
                "and the order would pass: give that if the computation handles such numbers."
            )
            return with_remarks(result, hint)
    return result


def tolerance(order: float, tol: float | None) -> float:
    """The tolerance in force for an expected order, after checking both."""
    if isinstance(order, bool) or not isinstance(order, Real):
        raise TypeError(f"order must be a number, got {order!r}")
    if not 0 < order < math.inf:
        raise ValueError(f"order must be positive and finite, got {order!r}")
    if tol is None:
        return min(max(DEFAULT_TOL, DEFAULT_TOL_SHARE * order), WIDEST_TOL_SHARE * order)
    if not (isinstance(tol, Real) and 0 <= tol < order):
        raise ValueError(f"tol must be at least 0 and below the order {order:g}, got {tol!r}")
    return max(float(tol), 1e-9)  # tol=0 must survive the rounding in the fit


def _changes_sign(signs: Array, result: Verdict) -> bool:
    """Whether a signed error crosses zero on the last fitted levels, where its size misleads."""
    return {-1, 1} <= set(signs[list(result.fitted[-FITTED_LEVELS:])])


@dataclass(frozen=True)
class OrderRule:
    """The rule, for one expected order."""

    order: float
    tol: float
    strict: bool
    circumstances: Circumstances = field(default_factory=Circumstances)
    regular: bool = False  # whether the grids are known to be regular

    def judge(self, h: ArrayLike, errors: ArrayLike, stderrs: ArrayLike, noise: Noise) -> Verdict:
        sizes, values = checked_ladder(h, errors)
        if not np.all(np.isfinite(values)):
            return with_remarks(
                non_finite(values), *what_to_check("non-finite", self.circumstances.subject)
            )
        ranks = np.argsort(-sizes)
        signs = np.sign(values[ranks])
        values = np.abs(values)
        sizes, values, spread, floor = (
            np.broadcast_to(x, ranks.shape)[ranks] for x in (sizes, values, stderrs, noise.floor)
        )

        def up_to(end: int) -> Verdict:
            return self.above_round_off(
                sizes[:end], values[:end], replace(noise, floor=floor[:end])
            )

        with np.errstate(over="ignore"):  # a blow-up may stop just short of infinity
            result = judge_sampled(sizes, values, spread, self.order, self.tol, up_to)
        sure = result.cause == "higher-order" or not spread.any()
        if self.strict and result.passed and result.order > self.order + self.tol and sure:
            result = too_high(result, self.order)
        if _changes_sign(signs, result):
            result = replace(result, doubt=Doubt.SIGN)
        result = advised(result, self.order, self.tol, self.circumstances, noise, values)
        return replace(result, fitted=tuple(sorted(int(ranks[i]) for i in result.fitted)))

    def above_round_off(self, h: Array, errors: Array, noise: Noise) -> Verdict:
        """Where the finest levels show how large round-off is, it is a floor on all the levels."""
        result = self.above_noise(h, errors, noise)
        shown = (
            None if result.passed else noise.shown_by_tail(h, errors, result.set_aside, self.order)
        )
        if shown is None:
            return result
        again = self.above_noise(
            h, errors, replace(noise, floor=np.maximum(noise.floor, shown), declared=False)
        )
        return again if again.passed and again.doubt not in (Doubt.SHORT, Doubt.DIP) else result

    def above_noise(self, h: Array, errors: Array, noise: Noise) -> Verdict:
        """Step 1: set aside the levels that are noise, and judge the rest."""
        last = int(np.max(np.flatnonzero(errors > noise.floor), initial=0)) + 1
        ends = [n for n in range(last + 1) if noise.explains_tail(h, errors, n, self.order)]
        plain = max(noise.floor[0], SOLVE_ROUNDINGS * noise.unit)
        if (end := ends[0]) == 0 and errors[0] <= plain:
            return at_noise(noise, errors, 0)
        if FITTED_LEVELS <= end < len(h) and noise.out_of_reach(h, errors, end, self.order):
            return verdict("sudden-zero", f"The error drops to {errors[end]:.2g} in one step.")
        # Leave out as little as will do. But noise must not bend a settled order into a pass.
        results = {n: self._trend(h, errors, n) for n in ends if n >= FITTED_LEVELS}
        for n, result in results.items():
            if result.cause == "lower-order" and not result.doubt:
                break
            end = n if result.passed else end
        if end == 0 and local_orders(h, errors)[0] > ON_TREND * self.order:
            end = 1  # an error that falls at the scheme's pace is the scheme's own
        if end < len(h):
            return at_noise(noise, errors, end, results.get(end))
        if results[end].cause == "divergence" and noise.small_enough(h, errors, end - 2, math.inf):
            return replace(results[end], doubt=Doubt.GROWTH)
        return with_next_level(results[end], h)

    def _trend(self, h: Array, errors: Array, end: int) -> Verdict:
        """Steps 2 to 4, on the levels before `end`."""
        if not errors[end - FITTED_LEVELS : end].all():
            return verdict("sudden-zero", "The error is zero on some levels but not on others.")
        t = Trend(h[:end], errors[:end], self.order, self.tol, self.regular)
        result = described(t, reached(t) or missed(t))
        doubt = of_pass(t) if result.passed else of_failure(t)
        # If the orders are short, and so is the first one set aside, that one is not round-off.
        following = local_orders(h, errors)[end - 1 : end]
        if doubt == Doubt.SHORT and any(ON_TREND * t.order < step < t.least for step in following):
            result = described(t, "drifting")
        return replace(result, doubt=doubt)
