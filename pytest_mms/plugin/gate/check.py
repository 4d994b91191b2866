"""Holding each test's studies to the baseline. Under xdist this runs on the workers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import pytest

from ...report import text
from ...report.baseline import file
from ...report.baseline.gate import Gate
from ...report.records import Record
from ...study.context import Reported
from ..options import BaselineOptions
from ..running import RunningTest
from ..studies import Coverage, Payload, records_of, unmeasured
from .collection import Collected
from .keys import Keys
from .locations import baselines_above

_ACCEPT = "If this is intended, run pytest --mms-update-baseline{} and commit the file."


class BaselineCheck:
    """Without a baseline, this only gives the records their keys."""

    def __init__(
        self, config: pytest.Config, options: BaselineOptions, collected: Collected
    ) -> None:
        self._config = config
        self._options = options
        self._collected = collected
        self._gate = Gate(
            options.max_order_drop, options.max_error_growth, options.require, options.update
        )
        if options.named and not options.path.exists() and not options.update:
            raise pytest.UsageError(
                f"the baseline {options.path} does not exist: create it with --mms-update-baseline"
            )
        try:
            self._entries = file.load(options.path)
        except file.BaselineError as error:
            raise pytest.UsageError(str(error)) from None

    @cached_property
    def _keys(self) -> Keys:
        """Built on first use, when collection has ended."""
        return Keys(self._config, self._options.path, self._entries, self._collected.files)

    def enforce(self, item: pytest.Item, test: RunningTest, *, last: bool) -> None:
        """Raise if the test has regressed. `last` says that it can run no further study."""
        records = self._records(item, test, test.reported)
        failing = [text.beside_baseline(record) for record in records if record.regressed]
        if failing:
            raise AssertionError("\n".join([*failing, _ACCEPT.format("")]))
        if last and self._gate.fails_if_absent and (dropped := self._dropped(item, test, records)):
            raise AssertionError("\n".join([*dropped, _ACCEPT.format(" --mms-prune-baseline")]))

    def payload(self, item: pytest.Item, test: RunningTest) -> Payload:
        """What the summary, the reports and an update need to know of a test that has ended."""
        records = self._records(item, test, test.reported)
        notices = [*test.warnings, *unmeasured(test.reported, item.nodeid)]
        if records and not self._options.in_use:
            for path in baselines_above([item.path.parent]):
                notices.append(
                    f"no baseline is in use; to compare with {path}, name it in --mms-baseline"
                )
        if test.called and (dropped := self._dropped(item, test, records)):
            # The reports show only records, so the first one carries these lines if it can.
            if records and records[0].baseline and records[0].status == "pass":
                comparison = self._gate.with_dropped(records[0].baseline, dropped)
                records[0] = replace(records[0], baseline=comparison)
            else:
                notices += dropped
        payload = Payload(self._collected.positions.get(item.nodeid, 0), records, notices)
        if self._options.update:
            own = {record.key for record in records}
            shared = self._records(item, test, test.borrowed)
            payload.borrowed = [record for record in shared if record.key not in own]
        if self._options.prune:
            payload.coverage = self._coverage(item, test)
        return payload

    def _records(
        self, item: pytest.Item, test: RunningTest, reported: Sequence[Reported]
    ) -> list[Record]:
        if not reported:
            return []
        records = []
        for record in records_of(reported, item.nodeid, self._keys.of(item)):
            comparison = None
            if self._options.in_use:
                entry = self._entries.get(record.key)
                comparison = self._gate.compare(record, entry, test_passed=test.own_code_passed)
            records.append(replace(record, outcome=test.outcome, baseline=comparison))
        return records

    def _dropped(
        self, item: pytest.Item, test: RunningTest, records: Sequence[Record]
    ) -> list[str]:
        """A line for each study that is on record for this test, and that it did not run."""
        if not test.own_code_passed or self._options.prune or not self._entries:
            return []
        ran = {*(record.key for record in records), *self._keys_if_first(item, test)}
        return [
            f"{key} is on record, but its test no longer runs it"
            for key in self._keys.owned(item)
            if key not in ran
        ]

    def _keys_if_first(self, item: pytest.Item, test: RunningTest) -> list[str]:
        """The keys that the test would have, had it been the first to use its shared fixtures."""
        if not test.borrowed:
            return []
        records = records_of([*test.borrowed, *test.reported], item.nodeid, self._keys.of(item))
        return [record.key for record in records]

    def _coverage(self, item: pytest.Item, test: RunningTest) -> Coverage:
        # A test that did not pass may have stopped before some of its studies.
        passed = test.outcome == "passed"
        kept = self._keys_if_first(item, test) if passed else self._keys.owned(item)
        return Coverage(
            test=self._keys.of(item),
            root=str(self._keys.root),
            kept=[*kept, *self._keys_not_collected],
            deselected=self._collected.deselected,
        )

    @cached_property
    def _keys_not_collected(self) -> list[str]:
        return [key for node in self._collected.not_run for key in self._keys.under(node)]
