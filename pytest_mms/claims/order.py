"""The order study: run a solver over a ladder against its exact solution."""

from collections.abc import Callable
from typing import Any

from ..diagnosis.round_off import with_measured_round_off
from ..study.claim import Claim, check_order
from ..study.loop import run_ladder
from ..study.results.measure import Measurement
from ..study.results.reference import Reference
from ..study.rules import order_verdicts
from ..study.running.runner import error_runner
from ..study.settings import Settings
from ..study.study import Study
from .conclusion import conclude

__tracebackhide__ = True


def order_study(solver: Callable[..., Any], problem: Any, settings: Settings) -> Study:
    check_order(settings)
    runner = error_runner(solver, problem, settings)
    claim = Claim("order", order_verdicts, settings, runner.plan(settings), problem)
    judgement = with_measured_round_off(run_ladder(claim, runner), runner)
    return conclude(judgement, runner, notes=_unjudged(problem, judgement.ladder.finest))


def _unjudged(problem: Any, measured: Measurement) -> list[str]:
    """A note on the fields, or the equations, of a system that the point values leave out."""
    reference = Reference(problem)
    introspection = reference.introspection
    if introspection is None or not measured.scales:
        return []
    applied = {reference.sources[key] for key in measured.scales if key in reference.sources}
    if applied:
        return [
            f"the solver did not return the equation {name}, so it is not judged"
            for name in problem.source
            if name not in applied
        ]
    seen = introspection.mentioned_by(measured.scales)
    seen |= {quantity.name for quantity in measured.errors}
    return [
        f"the solver did not return the field {name}, so it is not judged"
        for name in introspection.fields
        if name not in seen
    ]
