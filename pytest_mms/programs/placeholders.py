"""Filling {placeholders} in a command's arguments and input files."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._names import unknown
from ..study.results.reference import Reference, as_problem

if TYPE_CHECKING:
    from ..export.code import Language

__tracebackhide__ = True

BRACES = ("{", "}")
_FIELDS = ("exact", "source", "initial")
# A placeholder is name[keys] or =expression, and then perhaps :format or :language.
_BODY = r"""(?x: (?: (?P<name>[^\W\d]\w*) (?P<keys>(?:\[\w+(?:,\ *\d+)*\])*)
                   | = (?P<expression>[^{}:\n]+?) )
                 (?: : (?P<spec>[^{}\s]*?) )? )"""
# Other braces stay as they are, so that JSON, C and MOOSE's ${name} need no escapes.
_ESCAPED = r"\{(?P<kept>\{(?:[^\W\d](?:[^{}\s]|(?<=\d,) )*|=[^{}\n]+)\})\}"
_IN_BRACES = rf"{_ESCAPED}|(?<!\$)\{{{_BODY}\}}"


class _FortranForm(NamedTuple):
    suffixes: str
    longest_line: int
    continuation: str  # It works even inside a word.
    comment: str  # How a comment or a macro starts. Neither can be continued.


_FORTRAN_FORMS = (
    _FortranForm(r"f|for|ftn|f77", 72, "\n     &", r".*[!#]|[cC*]"),
    _FortranForm(r"f\d\d|fpp|fypp|inc|h", 132, "&\n     &", r".*[!#]"),
)


@dataclass(frozen=True)
class Placeholders:
    problem: Any
    level: Any
    index: int
    language: "Language"

    def fill(self, template: str, delimiters: tuple[str, str] = BRACES, file: str = "") -> str:
        """One pass only: a value that looks like a placeholder stays text."""
        opening, closing = map(re.escape, delimiters)
        pattern = re.compile(_IN_BRACES if delimiters == BRACES else opening + _BODY + closing)
        suffix = PurePath(file).suffix[1:].lower()
        for form in _FORTRAN_FORMS:
            if re.fullmatch(form.suffixes, suffix):
                return "\n".join(self._fortran(x, pattern, form) for x in template.split("\n"))
        return pattern.sub(self._replacement, template)

    def _fortran(self, line: str, pattern: re.Pattern[str], form: _FortranForm) -> str:
        """If the line grows too long, each expression in it goes on lines of its own."""

        def continued(match: re.Match[str]) -> str:
            text = self._replacement(match)
            if re.match(form.comment, line[: match.start()]) or not text.startswith("("):
                return text
            pieces = textwrap.wrap(text, form.longest_line - 8, break_on_hyphens=False)
            return form.continuation.join(["", *pieces, ""])

        filled = pattern.sub(self._replacement, line)
        is_fortran = any(self._base(match) == "fortran" for match in pattern.finditer(line))
        if is_fortran and len(filled) > form.longest_line:
            return pattern.sub(continued, line)
        return filled

    def _base(self, match: re.Match[str]) -> str | None:
        language = match["spec"] or self.language
        return language if isinstance(language, str) else language.get("base")

    def _replacement(self, match: re.Match[str]) -> str:
        if kept := match.groupdict().get("kept"):
            return kept
        problem = as_problem(self.problem)
        params = problem.params if problem else {}
        run = {"level": self.level, "index": self.index}
        name, spec = match["name"], match["spec"]
        plain = [*params, *run]
        if name in plain:
            # Only the one that is named is read, since findings go by what a solver asks for.
            value = _part(run[name] if name in run else params[name], match)
            if name != "level" and np.ndim(value):
                raise _several_parts(match, [0] * np.ndim(value))
            return format(value, spec) if spec else str(value)
        if name and "," in match["keys"] and name not in _FIELDS:
            return match[0]  # It is the program's own, as in a C initialiser.
        quantities = Reference(problem).quantities
        if problem is None or name not in (None, *_FIELDS, "code", *quantities):
            known = [*plain, *((*_FIELDS, "code") if problem else ())]
            raise ValueError(
                f"{unknown('placeholder', name or match[0], known)} Write {{{match[0]}}} for the "
                "text itself, or give delimiters= if a template has many such braces."
            )
        if name in quantities and f"Dof{{{name}}}" in match.string:
            raise ValueError(
                f"{match[0]} would become the exact solution, but in GetDP's Dof{{{name}}} it is "
                'the unknown. Give delimiters=("<<", ">>"), and write <<exact>> where that is meant'
            )
        return self._derived(problem, match)

    def _derived(self, problem: Any, match: re.Match[str]) -> str:
        # This is imported here, so that a command with no problem needs no SymPy.
        from ..problem.introspection import Introspection, shapes

        name = match["name"]
        language = match["spec"] or self.language
        if name == "code":
            return str(problem.code(language))
        try:
            whole = getattr(problem, name) if name in _FIELDS else None
            field = _part(whole or problem.field(name or match["expression"].strip()), match)
            shape = shapes(field)
            if shape == [()]:
                return f"({Introspection(problem).inline(field, language)})"
        except ValueError as error:
            raise ValueError(f"in {match[0]}: {error}") from None
        raise _several_parts(match, field.keys()[:1] if len(shape) > 1 else [0] * len(shape[0]))


def _part(value: Any, match: re.Match[str]) -> Any:
    for key in re.findall(r"\w+", match["keys"] or ""):
        try:
            value = value[int(key) if key.isdecimal() else key]
        except (LookupError, TypeError) as error:
            raise ValueError(f"{match[0]} has no part {key}: {error}") from None
    return value


def _several_parts(match: re.Match[str], keys: Any) -> ValueError:
    end = match.end("keys" if match["name"] else "expression") - match.start()
    example = match[0][:end] + "".join(f"[{key}]" for key in keys) + match[0][end:]
    return ValueError(f"{match[0]} has several parts: pick one, as in {example}")
