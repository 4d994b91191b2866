"""Turning verdicts into a Study, and handing it to the test around it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.causes import DEGENERATE
from ..analysis.verdict import Status, Verdict
from ..report.records import Finding, Record, Series, Stated, finite
from .context import MAX_DISCARDS, Reported, current, current_example
from .levels import label
from .results.measure import Quantity
from .results.reference import Reference, as_problem
from .results.sample import Sample
from .results.sketch import sketch
from .study import Study

_LONGEST = 2000  # characters of a formula that a record keeps
_TOO_MANY = (
    f"for each draw that could be judged, {MAX_DISCARDS} left nothing to measure: narrow the "
    "ranges, or use assert_exact if the scheme is meant to be exact"
)


def publish(
    kind: str,
    levels: Sequence[Any],
    h: Sequence[float | None],
    errors: Mapping[Quantity, Sequence[float]],
    verdicts: Mapping[Quantity, Verdict],
    *,
    name: str | None,
    problem: Any = None,
    expected: Mapping[Quantity, float] | None = None,
    notes: Sequence[str] = (),
    findings: Sequence[Finding] = (),
    estimates: Mapping[Quantity, tuple[Any, float | None]] | None = None,
    added: int = 0,
    degenerate: bool = False,
    sensitivity: Mapping[str, float] | None = None,
    samples: Mapping[str, Sample] | None = None,
    sampled_level: int = -1,
) -> Study:
    """Under Hypothesis, a draw that left nothing to measure is discarded instead.

    `samples` are those of `levels[sampled_level]`; the record sketches the ones that did not pass.
    """
    series = [
        Series(
            label=str(quantity),
            status=str(result.status),
            cause=result.cause,
            message=result.message,
            expected=(expected or {}).get(quantity),
            order=finite(result.order),
            errors=[finite(error) for error in errors[quantity]],
            fitted=list(result.fitted),
        )
        for quantity, result in verdicts.items()
    ]
    labels = [label(level, i) for i, level in enumerate(levels)]
    params, digest, stated, remarks = _about(problem)
    name = None if name is None else str(name)
    doubts = [f"{q} passes, but {v.doubt}" for q, v in verdicts.items() if v.passed and v.doubt]
    failed = {quantity.name for quantity, result in verdicts.items() if not result.passed}
    sketches = [
        sketch(key, labels[sampled_level], sample, Reference(problem))
        for key, sample in (samples or {}).items()
        if key in failed
    ]
    record = Record(
        kind,
        labels,
        [*map(finite, h)],
        series,
        name,
        [*remarks, *doubts, *notes],
        [*findings],
        params,
        digest,
        added,
        {term: finite(size) for term, size in (sensitivity or {}).items()},
        stated,
        [each for each in sketches if each],
    )

    context, example = current(), current_example()
    causes = {result.cause for result in verdicts.values() if not result.passed}
    discard = example is not None and bool(causes) and (degenerate or causes <= DEGENERATE)
    if discard and not context.may_discard(example):
        discard, record = False, replace(record, notes=[*record.notes, _TOO_MANY])
    context.report(Reported(record, example, discard))
    if discard and not context.rejects_later:
        from hypothesis import reject

        reject()
    if discard:  # it will not count either way, and must not keep later studies from running
        verdicts = {q: replace(result, status=Status.PASS) for q, result in verdicts.items()}
    return Study(list(levels), errors, verdicts, record, estimates or {})


def _about(given: Any) -> tuple[dict[str, str], str | None, Stated | None, list[str]]:
    """A problem's parameters, its digest, its text, and the notes on its blind spots."""
    problem = as_problem(given)
    if problem is None:
        return {}, None, None, []
    from ..problem.blindspots import vanishing_terms
    from ..problem.introspection import Introspection

    notes = [
        f"the term `{term}` vanishes for this solution, so it is not being tested"
        for term in vanishing_terms(problem)
    ]
    statement = Introspection(problem).statement
    parts = statement.equations, statement.solutions, statement.definitions
    equations, solutions, definitions = ({name: _text(x) for name, x in part} for part in parts)
    return (
        {name: repr(np.asarray(value).tolist()) for name, value in problem.params.items()},
        Introspection(problem).digest,
        Stated(equations, solutions, definitions, statement.coordinates),
        notes,
    )


def _text(source: Any) -> str:
    """A formula on one line: text, SymPy, or a tuple of these."""
    if isinstance(source, tuple):
        text = f"[{', '.join(map(_text, source))}]"
    elif getattr(source, "is_Equality", False):
        text = f"{source.lhs} = {source.rhs}"
    else:
        text = " ".join(str(source).split())
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]} ..."
