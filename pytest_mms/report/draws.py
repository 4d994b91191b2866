"""Many draws of one randomized study as a single record."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from .content import weakest_first
from .records import Draws, Record, finite


def merged(records: Sequence[Record], discarded: int) -> Record:
    """The last failing draw, which is the shrunk one, or else the worst, with the spread of all."""
    failing = [record for record in records if record.status != "pass"]
    shown = failing[-1] if failing else min(records, key=_margin)
    orders: dict[str, list[float]] = {}
    for record in records:
        for series in record.series:
            if series.order is not None:
                orders.setdefault(series.label, []).append(series.order)
    spreads = {label: [min(seen), median(seen), max(seen)] for label, seen in orders.items()}
    sizes = [pair for record in records for pair in weakest_first(record)]
    # In ascending order, each term ends up with its largest size.
    weakest = {term: finite(size) for term, size in sorted(sizes, key=lambda pair: pair[1])}
    # What other draws would have caught says nothing about one that failed.
    sensitivity = shown.sensitivity if failing else weakest
    return replace(shown, draws=Draws(len(records), discarded, spreads), sensitivity=sensitivity)


def _margin(record: Record) -> float:
    return min(
        (s.order - (s.expected or 0) for s in record.series if s.order is not None), default=0
    )
