"""The order study with no exact solution."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..analysis.fit import Array, checked_ladder
from ..analysis.richardson import Extrapolation, extrapolate
from ..analysis.thresholds import GCI_SAFETY
from ..analysis.verdict import Verdict
from ..study.claim import Claim, check_order
from ..study.ladder import Ladder, Verdicts
from ..study.loop import run_ladder
from ..study.mpi.ranks import Ranks
from ..study.results.measure import Quantity
from ..study.results.values import comparable, read_values
from ..study.rules import verdict_on
from ..study.running.runner import Job, Runner
from ..study.settings import Settings
from ..study.study import Study
from .conclusion import conclude

__tracebackhide__ = True


def self_study(solver: Callable[[Any], Any], settings: Settings) -> Study:
    check_order(settings)
    runner = Runner(Job(solver, None, read_values, Ranks.of(settings.comm)), settings.executor)
    judgement = run_ladder(Claim("self", _rule, settings, runner.plan(settings)), runner)
    found = {q: _extrapolated(judgement.ladder, q) for q in judgement.verdicts}
    return conclude(
        judgement,
        runner,
        notes=[_note(q, each) for q, each in found.items() if each.estimate is not None],
        errors={quantity: each.errors.tolist() for quantity, each in found.items()},
        estimates={quantity: (each.estimate, each.gci) for quantity, each in found.items()},
    )


def _rule(ladder: Ladder) -> Verdicts:
    return {quantity: _extrapolated(ladder, quantity).verdict for quantity in ladder.orders}


def _extrapolated(ladder: Ladder, quantity: Quantity) -> Extrapolation:
    h, _ = checked_ladder(ladder.h, np.zeros(len(ladder.h)))
    if not ladder.runs_coarse_to_fine:
        raise ValueError(f"levels must run coarse to fine, but h is {h.tolist()}")

    def judge(sizes: Array, errors: Array) -> Verdict:
        return verdict_on(ladder, quantity, sizes.tolist(), errors.tolist())

    values = comparable([m.values[quantity] for m in ladder.measurements])
    stderrs = np.array([m.stderrs.get(quantity, 0.0) for m in ladder.measurements])
    return extrapolate(h, values, ladder.orders[quantity], judge, stderrs)


def _note(quantity: Quantity, found: Extrapolation) -> str:
    figures = [f"order {found.order:.6f} on the finest three levels"]
    if found.estimate is not None and not found.estimate.ndim:
        figures.append(f"Richardson estimate {found.estimate:#.6g}")
    figures.append(f"fine-grid GCI {found.gci:.4g} (safety factor {GCI_SAFETY})")
    return f"{quantity}: {', '.join(figures)}; the errors are estimates"
