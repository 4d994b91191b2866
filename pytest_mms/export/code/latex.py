"""LaTeX: the equations as they were stated, and the data derived from them."""

import re
from collections.abc import Iterable, Sequence

import sympy
from sympy.printing.precedence import PRECEDENCE

from ...language import algebra
from ...language.algebra import Tensor, gathered, to_sympy
from ...language.calculus import Calculus, symbol
from ...language.derivation import Derivation
from ...language.limits import Sizes, symbolic_work
from ...language.scope import Formula, Scope
from ...language.syntax import signature, split_entry
from .unit import Exported

_MAX_SIZE = 200_000  # nodes: TeX's memory ends long before, and SymPy's printer takes minutes after
_MAX_SHOWN = 2000  # nodes of a solution in a notebook


def write_latex(problem: Exported) -> str:
    derivation = problem.derivation
    gradients = derivation.gradients(problem.values)
    rows = []
    for name, u in derivation.exact.entries.items():
        rows.append((_symbol(name), u))
        if name in gradients:
            rows.append((rf"\nabla {_symbol(name)}", gradients[name]))
    rows += [(_source(derivation, name), f) for name, f in problem.source.items()]
    rows += [(_symbol(name), value) for name, value in gathered(problem.values).items()]
    if (size := _size(value for _, value in rows)) > _MAX_SIZE:
        raise ValueError(
            f"this problem is too large for LaTeX: written out it has {size:,} symbols and "
            f"operations, and the limit is {_MAX_SIZE:,}. The other languages name shared parts"
        )
    return _aligned([(left, _tensor(value)) for left, value in rows]) + "\n"


def equations_in_latex(derivation: Derivation) -> str:
    """The equations in the unknowns, then the definitions and the chosen solution."""
    rows = []
    for name, terms in derivation.terms.items():
        left, right = (
            [_stated(derivation, term.formula) for term in terms if term.on_right == side]
            for side in (False, True)
        )
        rows.append((_sum(left), _sum([*right, _source(derivation, name)])))
    for key, body in derivation.definitions.items():
        name, arguments = signature(key)
        left_side = _called(name, map(_symbol, arguments)) if arguments else _symbol(name)
        rows.append((left_side, _stated(derivation, body, arguments)))
    for name, u in derivation.exact.entries.items():
        short = _size([u]) <= _MAX_SHOWN
        shown = _tensor(u) if short else _stated(derivation, derivation.formulas[name])
        rows.append((_symbol(name), shown))
    return _aligned(rows)


def _stated(derivation: Derivation, formula: Formula, arguments: tuple[str, ...] = ()) -> str:
    with symbolic_work():
        value = formula.evaluate(_Notation(derivation, arguments))
    return _tensor(value)


def _size(tensors: Iterable[Tensor]) -> int:
    sizes = Sizes()
    return sum(sizes.measure(sympy.sympify(entry))[0] for a in tensors for entry in a.flat)


_OPERATORS = {
    "grad": r"\nabla {}",
    "div": r"\nabla \cdot {}",
    "curl": r"\nabla \times {}",
    "laplacian": r"\nabla^2 {}",
    "advect": r"\left({} \cdot \nabla\right) {}",
    "dot": r"{} \cdot {}",
    "cross": r"{} \times {}",
    "outer": r"{} \otimes {}",
    "inner": r"\left\langle {}, {} \right\rangle",
    "norm": r"\left\| {} \right\|",
    "transpose": r"{}^T",
    "inv": r"{}^{{-1}}",
    "det": r"\det {}",
    "sym": r"\operatorname{{sym}} {}",
    "trace": r"\operatorname{{tr}} {}",
    "identity": r"\mathbf{{I}}",
}


class _Written(sympy.Symbol):  # type: ignore[misc]
    """A piece of finished LaTeX that can stand in a SymPy expression."""

    precedence = PRECEDENCE["Pow"]  # in brackets as the base of a power, but not as a factor

    def _latex(self, printer: object) -> str:
        return str(self.name)


class _Notation(Scope):
    """A scope in which names stay names, and operators are written down instead of applied."""

    def __init__(self, derivation: Derivation, arguments: tuple[str, ...]) -> None:
        variables = derivation.statement.variables
        params = (split_entry(param.name)[0] for param in derivation.params)
        names = [*variables, *params, *derivation.formulas, *arguments]
        operators = {key: body for key, body in derivation.definitions.items() if key not in names}
        calculus = Calculus.of("cartesian", variables, sympy.Derivative)
        super().__init__(variables, {name: symbol(name) for name in names}, operators, calculus)

    def expand(self, name: str, args: list[Tensor]) -> Tensor:
        return _written(_called(name, map(_tensor, args)))

    def subs(self, value: Tensor, places: Sequence[tuple[str, Tensor]]) -> Tensor:
        where = ", ".join(f"{_symbol(name)} = {_tensor(to)}" for name, to in places)
        return _written(rf"\left. {_operand(value)} \right|_{{{where}}}")

    def diff(self, value: Tensor, name: str, count: int = 1) -> Tensor:
        power = f"^{{{count}}}" if count > 1 else ""
        return _written(rf"\partial_{{{_symbol(name)}}}{power} {_operand(value)}")

    def call(self, name: str, args: list[Tensor]) -> Tensor:
        if name not in _OPERATORS:
            return super().call(name, args)
        enclosing = name in ("inner", "norm")
        return _written(_OPERATORS[name].format(*map(_tensor if enclosing else _operand, args)))

    def argument(self, function: str, value: Tensor) -> sympy.Expr:
        """SymPy refuses to compare what does not commute."""
        entry = super().argument(function, value)
        return entry if entry.is_commutative else _Written(_tensor(value))

    def index(self, value: Tensor, i: sympy.Expr) -> Tensor:
        return _written(f"{{{_operand(value)}}}_{{{i}}}")

    def stack(self, items: list[Tensor]) -> Tensor:
        return _written(_tensor(algebra.stack(items)))


def _written(text: str) -> Tensor:
    # Not commuting, so that an operator stays to the right of its coefficient.
    return algebra.scalar(_Written(text, commutative=False))


def _called(name: str, args: Iterable[str]) -> str:
    return rf"{_symbol(name)}\left({', '.join(args)}\right)"


def _operand(value: Tensor) -> str:
    plain = value.ndim or type(value[()]) is sympy.Symbol
    return _tensor(value) if plain else rf"\left({_tensor(value)}\right)"


def _tensor(value: Tensor) -> str:
    return str(sympy.latex(to_sympy(value)))


def _symbol(name: str) -> str:
    return str(sympy.latex(symbol(name)))


def _source(derivation: Derivation, name: str) -> str:
    label = re.sub(r"[\W_]+", " ", name)
    return rf"f_\text{{{label}}}" if len(derivation.terms) > 1 else "f"


def _sum(terms: list[str]) -> str:
    return " + ".join(terms).replace("+ -", "-") or "0"


def _aligned(rows: list[tuple[str, str]]) -> str:
    body = " \\\\\n".join(f"{left} &= {right}" for left, right in rows)
    return f"\\begin{{aligned}}\n{body}\n\\end{{aligned}}"
