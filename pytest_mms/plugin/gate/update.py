"""Updating and pruning the baseline, once, at the end of the run."""

from collections.abc import Collection, Sequence
from pathlib import Path

import pytest

from ...report.baseline import file
from ..options import BaselineOptions
from ..studies import Coverage, Payload
from .locations import files_of, searched

# The options of pytest that leave tests out.
_FILTERS = (
    "keyword",
    "markexpr",
    "deselect",
    "ignore",
    "ignore_glob",
    "lf",
    "stepwise",
    "collectonly",
    "setuponly",
)


def write_baseline(
    session: pytest.Session, exitstatus: int, options: BaselineOptions, payloads: Sequence[Payload]
) -> list[str]:
    """Write the file if it changes, and return what to tell the user."""
    path = options.path
    try:
        # It is read again, to keep what another run has written in the meantime.
        before = file.load(path)
    except file.BaselineError as error:
        session.exitstatus = pytest.ExitCode.USAGE_ERROR
        return [str(error)]
    records = [record for each in payloads for record in (*each.records, *each.borrowed)]
    entries = before
    messages = []
    if options.update:
        entries = file.updated(before, records)
        added = len(entries) - len(before)
        changed = sum(entries[key] != entry for key, entry in before.items())
        messages.append(f"baseline {path}: {added} added, {changed} updated")
    if options.prune:
        tests = [each.coverage for each in payloads if each.coverage]
        if reason := _why_incomplete(session, exitstatus, entries, tests):
            messages.append(f"baseline {path}: not pruned, because {reason}")
        else:
            stale = _stale(entries, {record.key for record in records}, tests)
            entries = {key: entry for key, entry in entries.items() if key not in stale}
            messages.append(f"baseline {path}: {len(stale)} pruned")
            messages += [f"pruned {key}" for key in stale]
    if entries != before or (options.update and not path.exists()):
        file.save(path, entries)
    return messages


def _why_incomplete(
    session: pytest.Session, exitstatus: int, recorded: Collection[str], tests: Sequence[Coverage]
) -> str | None:
    """Why this run cannot tell which studies are gone, or None if it can."""
    config = session.config
    filtered = any(config.getoption(name, None) for name in _FILTERS)
    if filtered or any(test["deselected"] for test in tests):
        return "the run was filtered"
    overrides = config.getoption("override_ini") or ()
    if any(key.startswith(("python_", "testpaths", "norecursedirs")) for key in overrides):
        return "-o changed which tests are collected"
    if (
        exitstatus not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
        or session.shouldstop
        or session.shouldfail
        or len(tests) < max(session.testscollected, 1)
    ):
        return "the run did not finish"
    paths = searched(config)
    files = [Path(tests[0]["root"], name) for name in files_of(recorded)]
    covered = all(any(map(each.is_relative_to, paths)) for each in files if each.is_file())
    from_testpaths = config.args_source is pytest.Config.ArgsSource.TESTPATHS
    if covered and (from_testpaths or all(path.is_dir() for path in paths)):
        return None
    return "only some of the tests were run"


def _stale(recorded: Collection[str], ran: set[str], tests: Sequence[Coverage]) -> list[str]:
    """The recorded keys whose study is known to be gone."""
    kept = ran | {key for test in tests for key in test["kept"]}
    files_run = files_of(test["test"] for test in tests)
    unrecorded = files_run - files_of(recorded)

    def is_accounted_for(name: str) -> bool:
        # A file that exists but ran no test was skipped as a whole. One that does not exist may
        # have been recorded relative to another directory.
        if name in files_run:
            return True
        elsewhere = any(other.endswith(f"/{name}") for other in unrecorded)
        return not (Path(tests[0]["root"], name).exists() or elsewhere)

    return sorted(
        key for key in recorded if key not in kept and is_accounted_for(key.partition("::")[0])
    )
