"""A problem as source text for solvers in other languages."""

import re
from collections.abc import Callable, Mapping

import sympy

from ..._names import unknown
from ...kernels.precision import LOCK
from . import c, fortran, freefem, julia, moose, python
from .dialect import Dialect
from .inline import inline
from .latex import equations_in_latex, write_latex
from .unit import Exported, Unit

__all__ = ["Exported", "Language", "code", "equations_in_latex", "expression"]

# A name, or a table of spellings with that name under "base".
Language = str | Mapping[str, str]
Writer = Callable[[Unit], list[str]]

_WRITERS: dict[str, tuple[Dialect, Writer]] = {
    "c": (c.C, c.write),
    "cpp": (c.CPP, c.write),
    "fortran": (fortran.FORTRAN, fortran.write),
    "python": (python.PYTHON, python.write),
    "julia": (julia.JULIA, julia.write),
    "freefem": (freefem.FREEFEM, freefem.write),
    "moose": (moose.MOOSE, moose.write),
}


def code(problem: Exported, language: Language, prefix: str | None = None) -> str:
    if prefix is not None and not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,19}", prefix):
        raise ValueError(f"prefix must be an ASCII name of up to 20 characters, got {prefix!r}")
    with LOCK:
        if language == "latex":
            return write_latex(problem)
        dialect, write = _writer(problem, language, "latex")
        return "\n".join(write(Unit(problem, dialect, prefix))) + "\n"


def expression(problem: Exported, expr: sympy.Expr, language: Language) -> str:
    """One expression on one line, with the parameters' values written in."""
    with LOCK:
        return inline(Unit(problem, _writer(problem, language)[0], None), expr)


def _writer(problem: Exported, language: Language, *others: str) -> tuple[Dialect, Writer]:
    table = dict(language) if isinstance(language, Mapping) else {"base": language}
    base = table.pop("base", "c")
    if base not in _WRITERS:
        raise ValueError(unknown("language", base, [*_WRITERS, *others]))
    dialect, write = _WRITERS[base]
    operations = [op for any_dialect, _ in _WRITERS.values() for op in any_dialect.operations]
    return dialect.renamed(table, operations, problem.derivation.statement.variables), write
