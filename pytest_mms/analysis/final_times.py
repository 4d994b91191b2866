"""Whether the runs of a ladder went on for long enough, and for equally long, to be evidence."""

from collections.abc import Sequence
from itertools import combinations

from .thresholds import COARSEST_STEP, MISSED_STEPS, OUTPUT_INTERVAL, SHRINKING

Span = tuple[float, float]  # the first time that a run reported, and the last


def uneven_times(h: Sequence[float], spans: Sequence[Span | None]) -> str | None:
    """What is wrong with the final times of the levels, if anything is."""
    runs = sorted(((size, span) for size, span in zip(h, spans, strict=True) if span), key=_size)
    if len(runs) < 2:
        return None
    (coarse_h, coarse), (fine_h, fine) = runs[-2:]
    scaled = _length(fine) < _length(coarse) * (fine_h / coarse_h) ** SHRINKING
    falls = coarse[1] - fine[1] > MISSED_STEPS * coarse_h * max(abs(coarse[1]), 1)
    if fine[1] != coarse[1] and (scaled or falls):
        return (
            f"The final time shrinks with h, from {coarse[1]:.3g} to {fine[1]:.3g} on the last "
            "refinement."
        )
    # A steady solver may report its iterations as the time, and need more on every level.
    fixed = abs(fine[1] - coarse[1]) <= OUTPUT_INTERVAL * _length(fine)
    for (size, early), (_, late) in combinations(runs, 2):
        share = max(COARSEST_STEP * size / runs[0][0], OUTPUT_INTERVAL)
        differ = abs(early[1] - late[1]) > share * max(_length(early), _length(late))
        if differ and (fixed or _length(late) < _length(early) or not _length(early)):
            ends = ", ".join(f"{span[1]:.3g}" for _, span in runs)
            return f"The final time differs between the levels: {ends}."
    return None


def never_started(spans: Sequence[Span | None]) -> str | None:
    """An aborted run leaves its initial data, whose error is often nothing at all."""
    return "No run got beyond t = 0." if all(span == (0, 0) for span in spans) else None


def _size(run: tuple[float, Span]) -> float:
    return -run[0]


def _length(span: Span) -> float:
    """With only an end time the start is not known, and is taken for 0."""
    return span[1] - span[0] or abs(span[1])
