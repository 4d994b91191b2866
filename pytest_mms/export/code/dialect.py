"""How a language spells numbers and operations."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from ..._names import unknown
from ...kernels.functions import column
from ...kernels.graph import COMPARISONS, Node
from ...kernels.render import call
from ...language.calculus import AXES

# The operations of a language with C's conditions.
C_LOGIC = {"where": "{} ? {} : {}", "And": "{} && {}", "Or": "{} || {}", "Not": "!({})"}
# The functions that C has for real arguments only, as have C++, Fortran and FreeFEM. Given a
# complex one, C drops its imaginary part without a warning.
REAL_ONLY = frozenset(column("c").keys() - column("c_complex").keys())


@dataclass(frozen=True)
class Dialect:
    name: str
    reserved: frozenset[str]
    number: Callable[[complex], str]
    # For each operation, a function's name or a format string. The mark "c:" is for complex
    # arguments, and "n:" for a last argument that is a whole number.
    operations: Mapping[str, str]
    reserved_pattern: str = "(?!)"  # for families of names
    real_only: frozenset[str] = frozenset()  # the operations that take no complex argument
    ignores_case: bool = False
    underscores: bool = True  # whether names may have them
    own_names: bool = False  # whether parameters always get the prefix
    axes: tuple[str, ...] = ()  # the only names that the language has for space, if it is fixed
    variables: Mapping[str, str] = field(default_factory=dict)  # their text, in inline expressions
    finish: Callable[[str], str] = str  # a last change to an inline text

    def template(self, node: Node) -> str:
        variants = {
            "n:": node.args[-1].op == "number" and node.args[-1].atom.is_Integer,
            "c:": any(arg.kind == "complex" for arg in node.args),
            "": True,
        }
        forms = (self.operations.get(mark + node.op) for mark, fits in variants.items() if fits)
        form = next(filter(None, forms), None)
        if form is None or (variants["c:"] and node.op in self.real_only):
            what = node.op if form is None else f"{node.op} of a complex number"
            raise ValueError(
                f"cannot write {what} in {self.name}: it has no such function. If your program "
                f'has one, name it: language={{"base": ..., "{node.op}": "its_name"}}'
            )
        if "{" not in form:
            return call(form, node)
        try:
            form.format(*node.args)
        except (LookupError, ValueError, AttributeError, TypeError):
            raise ValueError(
                f"{form!r} does not fit {node.op}, which has {len(node.args)} argument(s)"
            ) from None
        return form

    def renamed(
        self, table: Mapping[str, str], operations: Iterable[str], variables: Iterable[str]
    ) -> "Dialect":
        """A copy with a user's spellings for some of these operations and variables."""
        places = {"t", *variables, *(axis for axes in AXES.values() for axis in axes)}
        known = {op.lower(): op for op in operations if ":" not in op}
        changed = {}
        for key, text in table.items():
            if not isinstance(text, str) or not text.strip():
                raise TypeError(f"the language's entry for {key!r} must be text, got {text!r}")
            if key not in places:
                if str(key).lower() not in known:
                    raise ValueError(unknown("function", key, known.values()))
                # Text such as "exp({}) - 1" would come apart in a product.
                loose = "{" in text and not re.fullmatch(r"[\w.:]+[(\[][^()\[\]]*[)\]]", text)
                changed[known[key.lower()]] = _bracketed(text) if loose else text
        kept = {op: x for op, x in self.operations.items() if op.split(":")[-1] not in changed}
        spelt = {key: text for key, text in table.items() if key in places}
        taken = {word for text in changed.values() for word in re.findall(r"\w+", text)}
        return replace(
            self,
            operations=kept | changed,
            variables=spelt,
            reserved=self.reserved | taken,
            real_only=self.real_only.difference(changed),
        )


def _bracketed(form: str) -> str:
    return "(" + re.sub(r"\{\d*\}", r"(\g<0>)", form) + ")"


def comparisons(equal: str = "==", unequal: str = "!=") -> dict[str, str]:
    signs = {sign: sign for sign in sorted(COMPARISONS)} | {"==": equal, "!=": unequal}
    return {op: f"{{}} {sign} {{}}" for op, sign in signs.items()}
