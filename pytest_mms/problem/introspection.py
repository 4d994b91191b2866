"""What a problem is made of: the one way for other folders to look inside it."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from ..export import code
from ..language.algebra import Tensor
from ..language.formula import Statement, formula, reach
from ..language.syntax import entry_name, split_entry
from . import parameters
from .field import Field
from .hints import hints
from .problem import Problem


class Term(NamedTuple):
    """A top-level summand of an equation."""

    equation: str
    text: str
    share: Field  # of that equation's source
    names: set[str]  # that it mentions, also through definitions


@dataclass(frozen=True)
class Introspection:
    problem: Problem

    @property
    def statement(self) -> Statement:
        return self.problem._derivation.statement

    @property
    def fields(self) -> tuple[str, ...]:
        """The unknowns."""
        return self.problem._fields

    @property
    def quantities(self) -> tuple[str, ...]:
        """The unknowns, then the names given in `define`, but for its operators."""
        return tuple(self.problem._derivation.formulas)

    @property
    def numbers(self) -> Mapping[str, complex]:
        """The parameters that a formula mentions; a vector or tensor by entry, as `K[0, 1]`."""
        used = self.problem._derivation.names
        values = self.problem._values
        return {name: value for name, value in values.items() if split_entry(name)[0] in used}

    def params_with(self, numbers: Mapping[str, complex]) -> Mapping[str, Any]:
        """What `problem.params` would show with some of `numbers` changed."""
        return parameters.shown(parameters.changed(self.problem._values, numbers))

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        """Sensible values for random draws, where the catalog or a builder knows them."""
        return self.problem._ranges

    @property
    def kinked(self) -> bool:
        """Whether a formula has a function whose derivatives can jump."""
        return bool(self.problem._derivation.kinks)

    @property
    def hints(self) -> list[str]:
        """Notes on forms that are often written by mistake, to show when a study fails."""
        return hints(self.problem._derivation)

    @property
    def terms(self) -> list[Term]:
        derivation = self.problem._derivation
        values = list(self.problem._values.values())
        return [
            Term(
                name,
                term.formula.text,
                Field(derivation.derive(("term", name, i), partial(dict, term=share)), values),
                reach([term.formula], derivation.definitions),
            )
            for name, terms in derivation.terms.items()
            for i, (term, share) in enumerate(zip(terms, derivation.shares[name], strict=True))
        ]

    @property
    def digest(self) -> str:
        """Of the equations and the solution. Baselines store it, so it must never change."""
        s = self.statement
        stated = repr(
            (s.equations, sorted(s.solutions, key=str), s.definitions, s.variables, s.coordinates)
        )
        return hashlib.sha256("".join(stated.split()).encode()).hexdigest()[:12]

    @staticmethod
    def transposed(number: str) -> str:
        """The name of a tensor's entry with its indices reversed."""
        name, index = split_entry(number)
        return entry_name(name, index[::-1])

    def solution(self, field: str) -> Tensor:
        return self.problem.exact._tensors[field]

    def mentioned_by(self, expressions: Iterable[str]) -> set[str]:
        """The names in these expressions, also through definitions."""
        return reach(map(formula, expressions), self.problem._derivation.definitions)

    def inline(self, field: Field, language: code.Language) -> str:
        """A scalar Field on one line, with its own values written in for the parameters."""
        own = {p.name: x for p, x in zip(field._expressions.params, field._values, strict=True)}
        exported = self.problem._exported()
        exported = replace(exported, values={**exported.values, **own})
        return code.expression(exported, field.expr, language)


def shapes(field: Field) -> list[tuple[int, ...]]:
    """The shape of each entry at one point."""
    return field._shapes


def precise(field: Field, point: Sequence[float], digits: int) -> list[Any]:
    """Every component at one point, computed with that many digits."""
    return field._precise(point, digits)
