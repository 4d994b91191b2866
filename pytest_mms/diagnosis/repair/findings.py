"""Whether the repair search can run, and what it has to say."""

import math
import os
import re
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from difflib import SequenceMatcher
from pathlib import Path
from typing import TYPE_CHECKING

from ...analysis.verdict import Status
from ...report.records import Finding
from ...study.context import Context, current, entered
from ...study.judging import Judgement
from ...study.mpi.launch import one_of_several
from ...study.running.runner import Runner
from ..diagnose import is_read

if TYPE_CHECKING:
    from .code import Edit, SourceFile
    from .oracle import Confirmation
    from .search import Progress

_OFFER = "pytest --mms-repair, or repair=True, searches the solver's source for an edit that passes"
_MOST_SHOWN = 6
_NAME = re.compile(r"[^\W\d]\w*")
# Arithmetic that does nothing: adding 0, a factor of 1 or 0, or two minus signs in a row.
_IDLE = re.compile(
    r"[-+] *0(\.0*)?(?![\d.])|[*/]=? *1(\.0*)?(?![\d.])|-=? *-"
    r"|(?<![\w.])([01](\.0*)? *\*|0(\.0*)? */)"
)


def repair(judgement: Judgement, runner: Runner | None) -> tuple[list[Finding], list[str]]:
    """The edits with which a failing study passes, and notes on the search."""
    wanted = judgement.claim.settings.repair
    if runner is None or judgement.passed or wanted is False or not is_read():
        return [], []
    obstacle = _obstacle(judgement, runner)
    if not wanted:
        return [], [] if obstacle else [_OFFER]
    if obstacle:
        return [], [f"no repair was searched for, since {obstacle}"]
    return _search(judgement, runner)


def _obstacle(judgement: Judgement, runner: Runner) -> str | None:
    if not any(result.status is Status.FAIL for result in judgement.verdicts.values()):
        return "the study is inconclusive, and a wrong edit could tip it: settle it first"
    if not hasattr(os, "fork"):
        return "this system cannot fork: run the test on Linux, on macOS or in WSL"
    if runner.ranks.several or one_of_several():
        return "several MPI ranks cannot fork: run the test on one rank"
    if getattr(runner.job.solver, "runs_a_program", False):
        return "the solver is a program, and only Python code in this process can be edited"
    return None


def _search(judgement: Judgement, runner: Runner) -> tuple[list[Finding], list[str]]:
    # These need fork and SymPy, and a study that does not search needs neither.
    from ..probes import quietly
    from .code import editable_files
    from .oracle import Oracle
    from .processes import in_isolation
    from .search import Progress, RepairSearch

    context, names = current(), judgement.claim.settings.sources or []
    names = [names] if isinstance(names, str) else list(names)
    if missing := [name for name in names if not (isinstance(name, str) and name in sys.modules)]:
        why = f"sources takes the names of imported modules, and {missing[0]!r} is none"
        return [], [f"no repair was searched for, since {why}"]
    root = (context.root or Path.cwd()).resolve()
    test = context.test_file and context.test_file.resolve()
    files, seconds = editable_files(names, root, test), context.repair_seconds

    def work() -> Iterator[Progress]:
        # The child has a context of its own, so that nothing it does reaches the test's records.
        own = Context(budget=min(context.budget, seconds / 20))
        so_far = Progress()
        try:
            with entered(own):
                yield from RepairSearch(Oracle(judgement, runner.job), files, test, so_far).run()
        except BaseException as error:
            so_far.obstacle = f"{type(error).__name__}: {error}"[:300]
        yield so_far

    progress, started = Progress(), time.monotonic()
    try:
        with quietly(), closing(in_isolation(work, seconds)) as updates:
            for progress in updates:
                if progress.tried % 20 == 0:
                    context.progress(f" repair: {progress.tried} edits tried")
    finally:
        context.progress("")
    if progress.confirmed:
        return _found(progress, files, root, has_order=bool(judgement.ladder.orders))
    timed_out = time.monotonic() - started >= seconds
    return [], [_nothing(progress, seconds if timed_out else None), *progress.notes]


def _nothing(progress: "Progress", limit: float | None) -> str:
    tried = f"{progress.tried} edits of {progress.lines} lines"
    if limit is not None:
        return (
            f"the repair search ran out of its {limit:g} s after {tried}: raise "
            "mms_repair_seconds, narrow sources=, or start from coarser levels"
        )
    if not progress.finished:
        return (
            f"the repair search stopped ({progress.obstacle or 'its process hung or died'}): the "
            "solver must run in a forked process, so without JAX, a GPU or a pool of threads that "
            "was started earlier; and in an empty directory, so with absolute paths to its input "
            "and relative ones to its output"
        )
    if not progress.lines:
        return (
            "no repair was searched for, since the solver ran no source that may be edited: name "
            "its Python modules in sources= or mms_sources. Compiled or jitted code has none"
        )
    return (
        f"the repair search found nothing in {tried}. It cannot find missing code, two mistakes "
        "at once, a mistake in compiled code, or one in the points that the solver returns"
    )


def _found(
    progress: "Progress", files: Mapping[str, "SourceFile"], root: Path, has_order: bool
) -> tuple[list[Finding], list[str]]:
    """The smallest edit of each line, with those that give the same errors under one message."""
    # If one edit passes with another problem, the solver can follow that, and all edits must.
    most = max(len(result.passed) for result in progress.confirmed.values())
    best = [edit for edit, result in progress.confirmed.items() if len(result.passed) == most]
    by_line: dict[tuple[str, int], Edit] = {}

    def rank(edit: "Edit") -> tuple[bool, int, "Edit"]:
        return bool(progress.confirmed[edit].zeroed), _size(edit, files[edit.path]), edit

    for edit in sorted(best, key=rank):
        by_line.setdefault((edit.path, files[edit.path].line(edit.start)), edit)
    groups: list[tuple[Confirmation, list[Edit]]] = []
    for edit in list(by_line.values())[:_MOST_SHOWN]:
        result = progress.confirmed[edit]
        alike = [edits for other, edits in groups if _equivalent(result, other)]
        if alike:
            alike[0].append(edit)
        else:
            groups.append((result, [edit]))

    findings = []
    for result, edits in groups:
        subject = "this edit" if len(edits) == 1 else "each of these equivalent edits"
        effect = f"restores order {result.order:.2f}" if has_order else "makes the study pass"
        if result.zeroed:
            effect += (
                f", but by making `{result.zeroed[0]}` zero, which may only switch a fault off"
            )
        message = f"{subject} {effect} ({len(edits)} of {progress.tried} tried):"
        findings += [_finding(message, edit, files[edit.path], root) for edit in edits]
    notes = [_checks([result for result, _ in groups]), *progress.notes]
    if not progress.finished:
        notes.append("the search did not get to all lines: raise mms_repair_seconds for the rest")
    if len(groups) > 1:
        notes.append(
            "these edits differ in their effect, so some may only switch the faulty code off: "
            "look at what they have in common"
        )
    if others := [f"{Path(path).name}:{line}" for path, line in by_line][_MOST_SHOWN:]:
        notes.append(f"other edits pass too, at {', '.join(others)}")
    return findings, notes


def _size(edit: "Edit", file: "SourceFile") -> int:
    """The characters that change. Names count for more, most of all those that are new to the line.
    Idle arithmetic counts for much more."""
    lines = file.line(edit.start), file.line(edit.end)
    before, after = file.lines(*lines), file.lines(*lines, edit)
    blocks = SequenceMatcher(None, before, after).get_opcodes()
    changed = "".join(before[a:b] + after[c:d] for tag, a, b, c, d in blocks if tag != "equal")
    idle = len(_IDLE.findall(after)) - len(_IDLE.findall(before))
    new_names = set(_NAME.findall(after)) - set(_NAME.findall(before))
    return len(changed) + any(map(str.isalpha, changed)) + len(new_names) + 20 * max(idle, 0)


def _equivalent(a: "Confirmation", b: "Confirmation") -> bool:
    pairs = zip(a.errors, b.errors, strict=True)
    same_errors = all(math.isclose(x, y, rel_tol=1e-4, abs_tol=1e-12) for x, y in pairs)
    return same_errors and a.zeroed == b.zeroed


def _finding(message: str, edit: "Edit", file: "SourceFile", root: Path) -> Finding:
    path, first, last = Path(file.path).resolve(), file.line(edit.start), file.line(edit.end)
    shown = path.relative_to(root) if path.is_relative_to(root) else path
    before, after = file.lines(first, last), file.lines(first, last, edit)
    return Finding("edit", message, path=shown.as_posix(), line=first, before=before, after=after)


def _checks(results: list["Confirmation"]) -> str:
    """What else all the edits pass, and what some could not be checked with."""
    from .oracle import FINER

    omitted = {name: why for result in results for name, why in result.unchecked.items()}
    made = [name for name in [FINER, *results[0].passed] if name not in omitted]
    said = []
    if made:
        listed = " and ".join(filter(None, [", ".join(made[:-1]), made[-1]]))
        said.append(f"also passes {listed}")
    said += [f"was not confirmed {name}, since {why}" for name, why in omitted.items()]
    return f"the repair {'; it '.join(said)}"
