"""The JSON report. docs/ci.md describes the format; a change to it needs a new VERSION."""

from collections.abc import Sequence

from .files import strict_json
from .records import Record

VERSION = 1


def render(records: Sequence[Record]) -> str:
    studies = [{"status": record.status, **record.to_dict()} for record in records]
    return strict_json({"format": "pytest-mms report", "version": VERSION, "studies": studies})
