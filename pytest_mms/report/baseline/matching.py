"""Matching a study's problem, levels and quantities with those of its baseline entry."""

import ast
import cmath
import re
from itertools import pairwise
from typing import Any

from ..records import Record, Series
from .file import Entry

_H_ROUNDING = 2e-3  # h is stored to four digits
_PARAMETER_ROUNDING = 1e-9  # a computed value may differ between machines


def same_problem(record: Record, old: Entry) -> bool:
    """Whether the kind of study, the equations, the solution and the parameters are the same."""
    now = record.kind, record.problem, record.draws is not None
    if now != (old["kind"], old["problem"], old["randomized"]):
        return False
    # A parameter that only one side has is unused, since the equations are the same.
    return all(
        _equal(_value(record.params[name]), _value(old["params"][name]))
        for name in record.params.keys() & old["params"].keys()
    )


def _value(literal: Any) -> Any:
    try:
        return ast.literal_eval(literal)
    except (ValueError, SyntaxError):
        return literal


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_equal, a, b))
    if isinstance(a, int | float | complex) and isinstance(b, int | float | complex):
        return cmath.isclose(a, b, rel_tol=_PARAMETER_ROUNDING)
    return bool(a == b)


def shared_levels(record: Record, old: Entry) -> dict[int, int]:
    """For the index of each level that the old ladder had too, its index in that ladder."""
    labels, before = record.levels, old["levels"]
    if set(labels) & set(before) and not (_numbered(labels) or _numbered(before)):
        return {i: before.index(label) for i, label in enumerate(labels) if label in before}
    shared = {}
    for i, (label, h) in enumerate(zip(labels, record.h, strict=True)):
        for k, (old_label, old_h) in enumerate(zip(before, old["h"], strict=False)):
            same = abs(h - old_h) <= _H_ROUNDING * h if h and old_h else label == old_label
            if same:
                shared[i] = k
    return shared


def _numbered(labels: list[str]) -> bool:
    """Whether the labels only count or repeat, so that it takes h to tell the levels apart."""
    if len(set(labels)) < len(labels) or any(label.startswith("#") for label in labels):
        return True
    return all(map(str.isdecimal, labels)) and all(
        b - a == 1 for a, b in pairwise(map(int, labels))
    )


def old_labels(record: Record, old: Entry) -> dict[str, str]:
    """The old label of each series that has one. A lone quantity is followed through a renaming."""
    labels, before = [series.label for series in record.series], list(old["series"])
    if len(labels) == len(before) == 1:
        return {labels[0]: before[0]}
    if len(_quantities(labels)) == len(_quantities(before)) == 1:
        by_norm = {label.partition(",")[2]: label for label in before}
        norms = {label: label.partition(",")[2] for label in labels}
        return {label: by_norm[norm] for label, norm in norms.items() if norm in by_norm}
    return {label: label for label in labels if label in before}


def _quantities(labels: list[str]) -> set[str]:
    return {label.partition(",")[0] for label in labels}


def old_errors(record: Record, series: Series, old: Entry) -> dict[int, float | None]:
    """By the index of a level in the record, the error that it used to have in the same norm."""
    label = old_labels(record, old).get(series.label)
    if label is None or len({_norm(label), _norm(series.label)} - {None}) > 1:
        return {}
    errors = old["series"][label]["errors"]
    return {i: errors[k] for i, k in shared_levels(record, old).items() if k < len(errors)}


def _norm(label: str) -> str | None:
    """The norm, if the label tells: as in "u, energy", or in a column that is just called "H1"."""
    name, _, norm = label.partition(", ")
    return norm or (name if re.fullmatch(r"[LH](\d|inf)", name) else None)
