"""The baseline file. docs/ci.md describes the format; a change to it needs a new VERSION."""

import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..files import strict_json, write_text
from ..records import Record, Series

VERSION = 1
# Set in the entry of a study that has stopped passing, once an update has accepted that.
FAILURE_ACCEPTED = "failure_accepted"
Entry = dict[str, Any]


class BaselineError(ValueError):
    """The file cannot be used. It is never written over."""


def load(path: Path) -> dict[str, Entry]:
    """The entries by key. A file that does not exist has none."""
    if not path.exists():
        return {}
    try:
        raw = path.read_bytes()
        if re.search(rb"^(<{7}|>{7})", raw, re.MULTILINE):
            raise ValueError("it holds an unresolved merge conflict")
        try:
            data = json.loads(raw)  # This finds the encoding, and skips a byte-order mark.
        except ValueError as error:
            raise ValueError(f"it is not valid JSON ({error})") from None
        return _checked(data)
    except (OSError, ValueError) as error:
        raise BaselineError(f"cannot use the baseline {path}: {error}") from None


def save(path: Path, entries: dict[str, Entry]) -> None:
    data = {"format": "pytest-mms baseline", "version": VERSION, "studies": entries}
    text = strict_json(data, sort_keys=True)
    # One line for each list keeps diffs short. A line break is never inside a JSON string.
    text = re.sub(
        r"\[\n((?: +.*\n)+?) +\]",
        lambda m: f"[{' '.join(map(str.strip, m[1].splitlines()))}]",
        text,
    )
    write_text(path, text)


def updated(entries: dict[str, Entry], records: Iterable[Record]) -> dict[str, Entry]:
    """The entries after an update. The records have been compared with them."""
    result = dict(entries)
    for record in records:
        if record.outcome != "passed":
            continue  # A test that was cut short may have numbered its studies differently.
        old = result.get(record.key)
        state = record.baseline.state if record.baseline else None
        if record.status == "pass":
            # Random draws differ from run to run, which must not make a diff.
            if not (old and record.draws and state == "same"):
                result[record.key] = entry(record)
        elif old and state == "changed":
            # The last good figures stay, for the day when the study passes again.
            result[record.key] = old | {FAILURE_ACCEPTED: True}
    return result


def entry(record: Record) -> Entry:
    """What is kept of a passing study, rounded so that the last digits make no diff."""
    drawn = record.draws is not None
    return {
        "kind": record.kind,
        "problem": record.problem,
        "randomized": drawn,
        "params": {} if drawn else record.params,
        "levels": [] if drawn else record.levels,
        "added": 0 if drawn else record.added,
        "h": [] if drawn else [_rounded(h, ".4g") for h in record.h],
        "series": {
            series.label: {
                "expected": series.expected,
                "order": _rounded(order_of(record, series), ".2f"),
                "errors": [_rounded(error, ".3g") for error in errors_of(record, series)],
            }
            for series in record.series
        },
    }


def order_of(record: Record, series: Series, *, median: bool = False) -> float | None:
    """The order to store or to compare: of random draws, the lowest or the median.

    Holding the median of a run to the lowest on record keeps unlucky draws from failing it.
    """
    if record.kind == "spectral":
        return None
    if record.draws and series.label in record.draws.orders:
        lowest, middle, _ = record.draws.orders[series.label]
        return middle if median else lowest
    return series.order


def errors_of(record: Record, series: Series) -> list[float | None]:
    """The errors to store or to compare.

    Those past the fitted levels are round-off, which differs between machines.
    """
    if record.draws or not series.fitted:
        return []
    return series.errors[: max(series.fitted) + 1]


def _rounded(value: float | None, form: str) -> float | None:
    return None if value is None else float(format(value, form))


def _checked(data: Any) -> dict[str, Entry]:
    if not isinstance(data, dict) or type(data.get("version")) is not int or data["version"] < 1:
        raise ValueError("it is not a pytest-mms baseline: it has no format version")
    if data["version"] > VERSION:
        raise ValueError(
            f"its format version {data['version']} is newer than this release reads ({VERSION}); "
            "upgrade pytest-mms"
        )
    if data.get("format") != "pytest-mms baseline" or not isinstance(data.get("studies"), dict):
        raise ValueError("it is not a pytest-mms baseline")
    for key, study in data["studies"].items():
        if not _well_formed(study):
            raise ValueError(f"the entry {key!r} is damaged")
    return dict(data["studies"])


def _well_formed(study: Any) -> bool:
    def numbers(values: list[Any]) -> bool:
        return all(v is None or (type(v) in (int, float) and math.isfinite(v)) for v in values)

    def series(data: Any) -> bool:
        match data:
            case {"expected": expected, "order": order, "errors": list(errors)}:
                return numbers([expected, order, *errors])
        return False

    match study:
        case {
            "kind": str(),
            "problem": str() | None,
            "randomized": bool(),
            "params": dict(),
            "levels": list(levels),
            "added": int(),
            "h": list(h),
            "series": dict(by_label),
        }:
            labelled = all(isinstance(level, str) for level in levels)
            return labelled and numbers(h) and all(map(series, by_label.values()))
    return False
