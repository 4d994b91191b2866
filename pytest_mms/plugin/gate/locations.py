"""Finding the baseline, and the directory that its keys are relative to.

pytest's root directory will not do for either: it moves with `-c`, `--rootdir` and the working
directory.
"""

import os
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import pytest

NAME = "mms-baseline.json"


def searched(config: pytest.Config) -> list[Path]:
    """The files and directories that pytest looks for tests in."""
    paths = (arg.partition("::")[0] for arg in config.args)
    return [(config.invocation_params.dir / path).resolve() for path in paths]


def files_of(keys: Iterable[str]) -> set[str]:
    """The test files that these keys name."""
    return {key.partition("::")[0] for key in keys}


def baselines_above(paths: Iterable[Path]) -> Iterator[Path]:
    folders = dict.fromkeys(folder for path in paths for folder in (path, *path.parents))
    return (folder / NAME for folder in folders if os.path.isfile(folder / NAME))


def default_baseline(config: pytest.Config) -> Path:
    """The one in the root directory, or else the nearest above the tests that has any of theirs."""
    usual = config.rootpath / NAME
    if usual.exists():
        return usual
    paths = searched(config)
    return next((found for found in baselines_above(paths) if _concerns(found, paths)), usual)


def _concerns(path: Path, tests: Collection[Path]) -> bool:
    """Whether the baseline at `path` has an entry for any of these files or directories."""
    from ...report.baseline.file import BaselineError, load

    try:
        files = [path.parent / name for name in files_of(load(path))]
    except BaselineError:
        return True  # It may have one, and loading it again will say what is wrong.
    return any(os.path.isfile(file) and any(map(file.is_relative_to, tests)) for file in files)


def key_root(
    config: pytest.Config, baseline: Path, recorded: Collection[str], tests: Collection[Path]
) -> Path:
    """The directory in which the `recorded` files are found; failing that, one that has tests."""
    if config.inipath:
        candidates = [config.rootpath, baseline.parent, config.invocation_params.dir]
    else:  # With no configuration file, the root directory is only a guess of pytest's.
        candidates = [baseline.parent, config.rootpath, config.invocation_params.dir]
    candidates = [folder.resolve() for folder in candidates]

    def files_found(folder: Path) -> int:
        return sum(os.path.isfile(folder / name) for name in recorded)

    if files_found(candidates[0]) or not tests:
        return candidates[0]
    # Of equally good candidates `max` takes the first, so those that hold tests go first.
    candidates.sort(key=lambda folder: not any(test.is_relative_to(folder) for test in tests))
    candidates += [up for up in min(tests).parents if all(t.is_relative_to(up) for t in tests)]
    return max(candidates, key=files_found)
