"""Every cause that a verdict can name, with its status and its advice."""

import math
from collections.abc import Iterable
from dataclasses import replace

from .verdict import Status, Verdict

PASS, FAIL, INCONCLUSIVE = Status.PASS, Status.FAIL, Status.INCONCLUSIVE

CAUSES: dict[str, tuple[Status, str]] = {
    "converging": (PASS, ""),
    "round-off-floor": (PASS, ""),
    "higher-order": (
        PASS,
        "Either the scheme is better than claimed, or something cancels its leading error: a "
        "symmetry of the solution or grid, or a small defect that finer levels would show.",
    ),
    "pre-asymptotic": (INCONCLUSIVE, "The levels are still too coarse to tell (pre-asymptotic)."),
    "drifting": (
        INCONCLUSIVE,
        "That is how a small second error shows when it starts to add to the first or cancel it.",
    ),
    "noisy": (
        INCONCLUSIVE,
        "The data is too noisy to tell. Give the measured mesh size as h, tighten the solver's "
        "tolerance, space the levels further apart, or refine one mesh uniformly.",
    ),
    "sampling-noise": (
        INCONCLUSIVE,
        "A solution with a larger error on these levels would also do.",
    ),
    "sudden-zero": (
        INCONCLUSIVE,
        "Round-off does not explain that. Check that every run finished, and that the solver does "
        "not return its initial data or the exact solution.",
    ),
    "exact": (
        INCONCLUSIVE,
        "The scheme is exact for this solution, so no order was measured. Choose a solution that "
        "it cannot represent, or use assert_exact if exactness is the claim.",
    ),
    "early-round-off": (
        INCONCLUSIVE,
        "Too few levels lie above round-off. Add coarser levels, or choose a solution that "
        "varies faster.",
    ),
    "lower-order": (
        FAIL,
        "Some part of the scheme is less accurate than claimed.",
    ),
    "stagnation": (
        FAIL,
        "The solver converges to something else (stagnation). If the level it stops at is known "
        "noise, declare it with floor=.",
    ),
    "late-order-loss": (
        FAIL,
        "A small error of lower order takes over on fine levels. If it is known noise, declare it "
        "with floor=.",
    ),
    "divergence": (
        FAIL,
        "The solver diverges. If this is round-off in an ill-conditioned system, stop at a coarser "
        "level or declare it with floor=.",
    ),
    "non-finite": (
        FAIL,
        "The solver returned NaN or infinity.",
    ),
    "reversed-levels": (
        FAIL,
        "The levels seem to run fine to coarse. Cell counts must rise and sizes must fall, and h "
        "is a size, not a count. If they are right, the solver diverges.",
    ),
    "absurd-order": (
        FAIL,
        "Check that h is the real mesh size, that the error is neither squared nor scaled by h, "
        "and that the solver does not use the exact solution. For exponential convergence use "
        "assert_spectral.",
    ),
    "shrinking-time": (
        INCONCLUSIVE,
        "Over a vanishing time even a wrong solver looks right. Check that every run finished, "
        "keep the final time fixed, and let the number of steps grow.",
    ),
    "over-budget": (INCONCLUSIVE, "Raise mms_budget, give levels=, or choose a smoother solution."),
    "insensitive": (INCONCLUSIVE, ""),
    "exact-component": (PASS, "The other quantities converge; this one's order was not measured."),
    "within-round-off": (PASS, ""),
    "not-exact": (
        FAIL,
        "The error is more than round-off. Check the scheme's weights, and the data that it takes. "
        "If an iterative tolerance explains the error, declare it with floor=.",
    ),
    "exponential": (PASS, ""),
    "algebraic": (
        FAIL,
        "Check that the solution is analytic (and periodic, for Fourier modes), and that no "
        "low-order part, such as the time step or the quadrature, limits the error.",
    ),
    "oscillation": (
        INCONCLUSIVE,
        "The values oscillate, so no order or estimate can be trusted. Add finer levels, refine "
        "one mesh uniformly, and sample at the same points on every level.",
    ),
}

# The causes that a finer level can settle.
UNSETTLED = frozenset({"pre-asymptotic", "drifting", "noisy", "oscillation"})
# The causes that say the solution, not the solver, left nothing to measure.
DEGENERATE = frozenset({"exact", "early-round-off"})


def verdict(
    cause: str,
    seen: str,
    order: float = math.nan,
    fitted: Iterable[int] = (),
    advice: str | None = None,
) -> Verdict:
    """The verdict for a cause: what was `seen`, followed by the cause's advice."""
    status, usual = CAUSES[cause]
    indices = tuple(sorted(int(i) for i in fitted))
    return Verdict(
        status, float(order), indices, cause, f"{seen.strip()} {advice or usual}".strip()
    )


def with_remarks(result: Verdict, *sentences: str) -> Verdict:
    return replace(result, message=" ".join([result.message, *sentences]))


def non_finite(errors: Iterable[float]) -> Verdict:
    finite = [math.isfinite(error) for error in errors]
    return verdict(
        "non-finite",
        f"The error is not finite on level {finite.index(False) + 1} of {len(finite)}.",
    )
