"""The studies of one test as records, and the form in which they reach the end of the run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypedDict

from ..report.draws import merged
from ..report.records import Record
from ..study.context import Reported


class Coverage(TypedDict):
    """What pruning must know of a test, to tell a study that is gone from one that did not run."""

    test: str  # its key
    root: str  # the directory that keys are relative to
    kept: list[str]  # keys that must stay although no study of theirs ran
    deselected: bool  # whether any test of the run was


@dataclass
class Payload:
    """What a test leaves on its teardown report, which xdist carries to the controller."""

    position: int  # in the order of collection
    records: list[Record]
    notices: list[str]
    # The studies that its shared fixtures ran for earlier tests. An update records them for this
    # test too, since it may come first in another run.
    borrowed: list[Record] = field(default_factory=list)
    coverage: Coverage | None = None

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Payload":
        records = [Record.from_dict(each) for each in data["records"]]
        borrowed = [Record.from_dict(each) for each in data["borrowed"]]
        return cls(data["position"], records, data["notices"], borrowed, data["coverage"])


def records_of(reported: Sequence[Reported], test: str, key: str) -> list[Record]:
    """One record for each study that measured something. `key` is that of the test."""
    records = []
    for label, runs in _studies(reported):
        kept = [run.record for run in runs if not run.discarded]
        if kept:
            drawn = runs[0].example is not None
            record = merged(kept, len(runs) - len(kept)) if drawn else kept[0]
            records.append(replace(record, test=test, name=label, key=_labelled(key, label)))
    return records


def unmeasured(reported: Sequence[Reported], test: str) -> list[str]:
    """A line for each study that has no record."""
    return [
        f"{_labelled(test, label)} verified nothing: each of its draws was discarded"
        for label, runs in _studies(reported)
        if all(run.discarded for run in runs)
    ]


def _studies(reported: Sequence[Reported]) -> Iterator[tuple[str | None, list[Reported]]]:
    """Each study's label and runs. Under Hypothesis, the n-th studies of all examples are one."""
    studies: dict[tuple[str | None, bool, int], list[Reported]] = {}
    in_example: Counter[tuple[str | None, int]] = Counter()
    for run in reported:
        name = run.record.name
        in_example[name, id(run.example)] += 1
        number = in_example[name, id(run.example)]
        studies.setdefault((name, run.example is not None, number), []).append(run)

    in_test: Counter[str | None] = Counter()
    for (name, _, _), runs in studies.items():
        in_test[name] += 1
        if in_test[name] == 1:
            yield name or None, runs
        else:
            yield f"{name} #{in_test[name]}" if name else f"#{in_test[name]}", runs


def _labelled(test: str, label: str | None) -> str:
    return f"{test} ({label})" if label else test
