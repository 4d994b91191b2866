"""Numbers that were computed before the study, such as a Butcher tableau.

Their statements do not run again when the solver does, so an edit must run them. They are kept by
a module, a class, an instance, a closure, or a function as its defaults.
"""

import ast
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Number
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from .code import Edit, SourceFile, first_line

_ASSIGNING = ast.Assign, ast.AnnAssign, ast.AugAssign, ast.For, ast.If
_LONGEST_CHAIN = 10  # of tables that are computed from each other; names can also form a circle


@dataclass(eq=False)
class ConstantTable:
    file: SourceFile
    name: str
    statements: Sequence[Any]  # that compute it
    scope: Callable[[], dict[str, Any]]  # a fresh one for the statements
    result: str  # the expression that gives it after them
    value: Any
    store: Callable[[Any], object]
    shared: bool = False  # whether the value is merely that of another table

    @cached_property
    def reads(self) -> set[str]:
        return {name for statement in self.statements for name in mentioned(statement)}

    def computed(self, edit: Edit | None = None) -> Any:
        scope = self.scope()
        scope.pop(self.result, None)  # the statements first ran without it
        for statement in self.statements:
            text = self.file.text(*self.file.span(statement), edit)
            if isinstance(statement, ast.expr):
                text = f"{self.result} = ({text})"
            # An indented statement needs a block to stand in.
            indent = " " * statement.col_offset
            exec(f"if True:\n{indent}{text}" if indent else text, scope)
        return eval(self.result, scope)

    def update(self, edit: Edit) -> None:
        new = self.computed(edit)
        self.store(new if self.shared else _overwritten(self.value, new))


def mentioned(tree: ast.AST, context: type = ast.Load) -> set[str]:
    """The variables and attributes that are read; or with `ast.Store`, that are changed."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(getattr(node, "ctx", None), context):
            while isinstance(node, ast.Subscript):
                node = node.value
            if isinstance(node, ast.Name | ast.Attribute):
                names.add(node.id if isinstance(node, ast.Name) else node.attr)
    return names


def tables(
    files: Mapping[str, SourceFile], objects: Sequence[Any], wanted: Collection[str]
) -> list[ConstantTable]:
    """The tables with the wanted names, and those from which they are computed.

    `objects` are all that exist of the files' functions and classes. A table whose statements no
    longer give its value has been changed since, so its source says nothing.
    """
    modules = [file.module for file in files.values()]
    own = {module.__name__ for module in modules}
    candidates = [table for file in files.values() for table in _in_file(file, objects, modules)]
    found: list[ConstantTable] = []
    while batch := [table for table in candidates if table.name in wanted]:
        candidates = [table for table in candidates if table.name not in wanted]
        for table in batch:
            with suppress(Exception):  # its statements need something that is gone
                if _numbers(table.value, own):
                    again = table.computed()
                    table.shared = again is table.value
                    if _numbers(again, own) == _numbers(table.value, own):
                        found.append(table)
        wanted = {name for table in batch for name in table.reads}
    return found


def dependents(
    edited: Sequence[ConstantTable], among: Sequence[ConstantTable]
) -> Iterator[ConstantTable]:
    """These tables and all that are computed from them, each after those that it reads."""
    for _ in range(_LONGEST_CHAIN):
        yield from edited
        names = {table.name for table in edited}
        edited = [table for table in among if table.reads & (names - {table.name})]


def _in_file(
    file: SourceFile, objects: Sequence[Any], modules: Sequence[ModuleType]
) -> Iterator[ConstantTable]:
    namespace = vars(file.module)

    def rebind(name: str, holders: Sequence[ModuleType], value: Any) -> None:
        for module in holders:
            setattr(module, name, value)

    for name, statements in _assignments(file.tree.body, namespace, local=False):
        value = namespace[name]
        store = partial(rebind, name, [m for m in modules if vars(m).get(name, m) is value])
        yield ConstantTable(file, name, statements, namespace.copy, name, value, store)

    functions = [x for x in objects if isinstance(x, FunctionType) and x.__globals__ is namespace]
    for node in ast.walk(file.tree):
        if isinstance(node, ast.ClassDef) and isinstance(namespace.get(node.name), type):
            yield from _in_class(file, node, namespace[node.name], objects)
        elif isinstance(node, ast.FunctionDef):
            for function in functions:
                yield from _in_function(file, node, function)


def _in_class(
    file: SourceFile, node: ast.ClassDef, cls: type, objects: Sequence[Any]
) -> Iterator[ConstantTable]:
    def in_class() -> dict[str, Any]:
        return {**vars(file.module), **vars(cls)}

    def in_method(this: str, instance: Any, kept: dict[str, Any], name: str) -> dict[str, Any]:
        unfinished = object.__new__(type(instance))
        vars(unfinished).update({key: x for key, x in vars(instance).items() if key != name})
        # An argument is usually kept under its own name.
        return {**vars(file.module), **kept, this: unfinished}

    for name, statements in _assignments(node.body, vars(cls), local=False):
        store = partial(setattr, cls, name)
        yield ConstantTable(file, name, statements, in_class, name, vars(cls)[name], store)
    for method in node.body:
        if isinstance(method, ast.FunctionDef) and method.name in ("__init__", "__post_init__"):
            this = "".join(arg.arg for arg in [*method.args.posonlyargs, *method.args.args][:1])
            for instance in (x for x in objects if cls in type(x).__mro__):
                kept = dict(getattr(instance, "__dict__", {}))
                for name, statements in _assignments(method.body, kept, local=True):
                    scope = partial(in_method, this, instance, kept, name)
                    store = partial(vars(instance).__setitem__, name)
                    result = f"{this}.{name}"
                    yield ConstantTable(file, name, statements, scope, result, kept[name], store)


def _in_function(
    file: SourceFile, node: ast.FunctionDef, function: FunctionType
) -> Iterator[ConstantTable]:
    """The function's defaults if `node` defines it, or what it encloses of `node`'s variables."""
    code, namespace = function.__code__, function.__globals__
    cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
    defaults = list(function.__defaults__ or ())

    def enclosed() -> dict[str, Any]:
        return {name: cell.cell_contents for name, cell in cells.items()}

    def set_default(index: int, value: Any) -> None:
        function.__defaults__ = (*defaults[:index], value, *defaults[index + 1 :])

    if code.co_firstlineno == first_line(node):
        for i, (default, value) in enumerate(zip(node.args.defaults, defaults, strict=False)):
            store = partial(set_default, i)
            yield ConstantTable(file, node.name, [default], namespace.copy, "_", value, store)
    elif node.lineno < code.co_firstlineno <= (node.end_lineno or 0):
        for name, statements in _assignments(node.body, cells, local=True):
            with suppress(ValueError):  # the cell is still empty
                value, store = enclosed()[name], partial(setattr, cells[name], "cell_contents")
                yield ConstantTable(
                    file, name, statements, lambda: namespace | enclosed(), name, value, store
                )


def _assignments(
    body: Sequence[ast.stmt], kept: Collection[str], local: bool
) -> Iterator[tuple[str, list[ast.stmt]]]:
    """The statements that compute each kept name, and if `local`, its intermediate results."""
    changes = {node: mentioned(node, ast.Store) for node in body if isinstance(node, _ASSIGNING)}
    for name in sorted(set(kept) & set().union(*changes.values())):
        needed, statements = {name}, list[ast.stmt]()
        for statement in reversed(changes):
            if changes[statement] & needed:
                statements.insert(0, statement)
                if local:
                    needed |= mentioned(statement) - set(kept)
        yield name, statements


def _numbers(value: Any, modules: Collection[str], depth: int = 5) -> list[Any]:
    """The numbers in a value, also in the instances of these modules' classes."""
    if isinstance(value, np.ndarray):
        return [value.tobytes()] if value.dtype.kind in "iufc" else []
    if isinstance(value, Number):
        return [] if isinstance(value, bool) else [value]
    if type(value).__module__ in modules and not isinstance(value, tuple):
        value = getattr(value, "__dict__", None)
    parts = list(value.values()) if isinstance(value, dict) else value
    if not (depth and isinstance(parts, list | tuple)):
        return []
    return [number for part in parts for number in _numbers(part, modules, depth - 1)]


def _overwritten(old: Any, new: Any) -> Any:
    """The new value; in the old object if possible, since others may hold that one too."""
    if old is new or type(old) is not type(new):
        return new
    if isinstance(old, np.ndarray):
        is_own = old.base is None and old.flags.writeable
        if not (is_own and old.shape == new.shape and old.dtype == new.dtype):
            return new
        old[...] = new
    elif isinstance(old, list | tuple) and len(old) == len(new):
        parts = list(map(_overwritten, old, new))
        if isinstance(old, tuple):
            return new
        old[:] = parts
    elif isinstance(old, dict):
        old.update({key: _overwritten(old.get(key), part) for key, part in new.items()})
    elif hasattr(old, "__dict__") and not isinstance(old, FunctionType):
        _overwritten(vars(old), vars(new))
    else:
        return new
    return old
