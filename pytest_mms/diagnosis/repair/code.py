"""The solver's source: which files may be edited, what of them runs, and swapping in new code."""

import __future__

import ast
import sys
import tokenize
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Number
from pathlib import Path
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ...analysis.fit import Array

_OWN = Path(__file__).resolve().parents[2]
_CALLS_SEEN = 3  # of each function, for the values of its variables

Variable = tuple[tuple[str, int], str]  # its function and its name


class Edit(NamedTuple):
    """A replacement for a range of bytes, which is how `ast` counts."""

    path: str
    start: int
    end: int
    text: str


class SourceFile:
    def __init__(self, path: str, module: ModuleType) -> None:
        self.path, self.module = path, module

    @cached_property
    def data(self) -> bytes:
        with tokenize.open(self.path) as file:
            return file.read().encode()

    @cached_property
    def tree(self) -> ast.Module:
        return ast.parse(self.data.decode())

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *np.cumsum([len(line) + 1 for line in self.data.split(b"\n")]).tolist()]

    def span(self, node: Any) -> tuple[int, int]:
        start = self._line_starts[node.lineno - 1] + node.col_offset
        return start, self._line_starts[node.end_lineno - 1] + node.end_col_offset

    def text(self, start: int, end: int, edit: Edit | None = None) -> str:
        """A range of the file, with the edit if that lies in it."""
        if edit and edit.path == self.path and start <= edit.start <= edit.end <= end:
            return self.text(start, edit.start) + edit.text + self.text(edit.end, end)
        return self.data[start:end].decode()

    def line(self, offset: int) -> int:
        return self.data.count(b"\n", 0, offset) + 1

    def lines(self, first: int, last: int, edit: Edit | None = None) -> str:
        return self.text(self._line_starts[first - 1], self._line_starts[last] - 1, edit)

    def swap_code(self, edit: Edit, functions: Mapping[FunctionType, CodeType]) -> None:
        """Give the edited code to those of these functions whose definition the edit is in.

        Each comes with its first code, so an edit undoes an earlier one of the same definition.
        """
        old, new = self._compiled(edit.start, None), self._compiled(edit.start, edit)
        pairs = defaultdict(list)
        for before, after in zip(old, new, strict=True):
            pairs[_place(before)].append((before, after))
        for function, code in functions.items():
            alike = pairs.get(_place(code), [])
            for before, after in alike:
                # Lambdas can share a line.
                if len(alike) == 1 or _contents(before) == _contents(code):
                    # A closure that exists cannot come to enclose other variables.
                    fits = after.co_freevars == code.co_freevars
                    function.__code__ = after if fits else code

    def _compiled(self, offset: int, edit: Edit | None) -> Iterator[CodeType]:
        """All code of the top-level statement or the method at this place, on its own lines."""

        def around(body: Sequence[ast.stmt]) -> ast.stmt:
            return next(node for node in body if self.span(node)[1] >= offset)

        node, header = around(self.tree.body), ""
        if isinstance(node, ast.ClassDef):
            header = f"class {node.name}:"
            node = around(node.body)
        first = first_line(node)
        text = header + "\n" * (first - 1) + self.lines(first, node.end_lineno or first, edit)
        return _nested(compile(text, self.path, "exec", __future__.annotations.compiler_flag))


def first_line(node: Any) -> int:
    return int(min(each.lineno for each in [node, *getattr(node, "decorator_list", ())]))


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)


def _place(code: CodeType) -> tuple[str, int, str]:
    return code.co_filename, code.co_firstlineno, code.co_name


def _contents(code: CodeType) -> tuple[Any, ...]:
    return code.co_code, code.co_consts, code.co_names, code.co_freevars


def editable_files(names: Sequence[str], root: Path, test: Path | None) -> dict[str, SourceFile]:
    """The loaded modules with these names, or else those of the project; and the test's own."""
    prefixes = {Path(sys.prefix).resolve(), Path(sys.base_prefix).resolve()}
    environments = [prefix for prefix in prefixes if not root.is_relative_to(prefix)]
    files = {}
    for name, module in list(sys.modules.items()):
        given = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if not (isinstance(given, str) and given.endswith(".py")):
            continue
        path = Path(given).resolve()
        if names:
            wanted = any(f"{name}.".startswith(f"{each}.") for each in names)
        else:
            wanted = path.is_relative_to(root) and not _installed(path, environments)
        if (wanted or path == test) and path.is_file() and not path.is_relative_to(_OWN):
            files[given] = SourceFile(given, module)
    return files


def _installed(path: Path, environments: Sequence[Path]) -> bool:
    in_packages = {"site-packages", "dist-packages"} & set(path.parts)
    return bool(in_packages) or any(map(path.is_relative_to, environments))


class Trace:
    """What some calls ran of these files. A function is known by its path and its first line."""

    def __init__(self, paths: Iterable[str]) -> None:
        self._paths = set(paths)
        self._calls: Counter[CodeType] = Counter()
        self.lines: dict[tuple[str, int], set[int]] = defaultdict(set)
        self.variables: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
        self.results: dict[tuple[str, int], Any] = {}
        self.work = 0  # the number of lines that ran
        self.names: set[str] = set()  # of all globals, attributes and enclosed variables

    def of(self, call: Callable[[], Any]) -> Any:
        sys.settrace(self._on_event)
        try:
            return call()
        finally:
            sys.settrace(None)

    def nonzero_floats(self) -> list[Variable]:
        numbers = self._numbers()
        return [key for key, x in numbers.items() if x.dtype.kind in "fc" and x.any()]

    def zeros(self) -> set[Variable]:
        return {key for key, x in self._numbers().items() if not x.any()}

    def _numbers(self) -> dict[Variable, Array]:
        return {
            (function, name): np.asarray(value)
            for function, seen in self.variables.items()
            for name, value in seen.items()
            if isinstance(value, int | float | complex | np.ndarray)
            and np.asarray(value).dtype.kind in "ifc"
        }

    def _on_event(self, frame: FrameType, event: str, result: Any) -> Any:
        code = frame.f_code
        if code.co_filename not in self._paths:
            return None
        key = code.co_filename, code.co_firstlineno
        if event == "line":
            self.lines[key].add(frame.f_lineno)
            self.work += 1
        elif event == "return":
            self.results[key] = result
            self._calls[code] += 1
            if self._calls[code] <= _CALLS_SEEN:
                self.names.update(code.co_names, code.co_freevars)
                # All of the module's numbers, since a typo may have replaced the only use of one.
                shared = frame.f_globals.items()
                seen = {k: v for k, v in shared if k in code.co_names or isinstance(v, Number)}
                self.variables[key].update(seen | dict(frame.f_locals))
        return self._on_event
