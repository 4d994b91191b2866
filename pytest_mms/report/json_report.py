"""The JSON report. docs/ci.md describes it; any change but an added key needs a new VERSION."""

import json
from collections.abc import Sequence

from .files import strict_json
from .records import Record

VERSION = 1


def render(records: Sequence[Record]) -> str:
    studies = [{"status": record.status, **record.to_dict()} for record in records]
    for study in studies:
        del study["sketches"]  # They serve only a picture, and are far larger than all the rest.
    return strict_json({"format": "pytest-mms report", "version": VERSION, "studies": studies})


def parse(text: str) -> list[Record]:
    """The records of a report that this release, or an earlier one, wrote."""
    studies = json.loads(text)["studies"]
    return [Record.from_dict({k: v for k, v in each.items() if k != "status"}) for each in studies]
