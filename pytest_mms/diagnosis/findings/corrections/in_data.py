"""Suspects in the data that the solver took: their factor, and where and when they were taken."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ....problem.perturbed.data import FAR, DataPerturbation
from ....problem.perturbed.perturbation import Perturbation
from ..case import Case
from .suspects import Suspect

ALL_OF_EXACT = "the Dirichlet data"
_SLACK = 1e-9  # of the domain's extent: a solver may compute a point in two ways
_AFTER_START = {"t": (1e-30, FAR)}


class _Datum(NamedTuple):
    kind: str
    subject: str
    names: tuple[str, ...]  # as the solver asked for them
    scope: DataPerturbation = DataPerturbation()  # the window and the entry to be perturbed

    @property
    def term(self) -> str:
        return " and ".join(self.names)


def factors(case: Case, asked: Collection[str]) -> list[Suspect]:
    """Data that the solver multiplies by a wrong factor."""

    def change(datum: _Datum, d: float) -> Perturbation:
        return Perturbation(data=dict.fromkeys(datum.names, replace(datum.scope, factor=1 + d)))

    return [
        Suspect(datum.kind, datum.term, datum.subject, partial(change, datum), inverse=True)
        for datum in _data(case, asked)
    ]


def shifts(case: Case, asked: Collection[str]) -> list[Suspect]:
    """Data that are read a share of a step, or of a cell, from where they belong."""

    def moved(datum: _Datum, x: str, kind: str, advice: str) -> Suspect:
        def change(by: float) -> Perturbation:
            return Perturbation(
                data=dict.fromkeys(datum.names, replace(datum.scope, shifts={x: by}))
            )

        return Suspect(
            kind, datum.term, datum.subject, change, along=x, in_cells=True, advice=advice
        )

    data = [datum for datum in _data(case, asked) if not datum.scope.entry]
    found = []
    if "t" in case.problem.variables:
        timed = [datum for datum in data if datum.kind != "initial"]
        if "source" in asked:
            timed.insert(0, _Datum("time", "the source", ("source",)))
        advice = "Check the time at which it is read."
        found += [moved(datum, "t", "time", advice) for datum in timed]
        # For a whole field, `mismatch` finds a late result without calling the solver.
        if case.few_values and case.ladder.finest.size:
            advice = "Check the number of steps: there may be one too many or too few."
            found.append(replace(_late_result(advice), in_cells=True))
    advice = "Check where the boundary lies, and for a one-sided difference there."
    space = [x for x in case.problem.variables if x != "t"]
    for datum in data:
        if datum.kind == "boundary":
            found += [moved(datum, x, "boundary", advice) for x in space]
    return found


def wrong_final_time(case: Case) -> list[Suspect]:
    """A result that belongs to another time than the one returned, on every level alike."""
    if "t" not in case.problem.variables or not case.ladder.finest.size:
        return []
    return [_late_result("Check the size and number of the steps, and the time that is returned.")]


def _late_result(advice: str) -> Suspect:
    def change(by: float) -> Perturbation:
        return Perturbation(lateness=-by)

    return Suspect("time-shift", "result", "the result", change, along="t", advice=advice)


def _data(case: Case, asked: Collection[str]) -> Iterator[_Datum]:
    names = sorted(asked)
    for prefix, word in (("neumann", "Neumann"), ("robin", "Robin")):
        own = tuple(name for name in names if name.startswith(prefix))
        if len(own) > 1:
            yield _Datum("boundary", f"all the {word} data", own)
        yield from (_Datum("boundary", f"the {word} data `{name}`", (name,)) for name in own)
    if "initial" in asked:
        yield from _by_field(case, _Datum("initial", "the initial data", ("initial",)))
    # A solver that returns a number measures its error against `exact`, which must then stay true.
    # One that takes no source may apply an operator to `exact`, which then is no boundary data.
    if "exact" in asked and "source" in asked and case.ladder.finest.size:
        yield from _values(case, as_initial="initial" not in asked)
    yield from (_Datum("data", f"`{name}`", (name,)) for name in names if name.startswith("field"))


def _values(case: Case, as_initial: bool) -> Iterator[_Datum]:
    """What a solver takes from `exact`: initial data, and Dirichlet data on all sides or on one."""
    variables = case.problem.variables
    later = {}
    if "t" in variables and as_initial:
        later = _AFTER_START
        at_start = DataPerturbation(window={"t": (-FAR, 0.0)})
        yield from _by_field(case, _Datum("initial", "the initial data", ("exact",), at_start))
    if variables == ("t",):
        return
    yield from _by_field(
        case, _Datum("boundary", ALL_OF_EXACT, ("exact",), DataPerturbation(window=later))
    )
    for k, (x, (low, high)) in enumerate(zip(variables, case.ladder.finest.box, strict=True)):
        slack = _SLACK * (high - low)
        for end, span in ((low, (-FAR, low + slack)), (high, (high - slack, FAR))):
            if x != "t" and slack and _is_wrong_at(case, k, end):
                subject = f"the Dirichlet data at {x} = {end:.3g}"
                yield _Datum(
                    "boundary", subject, ("exact",), DataPerturbation(window={**later, x: span})
                )


def _by_field(case: Case, datum: _Datum) -> Iterator[_Datum]:
    """The datum as a whole, and then for each field if there are several."""
    yield datum
    fields = case.problem.exact.keys()
    if len(fields) > 1:
        for name in fields:
            scope = replace(datum.scope, entry=name)
            yield datum._replace(subject=f"{datum.subject} of {name}", scope=scope)


def _is_wrong_at(case: Case, k: int, end: float) -> bool:
    """Whether the error is near its largest on one side, as where wrong values are imposed."""
    for _, samples, _ in case.sampled_failures():
        sample = samples[max(samples)]
        error = np.abs(sample.error)
        side = np.abs(sample.at[k] - end) <= _SLACK * np.ptp(sample.at[k])
        if np.max(error * side) > error.max() / 2:
            return True
    return False
