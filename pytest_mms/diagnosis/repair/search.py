"""The search itself: what may be edited, and in which order the edits are tried."""

import ast
import gc
import math
import re
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from numbers import Real
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from ... import __all__ as public_names
from .code import Edit, SourceFile, Trace, Variable, first_line
from .edits import Passage, Template, heads, rows
from .oracle import FAILURES, Confirmation, Oracle
from .processes import Task, in_parallel, time_limit
from .tables import ConstantTable, dependents, mentioned, tables

_BATCH = 60  # tasks for one process
_PROBES = 15  # passages whose influence one process measures
_MORE_GROWTH = 1.3  # how much faster an edit may make the work grow from level to level
_MANY_DIGITS = re.compile(r"\.0*[1-9]\d{3,}|\d/\d{3}")  # a number that is not round
_OWN_ERROR = (
    "the solver measures its own error, so the test's file and the functions that return the error "
    "were not edited, and an edit may move the points: return points and values instead"
)
_CACHE = type(lru_cache(print))
# A stage lists its edits only when its turn comes, since that is slow for long tables.
_Stage = Iterable[tuple[Passage, Sequence[Edit | Template]]]


@dataclass
class Progress:
    """What the search has to show so far."""

    lines: int = 0
    tried: int = 0
    confirmed: dict[Edit, Confirmation] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    obstacle: str | None = None  # why it cannot run
    finished: bool = False


class RepairSearch:
    def __init__(
        self, oracle: Oracle, files: Mapping[str, SourceFile], test: Path | None, progress: Progress
    ) -> None:
        self.oracle, self.files, self.progress = oracle, files, progress
        self.test = next((f for f in files.values() if Path(f.path).resolve() == test), None)
        self.tried: set[Edit | Template] = set()
        self.growth = 1.0  # of its work, from the first level to the second
        self.nonzero: list[Variable] = []  # before any edit
        self.is_repeatable = False  # whether the solver gives the same error each time
        self.tables: list[ConstantTable] = []
        self.stored: dict[Passage, list[ConstantTable]] = {}  # the tables that a passage computes

        # Only the garbage collector knows every closure, method and decorated function.
        objects: dict[type, list[Any]] = defaultdict(list)
        for each in gc.get_objects():
            objects[type(each)].append(each)
        gc.freeze()  # or each process would copy all the memory that it inherits
        modules = {file.module.__name__ for file in files.values()}
        own = [kind for kind in objects if str(getattr(kind, "__module__", "")) in modules]
        own = [kind for kind in own if not issubclass(kind, type)]  # their instances are classes
        self.instances = [instance for kind in own for instance in objects[kind]]
        functions = objects[FunctionType]
        self.functions = {f: f.__code__ for f in functions if f.__code__.co_filename in files}
        self.caches = [cache for cache in objects[_CACHE] if cache.__module__ in modules]
        jitted = [x for kind in objects if kind.__name__ == "CPUDispatcher" for x in objects[kind]]
        if any(each.py_func in self.functions for each in jitted):
            progress.notes.append("Numba's functions were left out: set NUMBA_DISABLE_JIT=1")

    def run(self) -> Iterator[Progress]:
        passages = self._passages()
        self.oracle.measure_original()
        self.is_repeatable = self.oracle.influence() == 0
        lines = {(p.file.path, line) for p in passages for line in _line_numbers(p.node)}
        self.progress.lines = len(lines)
        yield self.progress

        probes = deque(_batched([partial(self._influence, p) for p in passages], _PROBES))
        influence = {probe.args[0]: result for probe, result in in_parallel(probes)}
        # A large package holds long tables, of which one solver reads only a few rows.
        passages = [p for p in passages if not (p.is_table and influence[p] == 0)]
        passages.sort(key=lambda p: -(influence[p] or 0))
        # Indices have no influence to measure, so their lines go by the function around them.
        involved = {p.context for p in passages if influence[p]}
        stages: list[_Stage] = [
            ((p, p.changes()) for p in passages if p.context in involved),
            ((p, [*p.templates_with_steps()]) for p in passages if influence[p]),
            ((p, p.changes()) for p in passages if p.context not in involved),
        ]
        for stage in stages:
            if not self.progress.confirmed:
                yield from self._try_all(stage)
        self.progress.finished = True

    # What may be edited.

    def _passages(self) -> list[Passage]:
        """Those that the solver runs or reads, but none that the problem or the measurement do."""
        ladder, fixed = self.oracle.ladder, Trace(self.files)
        traces = self._traces(fixed)
        self.growth = _growth(traces)
        self.nonzero = traces[0].nonzero_floats()
        if any(_is_of_jax(x) for seen in traces[0].variables.values() for x in seen.values()):
            raise RuntimeError("the solver uses JAX, which hangs as soon as it must compile")
        ran = {key: lines for key, lines in traces[0].lines.items() if key not in fixed.lines}
        files = dict(self.files)
        if self.oracle.claim.kind in ("order", "exact", "spectral") and not ladder.finest.scales:
            self.progress.notes.append(_OWN_ERROR)
            errors = list(ladder.measurements[0].errors.values())
            results = traces[0].results
            ran = {key: ran[key] for key in ran if not _is_error(results.get(key), errors)}
            files = {path: file for path, file in files.items() if file is not self.test}

        passages: list[Passage] = []
        for path in sorted({path for path, _ in ran} & set(files)):
            passages += _in_functions(files[path], files[path].tree, ran, traces, {})

        # A table may also reach the solver as an argument, and a default goes by its function.
        wanted = traces[0].names | {getattr(p.context, "name", "") for p in passages}
        wanted |= mentioned(self.test.tree) if self.test else set()
        tests = [file for file in files.values() if file is self.test or b"pytest_mms" in file.data]
        frozen = fixed.names.union(*(_claimed(file.tree) for file in tests))
        with time_limit(20):
            self.tables = tables(files, [*self.instances, *self.functions], wanted)
        running = {passage.node for passage in passages}
        stored: dict[Any, Passage] = {}
        for table in self.tables:
            if not any(each.name in frozen for each in dependents([table], self.tables)):
                nodes = (row for head in heads(table.statements) for row in rows(head))
                for node in (node for node in nodes if node not in running):
                    passage = stored.setdefault(node, Passage(table.file, node, node, {}, ()))
                    self.stored.setdefault(passage, []).append(table)
        return [*passages, *stored.values()]

    def _traces(self, fixed: Trace) -> list[Trace]:
        return [self._trace(index, fixed) for index in range(len(self.oracle.ladder.levels))[:2]]

    def _trace(self, index: int, fixed: Trace) -> Trace:
        """Trace the solver on a level, and in `fixed` all that its result is held against."""
        job, ladder, trace = self.oracle.job, self.oracle.ladder, Trace(self.files)
        arguments = [ladder.levels[index]]
        if job.problem is not None:
            arguments.insert(0, job.problem)
        with time_limit(100 * ladder.measurements[index].seconds + 2):
            self._forget()
            result = trace.of(lambda: job.solver(*arguments))
            self._forget()
            fixed.of(lambda: job.reader(result, job.problem, job.ranks))
            fixed.of(lambda: self.oracle.claim.ladder(ladder.measurements))
            if job.statement:
                fixed.of(job.statement)
        return trace

    # Trying edits. An edit undoes only the one before it in the same passage.

    def _apply(self, passage: Passage, edit: Edit) -> None:
        with time_limit(2):
            if passage in self.stored:
                for table in dependents(self.stored[passage], self.tables):
                    table.update(edit)
            else:
                passage.file.swap_code(edit, self.functions)
        self._forget()

    def _forget(self) -> None:
        """Drop the results that were cached with other code."""
        for cache in self.caches:
            cache.cache_clear()
        for instance in self.instances:
            for name in list(getattr(instance, "__dict__", ())):
                if isinstance(getattr(type(instance), name, None), cached_property):
                    del vars(instance)[name]

    def _attempt(self, passage: Passage, edit: Edit, test: Callable[[], Any]) -> Any:
        try:
            self._apply(passage, edit)
            return test()
        except FAILURES:
            return None

    def _influence(self, passage: Passage) -> float | None:
        """That of the first nudge that has any. It is None if the last one made the solver fail."""
        influence = None
        for edit in passage.nudges():
            if influence := self._attempt(passage, edit, self.oracle.influence):
                break
        self._attempt(passage, passage.unchanged, list)  # the process goes on to other passages
        return influence

    def _screen(self, passage: Passage, change: Edit | Template) -> list[Edit]:
        """The promising edits that come of this change."""
        edits = [change] if isinstance(change, Edit) else self._fitted(passage, change)
        return [edit for edit in edits if self._attempt(passage, edit, self.oracle.promising)]

    def _fitted(self, passage: Passage, template: Template) -> list[Edit]:
        try:
            values = self.oracle.fitted(
                lambda value: self._apply(passage, template.filled(value)), template.start
            )
        except FAILURES:
            return []
        named = passage.named_factors(template, float(values[-1])) if values else []
        return [*named, *map(template.filled, values)]

    def _is_intact(self, passage: Passage, batch: Sequence[Task]) -> bool:
        """Whether this process, which has run `batch`, still gives the original error."""
        return bool(self._attempt(passage, passage.unchanged, self.oracle.influence) == 0)

    def _confirm(self, passage: Passage, edit: Edit) -> Any:
        # If the code in memory is not that of the file, merely compiling it again may mend it.
        if self._attempt(passage, passage.unchanged, self.oracle.promising):
            return None
        arbitrary = any(x not in passage.unchanged.text for x in _MANY_DIGITS.findall(edit.text))
        return self._attempt(passage, edit, partial(self._confirmation, arbitrary))

    def _confirmation(self, arbitrary: bool) -> Confirmation | None:
        ladder, traces = self.oracle.ladder, self._traces(Trace(()))
        # An edit could raise the order by taking n**2 steps for n, which shows in its work.
        if ladder.orders:
            usual = max(self.growth, ladder.h[0] / ladder.h[1])
            if not _growth(traces) < _MORE_GROWTH * usual:
                return None
        zeros = traces[0].zeros()
        zeroed = [name for function, name in self.nonzero if (function, name) in zeros]
        confirmation = self.oracle.confirmation(arbitrary)
        return confirmation and replace(confirmation, zeroed=tuple(dict.fromkeys(zeroed)))

    def _try_all(self, stage: _Stage) -> Iterator[Progress]:
        batches: deque[Sequence[Task]] = deque()

        def add(passage: Passage, tasks: Sequence[Task], size: int) -> None:
            for batch in _batched(tasks, size):
                batches.append([*batch, partial(self._is_intact, passage, batch)])

        for passage, changes in stage:
            add(passage, [partial(self._screen, passage, change) for change in changes], _BATCH)
        seen: set[Edit] = set()
        for task, result in in_parallel(batches):
            passage, change = task.args
            if task.func == self._is_intact:
                # An edit that wrote into a shared array has spoilt those after it in its batch.
                if not result and self.is_repeatable and len(change) > 1:
                    add(passage, change, math.ceil(len(change) / 8))
            elif task.func == self._screen:
                self.tried.add(change)
                self.progress.tried = len(self.tried)
                if result:
                    self.oracle.choose_other_problems()
                for edit in set(result or ()) - seen:
                    seen.add(edit)
                    batches.appendleft([partial(self._confirm, passage, edit)])
            elif result:
                self.progress.confirmed[change] = result
            yield self.progress


def _batched(tasks: Sequence[Task], size: int) -> Iterator[Sequence[Task]]:
    return (tasks[i : i + size] for i in range(0, len(tasks), size))


def _in_functions(
    file: SourceFile,
    node: ast.AST,
    ran: Mapping[tuple[str, int], Collection[int]],
    traces: Sequence[Trace],
    enclosing: Mapping[str, Any],
) -> Iterator[Passage]:
    """The passages that ran, of all functions in a node. The traces are of one or two levels."""
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        key = file.path, first_line(node)
        enclosing = {**enclosing, **traces[0].variables[key]}
        steps = _steps(traces[0].variables[key], traces[-1].variables[key])
        for head in heads([node.body] if isinstance(node, ast.Lambda) else node.body):
            if any(line in ran.get(key, ()) for line in _line_numbers(head)):
                yield from (Passage(file, row, node, enclosing, steps) for row in rows(head))
    for child in ast.iter_child_nodes(node):
        yield from _in_functions(file, child, ran, traces, enclosing)


def _steps(coarse: Mapping[str, Any], fine: Mapping[str, Any]) -> list[str]:
    """Two variables that shrink from one level to the next; or else, that grow."""
    scalars = [k for k in coarse if isinstance(coarse[k], Real) and isinstance(fine.get(k), Real)]
    shrinking = [name for name in scalars if 0 < fine[name] < 0.8 * coarse[name]]
    growing = [name for name in scalars if 0 < coarse[name] < 0.8 * fine[name]]
    return sorted(shrinking or growing, key=len)[:2]


def _growth(traces: Sequence[Trace]) -> float:
    return traces[-1].work / max(traces[0].work, 1)


def _line_numbers(node: Any) -> range:
    return range(node.lineno, node.end_lineno + 1)


def _is_of_jax(value: Any) -> bool:
    home = value.__name__ if isinstance(value, ModuleType) else str(type(value).__module__)
    return home.partition(".")[0] in ("jax", "jaxlib")


def _is_error(result: Any, errors: Sequence[float]) -> bool:
    """Whether a function's result is one of these errors or its square, or has one in it."""
    if isinstance(result, dict | tuple):
        parts = result.values() if isinstance(result, dict) else result
        return any(_is_error(part, errors) for part in parts)
    known = [*errors, *(error**2 for error in errors)]
    return isinstance(result, Real) and any(math.isclose(abs(float(result)), x) for x in known)


def _claimed(test: ast.Module) -> set[str]:
    """The names from which the test makes its problem and its claim."""
    names: set[str] = set()
    for call in (node for node in ast.walk(test) if isinstance(node, ast.Call)):
        called = mentioned(call.func) & {*public_names, "mms", "with_params", "with_solution"}
        if called - {"Solution", "MonteCarlo"}:
            # The first argument of an assertion is the solver.
            is_study = any(name.startswith(("assert_", "run_")) for name in called)
            arguments = call.args[1:] if is_study else call.args
            if called & {"assert_derivative", "assert_discrete_solution"}:
                arguments = [*call.args[:1], *call.args[2:]]
            names.update(*map(mentioned, [*arguments, *call.keywords]))
    assignments = [node for node in ast.walk(test) if isinstance(node, ast.Assign)]
    for node in sorted(assignments, key=lambda node: -node.lineno):
        if mentioned(node, ast.Store) & names:
            names |= mentioned(node.value)
    return names
