"""Holding each test's studies to the baseline."""

from collections.abc import Sequence
from dataclasses import replace

import pytest

from ..report import baseline, text
from ..report.gate import Gate
from ..report.records import Comparison, Record
from .options import Options


class Keeper:
    def __init__(self, options: Options) -> None:
        self._updating, path = options.update, options.baseline
        required = options.require and not options.update
        self._gate = Gate(options.max_order_drop, options.max_error_growth, required)
        if not path.exists() and options.baseline_named and not options.update:
            raise pytest.UsageError(
                f"the baseline {path} does not exist: create it with --mms-update-baseline"
            )
        try:
            self._entries = baseline.load(path) if path.exists() else {}
        except baseline.BaselineError as error:
            raise pytest.UsageError(str(error)) from None

    def compared(self, record: Record) -> Record:
        entry = self._entries.get(record.key)
        if record.status != "pass":
            # It fails anyway, but plots can still show what it used to do.
            return replace(record, baseline=Comparison("skipped", [], entry)) if entry else record
        comparison = self._gate.compare(record, entry)
        if self._updating and comparison.fails:
            comparison = replace(comparison, state="changed")
        return replace(record, baseline=comparison)

    def enforce(self, records: Sequence[Record]) -> None:
        failing = [record for record in records if record.baseline and record.baseline.fails]
        if failing:
            advice = "If this is intended, run pytest --mms-update-baseline and commit the file."
            raise AssertionError("\n".join([*map(text.beside_baseline, failing), advice]))
