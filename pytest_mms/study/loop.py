"""The loop of a study: run levels, judge them, and choose the next ones."""

from collections.abc import Sequence

from .claim import Claim, Purpose, Request, Round
from .judging import Judgement, judge, objection
from .ladder import with_level
from .levels import label, listed, place
from .refinement import next_levels
from .results.measure import Measurement
from .running.runner import Runner, reaches_user

__tracebackhide__ = True


def run_ladder(claim: Claim, runner: Runner) -> Judgement:
    planned = runner.run(claim.plan.levels, check=claim.check)
    rounds: tuple[Round, ...] = (Round(Purpose.PLANNED, planned),)
    judgements = []
    while True:
        judgements.append(judge(claim, rounds))
        request = next_levels(judgements)
        if request is None:
            return judgements[-1]
        run = _run_optional if request.purpose.optional else _run_finer
        rounds = (*rounds, run(request, judgements[-1], runner))


def _run_finer(request: Request, judgement: Judgement, runner: Runner) -> Round:
    (level,), before = request.levels, judgement.ladder.measurements
    if why := runner.obstacle(before):
        omission = f"Level {label(level, len(before))} was not started: it {why}."
        return Round(request.purpose, [], omission)
    return Round(request.purpose, runner.run([level], after=before))


def _run_optional(request: Request, judgement: Judgement, runner: Runner) -> Round:
    """Run coarser or intermediate levels.

    The user did not choose these, so a level that goes wrong is left out, and is not held against
    the solver.
    """
    ladder = judgement.all_levels.measurements
    spent = sum(m.seconds for m in ladder if m.optional)
    added: list[Measurement] = []
    refused = {}
    for level in request.levels:
        if not runner.affords(spent + _predicted_seconds(ladder, level, request.purpose)):
            omission = f"no level was added from {label(level, 0)} on: mms_budget is used up"
            return Round(request.purpose, added, omission)
        try:
            (measured,) = runner.run([level], after=ladder, optional=request.purpose.value)
            why = objection(judgement.claim, with_level(ladder, measured), measured)
        except BaseException as error:
            if reaches_user(error):
                raise
            why = f"the solver refused it with {error!r:.200}"
        if why:
            refused[level] = why
        else:
            ladder = with_level(ladder, measured)
            added.append(measured)
            spent += measured.seconds
    if not refused:
        return Round(request.purpose, added)
    omission = f"{listed([*refused])} tried and left out: {next(iter(refused.values()))}"
    return Round(request.purpose, added, omission)


def _predicted_seconds(ladder: Sequence[Measurement], level: float, purpose: Purpose) -> float:
    """An intermediate level takes about as long as its finer neighbour; a coarser one is cheap."""
    if purpose is Purpose.COARSER:
        return 0.0
    return ladder[place([m.level for m in ladder], level)].seconds
