"""Whether the runs of a ladder went on for long enough, and for equally long, to be evidence."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from .thresholds import COARSEST_STEP, MISSED_STEPS, ON_TREND, OUTPUT_INTERVAL, OVERSHOOT, SHRINKING

Span = tuple[float, float]  # the first time that a run reported, and the last


class _Run(NamedTuple):
    h: float
    end: float
    length: float  # with only an end time the start is not known, and is taken for 0
    step: float  # 0 if it is not known


def uneven_times(
    h: Sequence[float], spans: Sequence[Span | None], steps: Sequence[float]
) -> str | None:
    """What is wrong with the final times of the levels, if anything is.

    They must not shrink with h, nor differ between any two levels by more than a step. The step is
    seldom known, so it is taken for a share of the run that shrinks with h, down to that of an
    output interval.

    `steps` has the longest step between the times that each level returned, or 0.
    """
    runs = [
        _Run(size, span[1], span[1] - span[0] or abs(span[1]), step)
        for size, span, step in zip(h, spans, steps, strict=True)
        if span
    ]
    runs.sort(reverse=True)
    if len(runs) < 2:
        return None
    coarse, fine = runs[-2:]
    if _shrinks(runs):
        return (
            f"The final time shrinks with h, from {coarse.end:.3g} to {fine.end:.3g} on the last "
            "refinement."
        )
    # A steady solver may report its iterations as the time, and need more on every level.
    fixed = abs(fine.end - coarse.end) <= OUTPUT_INTERVAL * fine.length
    for early, late in combinations(runs, 2):
        share = max(COARSEST_STEP * early.h / runs[0].h, OUTPUT_INTERVAL)
        difference = abs(early.end - late.end)
        differ = difference > share * max(early.length, late.length) and not _overshot(early, late)
        if differ and (fixed or late.length < early.length or not early.length):
            ends = ", ".join(f"{run.end:.3g}" for run in runs)
            return f"The final time differs between the levels: {ends}."
    return None


def _overshot(early: _Run, late: _Run) -> bool:
    """Whether the coarser run ended later by no more than it may have stepped past the end."""
    return 0 < early.end - late.end <= min(OVERSHOOT * early.step, COARSEST_STEP * early.length)


def _shrinks(runs: Sequence[_Run]) -> bool:
    """Whether the final time falls on the last refinement, as with a fixed number of steps."""
    coarse, fine = runs[-2:]
    if fine.end == coarse.end:
        return False
    if fine.length < coarse.length * (fine.h / coarse.h) ** SHRINKING:
        return True
    # A run that starts late hides how short it has become, but its end falls by many times h.
    fall = coarse.end - fine.end
    if fall <= MISSED_STEPS * coarse.h * max(abs(coarse.end), 1) or _overshot(coarse, fine):
        return False
    # If h is a tolerance, one step is many times h too. Then the ends on the coarser levels differ
    # by more, and come together more slowly than h falls.
    ends = [run.end for run in runs]
    scattered = fall <= min(max(ends[:-1]) - min(ends[:-1]), OUTPUT_INTERVAL * fine.length)
    as_fast_as_h = all(
        b.end - c.end <= (a.end - b.end) * (b.h / a.h) ** ON_TREND and c.end < b.end
        for a, b, c in zip(runs, runs[1:], runs[2:], strict=False)
    )
    return as_fast_as_h or not scattered


def never_started(spans: Sequence[Span | None]) -> str | None:
    """An aborted run leaves its initial data, whose error is often nothing at all."""
    return "No run got beyond t = 0." if all(span == (0, 0) for span in spans) else None
