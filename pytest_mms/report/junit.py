"""The figures of one test's studies, as properties for a JUnit report."""

from collections.abc import Iterator, Sequence

from . import content
from .records import Record


def properties(records: Sequence[Record]) -> Iterator[tuple[str, float]]:
    several = sum(len(record.series) for record in records) > 1
    for record in records:
        for series in record.series:
            if series.expected is None:
                continue
            which = _which(record, series.label) if several else ""
            if series.order is not None:
                yield f"mms_observed_order{which}", round(series.order, 4)
            yield f"mms_expected_order{which}", round(series.expected, 4)
        for term, size in content.weakest_first(record):
            yield f"mms_sensitivity{_which(record, term)}", size


def _which(record: Record, part: str) -> str:
    return f"[{record.name}: {part}]" if record.name else f"[{part}]"
