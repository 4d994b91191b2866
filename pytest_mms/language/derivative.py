"""Differentiation that visits each shared subexpression once, and the search for jumps.

`sympy.diff` walks shared subexpressions again each time, and passes over the jumps of a
`Piecewise` in silence.
"""

from collections.abc import Callable, Mapping

import numpy as np
import sympy
from sympy import Add, Mul, Piecewise, S

from ..kernels.kernel import Array, Kernel
from .functions import FUNCTIONS, built, is_complex, is_large, parts
from .limits import Sizes
from .walks import substituted

_KINKED = (sympy.Abs, sympy.Max, sympy.Min, sympy.sign, sympy.Heaviside, Piecewise)

# The solver's domain is not known, so the search for a jump covers every plausible scale.
_FAR = np.geomspace(1e-6, 1e6, 600)
_LINE = np.unique(np.concatenate([-_FAR, _FAR, np.linspace(-10.01, 10.02, 2000)]))
_NEAR, _NEARER = 1e-6, 1e-10

_Function = Callable[[Array, list[np.float64]], Array]


def _slope(f: sympy.Expr, i: int) -> sympy.Expr:
    """The derivative of a function by its argument i. SymPy is not shown a large argument."""
    hidden = {arg: sympy.Dummy() for arg in f.args if is_large(arg)}
    if not hidden:
        return f.fdiff(i + 1)
    slope = f.func(*(hidden.get(arg, arg) for arg in f.args)).fdiff(i + 1)
    return substituted(slope, {name: arg for arg, name in hidden.items()})


class Differentiator:
    """Differentiates piece by piece, which is right only where the function is continuous."""

    def __init__(self) -> None:
        # Each function that may have a kink, with the variable in which it must not jump.
        self.assumed_continuous: list[tuple[sympy.Expr, sympy.Symbol]] = []
        self._known: dict[tuple[sympy.Expr, sympy.Symbol], sympy.Expr] = {}
        self._kinked = False
        self._sizes = Sizes()

    def __call__(self, f: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        result = self._d(f, x)
        self._sizes.check(result)
        if self._kinked:
            self.assumed_continuous.append((f, x))
        return result

    def _d(self, f: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        if f.is_Atom:
            return S.One if f == x else S.Zero
        if (f, x) not in self._known:
            self._known[f, x] = self._rule(f, x)
        return self._known[f, x]

    def _rule(self, f: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        if isinstance(f, _KINKED):
            self._kinked = True
            return self._by_pieces(f, x)
        if not (f.is_Add or f.is_Mul or f.is_Pow or f.is_Function):
            return f.diff(x)
        args = f.args
        inner = {i: d for i, arg in enumerate(args) if (d := self._d(arg, x)) is not S.Zero}
        if f.is_Add or not inner:
            return Add(*inner.values())
        if f.is_Mul:
            return Add(*(Mul(*args[:i], d, *args[i + 1 :]) for i, d in inner.items()))
        if f.is_Pow:
            base, n = args
            by_base = n * base ** (n - 1) * inner[0] if 0 in inner else S.Zero
            by_exponent = f * sympy.log(base) * inner[1] if 1 in inner else S.Zero
            return by_base + by_exponent
        if isinstance(f, (sympy.re, sympy.im, sympy.conjugate)):
            return f.func(inner[0], evaluate=False)
        if isinstance(f, sympy.arg):
            return sympy.im(inner[0] / args[0], evaluate=False)
        return Add(*(_slope(f, i) * d for i, d in inner.items()))

    def _by_pieces(self, f: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        """The derivative away from the switching points, and from one side at them."""
        if isinstance(f, Piecewise):
            return built(Piecewise, *((self._d(piece, x), where) for piece, where in f.args))
        if isinstance(f, (sympy.sign, sympy.Heaviside)):
            return S.Zero
        g = f.args[0]
        if isinstance(f, sympy.Abs):
            slope = self._d(g, x)
            if is_complex(g):
                return sympy.re(built(sympy.conjugate, g) * slope, evaluate=False) / f
            return slope * built(Piecewise, (1, built(sympy.Ge, g, 0)), (-1, True))
        rest = FUNCTIONS[type(f).__name__](*f.args[1:])
        leads = built(sympy.Ge if isinstance(f, sympy.Max) else sympy.Le, g, rest)
        return built(Piecewise, (self._d(g, x), leads), (self._d(rest, x), True))


def find_jump(
    f: sympy.Expr, x: sympy.Symbol, params: Mapping[sympy.Symbol, complex]
) -> float | None:
    """A value of x at which f is discontinuous, if one is found."""
    nodes = list(parts(f))
    switches = [node.lhs - node.rhs for node in nodes if node.is_Relational]
    switches += [node.args[0] for node in nodes if isinstance(node, sympy.sign | sympy.Heaviside)]
    others = sorted({node for node in nodes if node.is_Symbol} - {x} - set(params), key=str)

    def compiled(expr: sympy.Expr) -> _Function:
        kernel = Kernel([expr], [x, *others], list(params)).bind("numpy", list(params.values()))
        return lambda points, at: np.asarray(kernel(points, *at)[0])

    switches = [switch for switch in dict.fromkeys(switches) if x in parts(switch)]
    if not switches:
        return None
    value = compiled(f)
    for switch in map(compiled, switches):
        for at in _lines(len(others)):
            with np.errstate(all="ignore"):
                if (place := _jump_on_line(switch, value, at)) is not None:
                    return place
    return None


def _lines(count: int) -> list[list[np.float64]]:
    """Values for the other variables: on the diagonal, where centres tend to be, and at random."""
    diagonal = np.outer(np.r_[np.linspace(0.013, 0.987, 21), -0.43, 1.7], np.ones(count))
    scattered = np.random.default_rng(0).uniform(-0.2, 1.2, (40, count))
    return [list(row) for row in (*diagonal, *scattered)] if count else [[]]


def _jump_on_line(switch: _Function, f: _Function, at: list[np.float64]) -> float | None:
    """Bisect each change of sign of `switch`, and look at f from both sides of it."""

    def side(x: Array) -> Array:
        return np.asarray(np.sign(np.real(switch(x, at))) * np.ones_like(x))

    def gap(x: Array, distance: float) -> Array:
        step = distance * (np.abs(x) + 1e-3)
        return np.asarray(np.abs(f(x + step, at) - f(x - step, at)))

    crossings = np.flatnonzero(side(_LINE[:-1]) * side(_LINE[1:]) < 0)
    if not len(crossings):
        return None
    low, high = _LINE[crossings], _LINE[crossings + 1]
    for _ in range(60):
        middle = (low + high) / 2
        same = side(middle) == side(low)
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    # Across a jump the gap stays open however close one looks; rounding is told by its size.
    nearer = gap(low, _NEARER)
    size = np.abs(f(low + 0.1, at)) + np.abs(f(low - 0.1, at))
    jumps = low[(nearer > gap(low, _NEAR) / 2) & (nearer > 1e-10 * np.nan_to_num(size))]
    return round(float(jumps[np.argmin(np.abs(jumps))]), 12) + 0.0 if len(jumps) else None
