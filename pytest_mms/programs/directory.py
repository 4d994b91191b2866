"""The fresh directory in which a program runs, and the paths that lead into and out of it."""

import os
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath

from ..tables.cells import number

__tracebackhide__ = True

# Scripts find the files beside them by their own path, so they are never copied.
_SCRIPTS = (".py", ".jl", ".m", ".r", ".sh", ".pl", ".js", ".lua", ".rb", ".jar", ".exe", ".edp")
_LONGEST_DECK = 1_000_000  # bytes; a larger file is data


class RunFiles:
    """What one run is given, and what it is to write."""

    def __init__(
        self, base: Path, output: str, inputs: Mapping[str, str], copy: Sequence[Path]
    ) -> None:
        self._base = base
        self.output = _inside(output)
        self._inputs = {_inside(name): text for name, text in inputs.items()}
        self._copies = {PurePath(path.name): path for path in copy}
        self._own = {self.output, *self._inputs, *self._copies}
        self._outside: list[Path] = []  # the files under `base` that the arguments name

    def located(self, args: Sequence[str]) -> list[str]:
        """The arguments, made absolute where they name a path under `base` but none of the run."""
        located = []
        for i, arg in enumerate(args):
            flag, equals, value = arg.rpartition("=") if i else ("", "", arg)
            path = self._base / value
            if not self._is_under_base(value, program=not i):
                located.append(arg)
            elif i and self._names_the_output(path, args):
                self._copy_in(path, self.output.parent / path.name)
                located.append(f"{flag}{equals}{self.output.parent / path.name}")
            else:
                self._outside.append(path)
                located.append(f"{flag}{equals}{path}")
        return located

    def _is_under_base(self, value: str, *, program: bool) -> bool:
        path = PurePath(value)
        if any(path == mine or path in mine.parents or mine in path.parents for mine in self._own):
            return False
        if "/" in value or os.sep in value:
            return os.path.exists(self._base / value)
        # A bare word is a path only if it is a file; a bare program is looked up as usual first.
        return (
            os.path.isfile(self._base / value)
            and not (program and shutil.which(value))
            and not value.isdecimal()
        )

    def _names_the_output(self, path: Path, args: Sequence[str]) -> bool:
        """Whether the program takes the output's name from this file, as MOOSE makes heat_out.csv
        of heat.i. It would then write beside the file, among the user's sources."""
        if not re.match(rf"{re.escape(path.stem)}[_.-]", self.output.name) or not path.is_file():
            return False
        if not path.suffix or path.suffix.lower() in _SCRIPTS or path.name == self.output.name:
            return False
        told = self.output.name if self.output.stem == path.stem else self.output.stem
        # If the arguments or the file spell the output's name, the program has it from there.
        return not any(told in text.replace(path.name, "") for text in (*args, _text(path)))

    def _copy_in(self, path: Path, place: PurePath) -> None:
        """Copy a file in, with those beside or below it that it mentions, such as its mesh."""
        if place in self._own or place in self._copies:
            return
        self._copies[place] = path
        for word in set(re.findall(r"[\w./+-]+", _text(path))):
            if _is_inside(PurePath(word)) and os.path.isfile(path.parent / word):
                self._copy_in(path.parent / word, place.parent / word)

    def prepared(self) -> Path:
        """Make the directory, with the copies, the inputs and a place for the output."""
        for path in self._copies.values():
            if not path.exists():
                raise ValueError(f"cannot copy {path}: it does not exist")
        directory = Path(tempfile.mkdtemp(prefix="pytest-mms-"))
        for name in (*self._copies, *self._inputs):
            (directory / name).parent.mkdir(parents=True, exist_ok=True)
            if name in self._copies and name not in self._inputs:
                path = self._copies[name]
                copy = shutil.copytree if path.is_dir() else shutil.copy
                copy(path, directory / name)
        for name, text in self._inputs.items():
            (directory / name).write_text(text, encoding="utf-8")
        folder = directory
        in_case = False
        for part in self.output.parent.parts:
            # In an OpenFOAM case, an empty directory 1/ would be taken for a time to start from.
            in_case = in_case or (folder / "system/controlDict").exists()
            if in_case and number(part) is not None:
                break
            folder /= part
            folder.mkdir(exist_ok=True)
        if (directory / self.output).is_file():  # A stale result was copied in.
            (directory / self.output).unlink()
        return directory

    def stray_output(self) -> str:
        """A hint, if a missing output may have been written beside one of the arguments."""
        for path in self._outside[::-1]:
            if (path.parent / self.output).is_file():
                return (
                    f" where it ran. There is one beside {path}, which was not read; if the "
                    "program writes beside that file, have it brought in with copy="
                )
        return ""


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.stat().st_size <= _LONGEST_DECK else ""


def _is_inside(path: PurePath) -> bool:
    # On Windows, /data and C:data are not absolute, yet neither is relative to a directory.
    return not path.anchor and ".." not in path.parts


def _inside(name: str) -> PurePath:
    if not _is_inside(PurePath(name)):
        raise ValueError(
            f"{name!r} must be a relative path inside the run's own directory, so that a stale "
            "file is never read as a result"
        )
    return PurePath(name)
