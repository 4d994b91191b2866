"""Comparing a study with its entry in the baseline."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .. import content
from ..records import Comparison, Record, Series
from . import file, matching
from .file import FAILURE_ACCEPTED, Entry

# A stored order is rounded to two decimals, and a stored error to three digits.
_ORDER_ROUNDING = 0.005
_ERROR_ROUNDING = 1.005
# An order that exceeds the expected one by less than this is taken to be still settling.
_SETTLING = 0.25
_WORST_FIRST = ("regressed", "missing", "changed", "improved")
# Exactness is a stronger claim than exponential convergence, and that is stronger than any order.
_STRENGTH = {"exact": 2, "spectral": 1}

Differences = Iterator[tuple[str, str]]  # each is a state and its reason


@dataclass(frozen=True)
class Gate:
    """The limits that a study is held to."""

    max_order_drop: float
    max_error_growth: float
    required: bool = False  # whether a new or a dropped study fails
    updating: bool = False  # whether every change is accepted

    def compare(
        self, record: Record, old: Entry | None, *, test_passed: bool = True
    ) -> Comparison | None:
        """How the study stands to its entry. A failing study without an entry gives None."""
        if old is None:
            return self._unrecorded() if record.status == "pass" else None
        if record.status == "pass":
            differences = [*self._quantities(record, old), *self._figures(record, old)]
        elif record.anticipated or not test_passed or old.get(FAILURE_ACCEPTED):
            # The user knows of this failure. The entry is passed on so that plots can show it.
            return Comparison("skipped", [], old)
        else:
            differences = list(self._failures(record))
        differences.sort(key=lambda difference: _WORST_FIRST.index(difference[0]))
        state = differences[0][0] if differences else "same"
        if self.updating and state == "regressed":
            state = "changed"
        return Comparison(state, [reason for _, reason in differences], old)

    def with_dropped(self, comparison: Comparison, dropped: list[str]) -> Comparison:
        """Add to a study's comparison that its test no longer runs some other studies."""
        state = comparison.state if comparison.fails else self._state_if_absent
        return Comparison(state, [*comparison.details, *dropped], comparison.entry)

    @property
    def fails_if_absent(self) -> bool:
        return self.required and not self.updating

    @property
    def _state_if_absent(self) -> str:
        return "missing" if self.fails_if_absent else "changed"

    def _unrecorded(self) -> Comparison:
        if self.updating:
            return Comparison("new", [], None)
        if self.required:
            return Comparison("missing", ["this study has no entry, and one is required"], None)
        return Comparison("new", ["this study has no entry yet"], None)

    def _failures(self, record: Record) -> Differences:
        for series in record.series:
            if series.status != "pass":
                now = f"{series.status} ({series.cause}): {content.result(record, series)}"
                yield "regressed", f"{series.label}: it passed when it was recorded, but now: {now}"

    def _quantities(self, record: Record, old: Entry) -> Differences:
        state = self._state_if_absent
        labels = matching.old_labels(record, old)
        for label in old["series"]:
            if label not in labels.values():
                yield state, f"{label}: this quantity is on record, but is no longer measured"
        for series in record.series:
            if series.label not in labels:
                yield state, f"{series.label}: this quantity has no entry"
            elif labels[series.label] != series.label:
                yield "changed", f"{series.label}: it was recorded as {labels[series.label]}"

    def _figures(self, record: Record, old: Entry) -> Differences:
        same_problem = matching.same_problem(record, old)
        shared = matching.shared_levels(record, old)
        same_ladder = len(shared) == len(record.levels) == len(old["levels"])
        if _STRENGTH.get(record.kind, 0) < _STRENGTH.get(old["kind"], 0):
            yield "regressed", f"the claim was weakened from {old['kind']} to {record.kind}"
        elif not same_problem:
            yield "changed", "the problem changed, so only the order is compared"
        elif not same_ladder and not record.draws:
            what = "the order and the shared levels are" if shared else "only the order is"
            yield "changed", f"the ladder changed, so {what} compared"
        if old.get(FAILURE_ACCEPTED):
            yield "improved", "it passes again"

        labels = matching.old_labels(record, old)
        for series in record.series:
            if series.label not in labels:
                continue
            before = old["series"][labels[series.label]]
            differences = [
                *self._expected_order(series, before),
                *self._observed_order(record, series, before, same_problem and same_ladder),
            ]
            if same_problem:
                differences += self._errors(record, series, old)
            for state, reason in differences:
                yield state, f"{series.label}: {reason}"

    def _expected_order(self, series: Series, before: Entry) -> Differences:
        was, now = before["expected"], series.expected
        if was is None or now is None:
            return
        if now < was:
            yield "regressed", f"the expected order was lowered from {was:g} to {now:g}"
        elif now > was:
            yield "improved", f"the expected order was raised from {was:g} to {now:g}"

    def _observed_order(
        self, record: Record, series: Series, before: Entry, same_study: bool
    ) -> Differences:
        was, now = before["order"], file.order_of(record, series, median=True)
        if was is None or now is None:
            return
        # On other levels or parameters, an order of 2.15 that settles to 2.01 is no loss.
        expected = before["expected"] or was
        settling = not same_study and expected < was < expected + _SETTLING
        reference = expected if settling else was
        allowed = self.max_order_drop + _ORDER_ROUNDING
        if now < reference - allowed:
            limit = f"mms_max_order_drop is {self.max_order_drop:g}"
            yield "regressed", f"the order dropped from {was:.2f} to {now:.2f} ({limit})"
        elif not record.draws and now > was + allowed:
            yield "improved", f"the order rose from {was:.2f} to {now:.2f}"

    def _errors(self, record: Record, series: Series, old: Entry) -> Differences:
        before = matching.old_errors(record, series, old)
        ratios = []
        for i, now in enumerate(file.errors_of(record, series)):
            was = before.get(i)
            if was and now != 0:
                ratios.append((math.inf if now is None else now / was, i))
        if not ratios:
            return
        ratio, i = max(ratios)
        was_text, now_text = content.number(before[i]), content.number(series.errors[i])
        change = f"from {was_text} to {now_text} at level {record.levels[i]}"
        allowed = self.max_error_growth * _ERROR_ROUNDING
        if ratio > allowed:
            limit = f"mms_max_error_growth is {self.max_error_growth:g}"
            yield "regressed", f"the error grew {change}, {ratio:.2f} times ({limit})"
        elif ratio < 1 / allowed:
            yield "improved", f"the error fell {change}"
