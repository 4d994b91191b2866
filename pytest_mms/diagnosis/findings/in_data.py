"""Suspects in the data that the solver took: their factor, and where and when they were taken."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...problem.perturbed.data import FAR, DataPerturbation
from ...problem.perturbed.perturbation import Perturbation
from .case import FEW, Case
from .suspects import Suspect

_HAIR = 1e-9  # of the domain's extent: a solver may compute a point in two ways
_AFTER_START = {"t": (1e-30, FAR)}


class _Datum(NamedTuple):
    kind: str
    subject: str
    names: tuple[str, ...]  # as the solver asked for them
    warp: DataPerturbation = DataPerturbation()  # where it applies


def factors(case: Case, asked: Collection[str]) -> list[Suspect]:
    def change(datum: _Datum, d: float) -> Perturbation:
        return Perturbation(data=dict.fromkeys(datum.names, replace(datum.warp, factor=1 + d)))

    return [
        Suspect(datum.kind, " and ".join(datum.names), datum.subject, partial(change, datum), True)
        for datum in _data(case, asked)
    ]


def shifts(case: Case, asked: Collection[str]) -> list[Suspect]:
    """Data that are read a share of a step, or of a cell, from where they belong."""

    def moved(datum: _Datum, x: str, kind: str, advice: str) -> Suspect:
        def change(by: float) -> Perturbation:
            return Perturbation(
                data=dict.fromkeys(datum.names, replace(datum.warp, shifts={x: by}))
            )

        return Suspect(
            kind, " and ".join(datum.names), datum.subject, change, along=x, advice=advice
        )

    data, found = list(_data(case, asked)), []
    if "t" in case.problem.variables:
        timed = [_Datum("time", "the source", ("source",))] * ("source" in asked)
        timed += [datum for datum in data if datum.kind != "initial" and not datum.warp.entry]
        found += [
            moved(datum, "t", "time", "Check the time at which it is read.") for datum in timed
        ]
        if 0 < case.ladder.finest.size < FEW:  # for a whole field, `mismatch` needs no call
            advice = "Check the number of steps: there may be one too many or too few."
            found.append(
                Suspect("time-shift", "result", "the result", _later, False, "t", "", advice)
            )
    advice = "Check where the boundary lies, and for a one-sided difference there."
    for datum in (datum for datum in data if datum.kind == "boundary" and not datum.warp.entry):
        found += [moved(datum, x, "boundary", advice) for x in case.problem.variables if x != "t"]
    return found


def _later(by: float) -> Perturbation:
    return Perturbation(lateness=-by)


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
    if "exact" in asked and case.ladder.finest.size:
        yield from _values(case, starts="initial" not in asked)
    yield from (_Datum("data", f"`{name}`", (name,)) for name in names if name.startswith("field"))


def _values(case: Case, starts: bool) -> Iterator[_Datum]:
    """What a solver takes from `exact`: initial data, and Dirichlet data on all sides or on one."""
    variables, later = case.problem.variables, {}
    if "t" in variables and starts:
        at_start, later = DataPerturbation(window={"t": (-FAR, 0.0)}), _AFTER_START
        yield from _by_field(case, _Datum("initial", "the initial data", ("exact",), at_start))
    if variables == ("t",):
        return
    yield from _by_field(
        case, _Datum("boundary", "the Dirichlet data", ("exact",), DataPerturbation(window=later))
    )
    for k, (x, (low, high)) in enumerate(zip(variables, case.ladder.finest.box, strict=True)):
        hair = _HAIR * (high - low)
        for end, span in ((low, (-FAR, low + hair)), (high, (high - hair, FAR))):
            if x != "t" and hair and _is_wrong_at(case, k, end):
                subject = f"the Dirichlet data at {x} = {end:.3g}"
                yield _Datum(
                    "boundary", subject, ("exact",), DataPerturbation(window={**later, x: span})
                )


def _by_field(case: Case, datum: _Datum) -> Iterator[_Datum]:
    yield datum
    for name in fields if len(fields := case.problem.exact.keys()) > 1 else ():
        yield datum._replace(
            subject=f"{datum.subject} of {name}", warp=replace(datum.warp, entry=name)
        )


def _is_wrong_at(case: Case, k: int, end: float) -> bool:
    """Whether the error is near its largest on one side, as where wrong values are imposed."""
    for _, samples, _ in case.sampled_failures():
        sample = samples[max(samples)]
        error = np.abs(sample.error)
        side = np.abs(sample.at[k] - end) <= _HAIR * np.ptp(sample.at[k])
        if np.max(error * side) > error.max() / 2:
            return True
    return False
