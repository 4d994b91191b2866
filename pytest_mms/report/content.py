"""What every report says about a record, before any layout."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, Context
from keyword import iskeyword
from textwrap import dedent

from .records import Finding, Record, Series

COLUMNS = ("level", "h", "error", "order", "")
_BRIEF_TERMS = 3


def title(record: Record) -> str:
    if record.test and record.name:
        return f"{record.test} ({record.name})"
    return record.test or record.name or ""


def status(record: Record, series: Series) -> str:
    if series.status == "pass":
        return "REGRESSED" if record.baseline and record.baseline.state == "regressed" else "PASS"
    if record.foreseen:
        return f"{series.status.upper()} (as the test expects)"
    if record.tolerated:
        return f"{series.status.upper()} (but the test passes)"
    return series.status.upper()


def is_rate(record: Record, series: Series) -> bool:
    """Whether the series' `order` holds an exponential rate."""
    return record.kind == "spectral" and series.cause != "algebraic"


def claims_exactness(record: Record, series: Series) -> bool:
    """Whether the series has no order, because its errors should be round-off."""
    return record.kind == "exact" or (record.kind == "derivative" and series.expected is None)


def result(record: Record, series: Series) -> str:
    """The measured figure beside the claim."""
    if claims_exactness(record, series):
        errors = [error for error in series.errors if error is not None]
        return f"largest error {number(max(errors, default=None))}, expected round-off"
    if series.order is None:
        measured = series.cause
    elif is_rate(record, series):
        measured = f"rate {series.order:.3g}"
    else:
        measured = f"order {order(series.order)}"
    expected = "exponential" if series.expected is None else f"{series.expected:g}"
    text = f"{measured}, expected {expected}"
    if record.draws:
        text += f"; {record.draws.count} draws"
        if spread := record.draws.orders.get(series.label):
            text += f", orders {order(spread[0])} to {order(spread[-1])}"
        if record.draws.discarded:
            text += f", {record.draws.discarded} discarded"
    return text


def rows(record: Record, series: Series) -> list[tuple[str, ...]]:
    """The cells under COLUMNS."""
    if record.kind == "derivative" and series.expected is None:
        return [("all", "-", number(series.errors[0]), "-", "")]  # a dot-product test has no step
    table: list[tuple[str, ...]] = []
    for i, (level, h, error) in enumerate(zip(record.levels, record.h, series.errors, strict=True)):
        size = "-" if h is None else number(h)
        local = order(_local_order(record, series, i))
        table.append((level, size, number(error), local, "fit" if i in series.fitted else ""))
    return table


def _local_order(record: Record, series: Series, i: int) -> float | None:
    """The order between a level and the one before it."""
    if i == 0 or claims_exactness(record, series):
        return None
    coarse_h, fine_h = record.h[i - 1 : i + 1]
    coarse, fine = series.errors[i - 1 : i + 1]
    if not (coarse_h and fine_h and coarse and fine) or coarse_h == fine_h:
        return None
    return (math.log(coarse) - math.log(fine)) / math.log(coarse_h / fine_h)


def remark(series: Series) -> str | None:
    """The verdict's message, unless it would only repeat the headline."""
    plain = series.cause in ("converging", "exponential", "within-round-off")
    low = series.order and series.expected and series.order < 0.95 * series.expected
    return None if plain and not low else f"{series.cause}: {series.message}"


def findings(record: Record) -> dict[str, list[str]]:
    """Each finding's message, with the lines that show its edits. Equivalent edits share one."""
    shown: dict[str, list[str]] = {}
    for finding in record.findings:
        shown.setdefault(f"finding: {finding.message}", []).extend(_edit(finding))
    return shown


def _edit(finding: Finding) -> list[str]:
    if finding.before is None or finding.after is None:
        return []
    return [
        f"{finding.path}:{finding.line}",
        *(f"-   {line}" for line in dedent(finding.before).splitlines()),
        *(f"+   {line}" for line in dedent(finding.after).splitlines()),
    ]


def footnotes(record: Record, *, brief: bool = False) -> list[str]:
    """What is said of the study as a whole, apart from its findings."""
    lines = []
    if record.sensitivity:
        lines.append(f"sensitivity: {ruled_out(record, _BRIEF_TERMS if brief else None)}")
    if record.draws and record.params and not brief:
        which = "worst" if record.status == "pass" else "failing"
        lines.append(f"{which} draw: {parameters(record)}")
    lines += [f"note: {note}" for note in record.notes]
    if record.baseline:
        lines += [f"baseline, {record.baseline.state}: {line}" for line in record.baseline.details]
    return lines


def weakest_first(record: Record) -> list[tuple[str, float]]:
    """Each term, with the smallest relative error in it that would be caught."""
    sizes = {term: math.inf if size is None else size for term, size in record.sensitivity.items()}
    return sorted(sizes.items(), key=lambda pair: -pair[1])


def ruled_out(record: Record, most: int | None = None) -> str:
    """What a pass rules out, naming every term that it is blind to and `most` of the others."""
    blind = [f"`{term}`" for term, size in weakest_first(record) if size == math.inf]
    seen = [f"{percent(size)} in `{term}`" for term, size in weakest_first(record)[len(blind) :]]
    if most is not None and len(seen) > most + 1:
        seen[most:] = [f"as little or less in {len(seen) - most} more terms"]
    clauses = []
    if blind:
        clauses.append(f"says nothing about {', '.join(blind)}")
    if seen:
        clauses.append(f"rules out errors from {', '.join(seen)}")
    return f"a pass {'; it '.join(clauses)}"


def percent(size: float) -> str:
    """Two digits, rounded up so as never to claim more than was measured."""
    rounded = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{100 * size:.10g}")
    return f"{float(rounded):g}%"


def parameters(record: Record) -> str:
    """The parameter values, ready to paste."""
    if any(map(iskeyword, record.params)):
        items = ", ".join(f"{name!r}: {value}" for name, value in record.params.items())
        return f"with_params(**{{{items}}})"
    keywords = ", ".join(f"{name}={value}" for name, value in record.params.items())
    return f"with_params({keywords})"


def failures_first(records: Iterable[Record]) -> list[Record]:
    return sorted(records, key=lambda record: not record.needs_action)


def margin(series: Series) -> float:
    """By how much the order exceeds the claim."""
    if series.order is None or series.expected is None:
        return math.inf if series.status == "pass" else -math.inf
    return series.order - series.expected


def severity(record: Record) -> tuple[bool, bool, bool, bool, float]:
    """Sorts the worst first: what needs action, other failures, and the narrowest passes."""
    passed = record.status == "pass"
    closest = min(map(margin, record.series))
    return not record.needs_action, passed, record.foreseen, record.status != "fail", closest


def tally(records: Sequence[Record]) -> str:
    """How many studies there were, by outcome."""

    def outcome(record: Record) -> str:
        if record.tolerated:
            return "caught as the test expects" if record.foreseen else "caught by a passing test"
        if record.status == "pass":
            return "failed the baseline" if record.needs_action else "passed"
        return "failed" if record.status == "fail" else "inconclusive"

    counts = Counter(map(outcome, failures_first(records)))
    total = f"{len(records)} {'study' if len(records) == 1 else 'studies'}"
    parts = ", ".join(f"{count} {what}" for what, count in counts.items())
    return f"{total}: {parts}" if records else total


def number(value: float | None) -> str:
    return "non-finite" if value is None else f"{value:.2e}"


def order(value: float | None) -> str:
    # Adding 0.0 turns a rounded -0.0 into 0.0.
    return "-" if value is None else f"{round(value, 2) + 0.0:.2f}"
