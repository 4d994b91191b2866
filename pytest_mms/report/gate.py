"""Comparing a passing study with its entry in the baseline."""

from dataclasses import dataclass

from . import baseline
from .baseline import Entry
from .records import Comparison, Record, Series

# The stored order is rounded to two decimals, and the stored errors to three digits.
_ORDER_ROUNDING, _ERROR_ROUNDING = 0.005, 1.005


@dataclass(frozen=True)
class Gate:
    max_order_drop: float
    max_error_growth: float
    required: bool

    def compare(self, record: Record, old: Entry | None) -> Comparison:
        if old is None and self.required:
            return Comparison("missing", ["this study has no entry, and one is required"], None)
        if old is None:
            return Comparison("new", ["this study has no entry yet"], None)
        new, paired = baseline.entry(record), _paired(record, old)
        if self.required and len(paired) < len(record.series):
            return Comparison(
                "missing", ["some of its quantities have no entry, and one is required"], old
            )
        same_problem = all(
            new[key] == old[key] for key in ("kind", "problem", "params", "randomized")
        )
        same_sizes = _same_sizes(new["h"], old["h"])
        differences = {
            "the problem": not same_problem,
            "the ladder": new["levels"] != old["levels"] or not same_sizes,
            "the set of quantities": new["series"].keys() != old["series"].keys(),
        }
        # Levels that were added to the same plan, as by --mms-deepen, leave the others comparable.
        same_plan = _planned(new) == _planned(old) and same_sizes
        by_level = same_problem and same_plan and not record.draws
        alike = by_level and not differences["the ladder"]
        found: dict[str, list[str]] = {"regressed": [], "changed": [], "improved": []}
        if changed := [what for what, differs in differences.items() if differs]:
            limit = "" if by_level else ", so only the order is compared"
            found["changed"].append(f"{' and '.join(changed)} changed{limit}")
        for series, before in paired:
            notes = [self._expectation(series, before), self._order(record, series, before, alike)]
            if by_level and series.label in old["series"]:
                notes.append(self._errors(record, series, before))
            for state, text in filter(None, notes):
                found[state].append(f"{series.label}: {text}")
        state = next((state for state, details in found.items() if details), "same")
        return Comparison(state, [detail for details in found.values() for detail in details], old)

    def _expectation(self, series: Series, before: Entry) -> tuple[str, str] | None:
        was, now = before["expected"], series.expected
        if was is None or now is None or now == was:
            return None
        if now < was:
            return "regressed", f"the expected order was lowered from {was:g} to {now:g}"
        return "improved", f"the expected order was raised from {was:g} to {now:g}"

    def _order(
        self, record: Record, series: Series, before: Entry, alike: bool
    ) -> tuple[str, str] | None:
        was, now = before["order"], baseline.order_of(record, series, typical=True)
        if was is None or now is None:
            return None
        # On other levels or parameters, 2.15 settling to 2.01 is no loss.
        expected = before["expected"] or was
        reference = expected if not alike and expected < was < expected + 0.25 else was
        if now < reference - self.max_order_drop - _ORDER_ROUNDING:
            limit = f"mms_max_order_drop is {self.max_order_drop:g}"
            return "regressed", f"the order dropped from {was:.2f} to {now:.2f} ({limit})"
        if not record.draws and now > was + self.max_order_drop + _ORDER_ROUNDING:
            return "improved", f"the order rose from {was:.2f} to {now:.2f}"
        return None

    def _errors(self, record: Record, series: Series, before: Entry) -> tuple[str, str] | None:
        levels = zip(
            record.levels, before["errors"], baseline.measured(record, series), strict=False
        )
        ratios = [(now / was, level, was, now) for level, was, now in levels if was and now]
        if not ratios:
            return None
        ratio, level, was, now = max(ratios)
        change = f"from {was:.2e} to {now:.2e} at level {level}"
        if ratio > self.max_error_growth * _ERROR_ROUNDING:
            limit = f"mms_max_error_growth is {self.max_error_growth:g}"
            return "regressed", f"the error grew {change}, {ratio:.2f} times ({limit})"
        if ratio * self.max_error_growth * _ERROR_ROUNDING < 1:
            return "improved", f"the error fell {change}"
        return None


def _paired(record: Record, old: Entry) -> list[tuple[Series, Entry]]:
    """Each series with its old self. A lone one is followed through a change of norm or name."""
    if len(record.series) == len(old["series"]) == 1:
        return [(record.series[0], next(iter(old["series"].values())))]
    return [(s, old["series"][s.label]) for s in record.series if s.label in old["series"]]


def _planned(entry: Entry) -> list[str]:
    return list(entry["levels"][: len(entry["levels"]) - entry["added"]])


def _same_sizes(new: list[float | None], old: list[float | None]) -> bool:
    pairs = zip(new, old, strict=False)
    return all(
        a == b or (a is not None and b is not None and abs(a - b) <= 2e-3 * a) for a, b in pairs
    )
