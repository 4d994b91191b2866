"""Differential operators in orthogonal coordinates, on components in the unit-vector frame."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy

from .algebra import Tensor, axial, build, cross, dot, each, mismatch, negate

AXES = {
    "cartesian": ("x", "y", "z"),
    "polar": ("r", "theta"),
    "cylindrical": ("r", "theta", "z"),
    "spherical": ("r", "theta", "phi"),
}


# Unless the user binds them, these letters are the angles.
GREEK = {"θ": "theta", "φ": "phi"}


def symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, real=True)


@dataclass(frozen=True)
class Calculus:
    axes: tuple[sympy.Symbol, ...]
    lengths: tuple[sympy.Expr, ...]  # the scale factors: the length of a unit step along an axis
    derivative: Callable[[sympy.Expr, sympy.Symbol], sympy.Expr]

    @classmethod
    def of(
        cls,
        coordinates: str,
        variables: tuple[str, ...],
        derivative: Callable[[sympy.Expr, sympy.Symbol], sympy.Expr],
    ) -> "Calculus":
        one, r, theta = sympy.S.One, symbol("r"), symbol("theta")
        if coordinates == "cartesian":
            axes = tuple(symbol(name) for name in variables if name != "t")
            return cls(axes, (one,) * len(axes), derivative)
        axes = tuple(map(symbol, AXES[coordinates]))
        third = r * sympy.sin(theta) if coordinates == "spherical" else one
        return cls(axes, (one, r, third)[: len(axes)], derivative)

    def diff(self, a: Tensor, variable: sympy.Symbol) -> Tensor:
        return each(lambda entry: self.derivative(entry, variable), a)

    def grad(self, a: Tensor) -> Tensor:
        self._check("grad", a)
        return build((*a.shape, len(self.axes)), lambda *i: self._partial(a, i[:-1], i[-1]))

    def div(self, a: Tensor) -> Tensor:
        if a.ndim == 0:
            raise mismatch("div", "a vector or tensor (rank 1 or more)", a)
        self._check("div", a)
        axes = range(len(self.axes))
        return build(
            a.shape[:-1], lambda *i: sympy.Add(*(self._partial(a, (*i, j), j) for j in axes))
        )

    def laplacian(self, a: Tensor) -> Tensor:
        self._check("laplacian", a)
        return self.div(self.grad(a))

    def curl(self, a: Tensor) -> Tensor:
        """In 2-D, a scalar stands for a vector that points out of the plane."""
        self._check("curl", a)
        size = len(self.axes)
        if a.ndim == 0 and size == 2:
            return build((2,), lambda i: (-1) ** i * self._partial(a, (), 1 - i))
        if a.ndim != 1 or size not in (2, 3):
            raise mismatch("curl", "a vector (rank 1) in two or three dimensions", a)
        return axial(lambda j, k: self._partial(a, (k,), j), size)

    def advect(self, velocity: Tensor, a: Tensor) -> Tensor:
        if velocity.ndim != 1:
            raise mismatch("advect", "a velocity (rank 1) first", velocity, a)
        self._check("advect", velocity)
        self._check("advect", a)
        return self.combine(dot, self.grad(a), velocity)

    def combine(self, operator: Callable[..., Tensor], *operands: Tensor) -> Tensor:
        """An algebraic operator, applied to components in these coordinates."""
        return operator(*operands)

    def identity(self) -> Tensor:
        size = self._size("identity")
        return build((size, size), lambda i, j: sympy.Integer(int(i == j)))

    def _partial(self, a: Tensor, index: tuple[int, ...], j: int) -> sympy.Expr:
        """One component of the derivative of `a` per unit length along axis j."""
        terms = [self.derivative(a[index], self.axes[j])]
        for slot, i in enumerate(index):
            for k in range(len(self.axes)):
                if (turn := self._turn(i, k, j)) != 0:
                    terms.append(turn * a[(*index[:slot], k, *index[slot + 1 :])])
        return sympy.Add(*(term / self.lengths[j] for term in terms))

    def _turn(self, i: int, k: int, j: int) -> sympy.Expr:
        """Component i of the derivative of unit vector k along axis j."""
        if i == k or j not in (i, k) or self.lengths[j] == 1:
            return sympy.S.Zero
        other, sign = (k, 1) if j == i else (i, -1)
        return sign * self.derivative(self.lengths[j], self.axes[other]) / self.lengths[other]

    def _size(self, operator: str) -> int:
        if not self.axes:
            raise ValueError(f'{operator} needs a space variable: name them, as in variables="x t"')
        return len(self.axes)

    def _check(self, operator: str, a: Tensor) -> None:
        size = self._size(operator)
        if any(length != size for length in a.shape):
            names = ", ".join(map(str, self.axes))
            raise mismatch(operator, f"one component for each axis ({names}; see variables=)", a)


_HOOP = {"cylindrical": "theta", "spherical": "phi"}


def is_axisymmetric(coordinates: str, variables: tuple[str, ...]) -> bool:
    return coordinates in _HOOP and _HOOP[coordinates] not in variables


def in_plane(a: Tensor) -> Tensor:
    return a[(slice(2),) * a.ndim] if set(a.shape) == {3} else a


def _with_hoop(a: Tensor) -> Tensor:
    if set(a.shape) != {2}:
        return a
    return build((3,) * a.ndim, lambda *index: sympy.S.Zero if 2 in index else a[index])


@dataclass(frozen=True)
class Meridian(Calculus):
    """Axisymmetry without swirl: vectors have the two components in the meridian plane.

    The tensors that operators make keep a third row and column, for the hoop direction: without
    U_r/r in grad(U), its trace would not be div(U), and no stress would have the right divergence.
    """

    whole: Calculus  # with the hoop direction last
    mirrored: bool  # whether that order is left-handed, as (r, z, theta) is

    @classmethod
    def of(
        cls,
        coordinates: str,
        variables: tuple[str, ...],
        derivative: Callable[[sympy.Expr, sympy.Symbol], sympy.Expr],
    ) -> "Meridian":
        usual = Calculus.of(coordinates, variables, derivative)
        order = sorted(range(3), key=lambda i: usual.axes[i].name == _HOOP[coordinates])
        axes, lengths = (tuple(each[i] for i in order) for each in (usual.axes, usual.lengths))
        whole = Calculus(axes, lengths, derivative)
        return cls(axes[:2], lengths[:2], derivative, whole, mirrored=axes != usual.axes)

    def grad(self, a: Tensor) -> Tensor:
        self._check("grad", a)
        return self._vectors_in_plane(self.whole.grad(_with_hoop(a)))

    def div(self, a: Tensor) -> Tensor:
        self._check("div", a)
        return self._vectors_in_plane(self.whole.div(_with_hoop(a)))

    def curl(self, a: Tensor) -> Tensor:
        """A scalar stands for a vector in the hoop direction."""
        self._check("curl", a)
        if a.ndim:
            return self._oriented(self.whole.curl(_with_hoop(a))[2, ...])
        around = build((3,), lambda i: a[()] if i == 2 else sympy.S.Zero)
        return self._oriented(in_plane(self.whole.curl(around)))

    def identity(self) -> Tensor:
        return self.whole.identity()

    def alike(self, operands: Sequence[Tensor]) -> list[Tensor]:
        """Beside a tensor that has hoop components, the others get zeros for theirs."""
        if any(a.ndim > 1 and set(a.shape) == {3} for a in operands):
            return [*map(_with_hoop, operands)]
        return [*operands]

    def combine(self, operator: Callable[..., Tensor], *operands: Tensor) -> Tensor:
        if operator is cross:
            return self._oriented(operator(*operands))
        result = operator(*self.alike(operands))
        return self._vectors_in_plane(result) if (2,) in (a.shape for a in operands) else result

    def _vectors_in_plane(self, a: Tensor) -> Tensor:
        return in_plane(a) if a.ndim == 1 else a

    def _oriented(self, a: Tensor) -> Tensor:
        return negate(a) if self.mirrored else a

    def _check(self, operator: str, a: Tensor) -> None:
        super()._check(operator, in_plane(a) if a.ndim > 1 else a)
