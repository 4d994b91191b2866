"""`command`, which makes a solver of a program."""

import os
import shlex
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..study.running.runner import level_index
from ..tables.reader import SIMPLE_FORM, read_table
from ..tables.table import Table
from . import process
from .directory import RunFiles
from .output import solver_result
from .placeholders import BRACES, Placeholders

__tracebackhide__ = True

PathLike = str | os.PathLike[str]
Arguments = Sequence[Any] | Callable[[Any, Any], Sequence[Any]]


class CommandError(RuntimeError):
    """A solver program failed, timed out, or left no result that can be read.

    The message has the command line, the end of the program's output, and the directory in which
    it ran, which is kept.

    Examples
    --------
    >>> import sys
    >>> from pytest_mms import CommandError, command
    >>> solver = command([sys.executable, "-c", "raise SystemExit(3)"])
    >>> try:
    ...     solver(8)
    ... except CommandError as error:
    ...     print(str(error).splitlines()[0])
    the solver exited with status 3
    """


CommandError.__module__ = "pytest_mms"  # tracebacks show the name that users import


def command(
    args: Arguments,
    *,
    output: PathLike | None = None,
    errors: str | Sequence[str] = (),
    parse: Callable[[Path], Any] | None = None,
    inputs: Mapping[str, PathLike] | None = None,
    copy: Sequence[PathLike] = (),
    language: str | Mapping[str, str] = "c",
    delimiters: tuple[str, str] = BRACES,
    timeout: float | None = None,
    env: Mapping[str, str] | None = None,
    base: PathLike | None = None,
) -> Callable[..., Any]:
    """Make a solver that runs a program, with no shell, in a fresh directory for each level.

    Parameters
    ----------
    args : list or callable
        The command line, which may hold ``{level}``, ``{index}`` and ``{a_parameter}``; or a
        function of ``(problem, level)`` that returns it.
    output : path, optional
        The table or ``.npz`` file that the program writes; by default its standard output. It
        holds errors, or point values in columns named as the variables and fields.
    errors : str or list of str, optional
        The columns that hold errors, where their names do not show it.
    parse : callable, optional
        Gets the `Path` of the output, and returns what a solver would.
    inputs : dict, optional
        Files to write first, each from a template: its text, or the `Path` of a file. A template
        may also hold ``{exact}``, ``{source}``, ``{initial}``, ``{=an expression}`` and ``{code}``.
    copy : list of paths, optional
        Files or directories that the program expects to find where it runs.
    language : str or dict, default "c"
        The language of the expressions in templates: a name, or a table of function names such
        as ``{"base": "c", "Abs": "abs"}``.
    delimiters : pair of str, default ("{", "}")
        What marks a placeholder in templates, if the program needs braces for itself.
    timeout : float, optional
        The seconds that each level may take.
    env : dict, optional
        Further environment variables.
    base : path, optional
        Where relative paths start; by default the current directory.

    Returns
    -------
    callable
        A solver for any assertion. It raises `CommandError` if a run fails.

    Examples
    --------
    >>> import sys
    >>> from pytest_mms import assert_converges, command
    >>> midpoint_rule = '''
    ... n = {level}
    ... integral = sum(((i + 0.5) / n) ** 2 for i in range(n)) / n
    ... print("error:", abs(integral - 1 / 3))
    ... '''
    >>> solver = command([sys.executable, "job.py"], inputs={"job.py": midpoint_rule})
    >>> study = assert_converges(solver, order=2, levels=[8, 16, 32])
    >>> round(study.order, 2)
    2.0
    """
    if isinstance(args, str | bytes | os.PathLike) or not (callable(args) or len(args)):
        raise TypeError(
            f'args must be a list such as ["./solver", "{{level}}"], since no shell is used; got '
            f"{args!r}"
        )
    if timeout is not None and not timeout > 0:
        raise ValueError(f"timeout must be a positive number of seconds, got {timeout!r}")
    if len(delimiters) != 2 or not all(isinstance(x, str) and x.strip() for x in delimiters):
        raise ValueError(f'delimiters must be a pair such as ("<<", ">>"), got {delimiters!r}')
    root = Path(base or "").absolute()
    copied = [copy] if isinstance(copy, str | os.PathLike) else copy
    return _Command(
        args=args if callable(args) else tuple(args),
        output=None if output is None else os.fspath(output),
        errors=(errors,) if isinstance(errors, str) else tuple(errors),
        parse=parse,
        inputs={name: x if isinstance(x, str) else root / x for name, x in (inputs or {}).items()},
        copy=tuple(root / path for path in copied),
        language=language if isinstance(language, str) else dict(language),
        delimiters=(delimiters[0], delimiters[1]),
        timeout=timeout,
        env=dict(env or {}),
        base=root,
    )


@dataclass(frozen=True)
class _Command:
    """The solver is an object, not a closure, so that a process pool can pickle it."""

    runs_a_program = True  # which the repair search cannot edit

    args: Arguments
    output: str | None
    errors: tuple[str, ...]
    parse: Callable[[Path], Any] | None
    inputs: Mapping[str, str | Path]
    copy: tuple[Path, ...]
    language: str | Mapping[str, str]
    delimiters: tuple[str, str]
    timeout: float | None
    env: Mapping[str, str]
    base: Path

    def __call__(self, *given: Any) -> Any:
        """As a solver is called: with (problem, level), or with the level alone."""
        problem, level = given if len(given) == 2 else (None, *given)
        fill = Placeholders(problem, level, level_index.get(), self.language).fill
        inputs = {}
        for name, template in self.inputs.items():
            text = template if isinstance(template, str) else template.read_text("utf-8-sig")
            inputs[fill(name)] = fill(text, self.delimiters, name)
        if callable(self.args):
            listed = self.args(problem, level)
        else:
            listed = [fill(arg) if isinstance(arg, str) else arg for arg in self.args]
        if isinstance(listed, str):
            raise TypeError(f"the args function must return a list, got {listed!r}")
        files = RunFiles(self.base, fill(self.output or process.STDOUT), inputs, self.copy)
        args = files.located([str(arg) for arg in listed])
        directory = files.prepared()
        try:
            failure = process.run(args, directory, self.env, self.timeout)
        except BaseException:  # After an interruption, no report names the directory.
            shutil.rmtree(directory, ignore_errors=True)
            raise
        if failure is None and not (directory / files.output).exists():
            failure = f"wrote no {files.output}{files.stray_output()}"
        if failure:
            raise CommandError(_report(failure, args, directory))
        try:
            result = self._read(directory / files.output, problem)
        except Exception as error:
            where = files.output if self.output else "its standard output"
            failure = f"left a result that cannot be read, in {where}: {error}"
            if not self.parse and "parse=" not in failure:
                failure += f". {SIMPLE_FORM}; for one of your own, give parse="
            cause = error if self.parse else None  # Only the user's own traceback helps.
            raise CommandError(_report(failure, args, directory)) from cause
        shutil.rmtree(directory, ignore_errors=True)
        return result

    def _read(self, path: Path, problem: Any) -> Any:
        if self.parse:
            return self.parse(path)
        if path.suffix.lower() != ".npz":
            table = read_table(path.read_bytes(), self.errors)
            return solver_result(table, problem, self.errors)
        with np.load(path, allow_pickle=False) as arrays:
            return solver_result(Table(dict(arrays)), problem, self.errors)


def _report(failure: str, args: Sequence[str], directory: Path) -> str:
    lines = [
        f"the solver {failure}",
        f"  command: {shlex.join(args)}",
        f"  kept directory: {directory}",
    ]
    for name, file in (("standard output", process.STDOUT), ("standard error", process.STDERR)):
        if ending := process.tail(directory / file):
            lines += [f"  end of its {name}:", *(f"    {line}" for line in ending)]
    return "\n".join(lines)
