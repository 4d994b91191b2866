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
_HOOP = {"cylindrical": "theta", "spherical": "phi"}
# Unless the user binds them, these letters are the angles.
GREEK = {"θ": "theta", "φ": "phi"}

Derivative = Callable[[sympy.Expr, sympy.Symbol], sympy.Expr]


def symbol(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, real=True)


@dataclass(frozen=True)
class Calculus:
    """The operators of one coordinate system, built on a given partial derivative."""

    axes: tuple[sympy.Symbol, ...]
    lengths: tuple[sympy.Expr, ...]  # the scale factors: the length of a unit step along an axis
    derivative: Derivative

    @classmethod
    def of(cls, coordinates: str, variables: tuple[str, ...], derivative: Derivative) -> "Calculus":
        one = sympy.S.One
        if coordinates == "cartesian":
            axes = tuple(symbol(name) for name in variables if name != "t")
            return cls(axes, (one,) * len(axes), derivative)
        axes = tuple(map(symbol, AXES[coordinates]))
        r, theta = axes[:2]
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
                connection = self._connection(i, k, j)
                if connection != 0:
                    terms.append(connection * a[(*index[:slot], k, *index[slot + 1 :])])
        return sympy.Add(*(term / self.lengths[j] for term in terms))

    def _connection(self, i: int, k: int, j: int) -> sympy.Expr:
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


def reduced_sizes(coordinates: str, variables: tuple[str, ...]) -> list[int]:
    """How many components a vector may have instead of the full set, thanks to a symmetry."""
    sizes = []
    if coordinates in _HOOP and _HOOP[coordinates] not in variables:
        sizes.append(2)
    if coordinates != "cartesian" and set(variables) <= {"r", "t"}:
        sizes.append(1)
    return sizes


@dataclass(frozen=True)
class ReducedCalculus(Calculus):
    """For vectors that lie in the meridian plane, or along the radius, and have no other entries.

    The tensors that operators make keep their rows and columns for the other directions: without
    U_r/r in grad(U), its trace would not be div(U), and no stress would have the right divergence.
    """

    whole: Calculus  # with the axes that are left out last
    mirrored: bool  # whether that order is left-handed, as (r, z, theta) is

    @classmethod
    def within(cls, usual: Calculus, coordinates: str, size: int) -> "ReducedCalculus":
        order = [0, 2, 1] if (coordinates, size) == ("cylindrical", 2) else range(len(usual.axes))
        axes = tuple(usual.axes[i] for i in order)
        lengths = tuple(usual.lengths[i] for i in order)
        whole = Calculus(axes, lengths, usual.derivative)
        return cls(axes[:size], lengths[:size], usual.derivative, whole, axes != usual.axes)

    def grad(self, a: Tensor) -> Tensor:
        self._check("grad", a)
        return self._cut_if_vector(self.whole.grad(self._padded(a)))

    def div(self, a: Tensor) -> Tensor:
        self._check("div", a)
        return self._cut_if_vector(self.whole.div(self._padded(a)))

    def curl(self, a: Tensor) -> Tensor:
        """A scalar stands for a vector in the hoop direction."""
        self._check("curl", a)
        if len(self.axes) == 1:
            raise mismatch("curl", "a vector (rank 1) in two or three dimensions", a)
        if a.ndim:
            return self._oriented(self.whole.curl(self._padded(a))[2, ...])
        around = build((3,), lambda i: a[()] if i == 2 else sympy.S.Zero)
        return self._oriented(self.cut(self.whole.curl(around)))

    def identity(self) -> Tensor:
        return self.whole.identity()

    def combine(self, operator: Callable[..., Tensor], *operands: Tensor) -> Tensor:
        if operator is cross:
            return self._oriented(operator(*operands))
        result = operator(*self.alike(operands))
        if any(a.shape == (len(self.axes),) for a in operands):
            return self._cut_if_vector(result)
        return result

    def is_whole(self, a: Tensor) -> bool:
        """Whether it is a tensor with entries for all directions."""
        return a.ndim > 1 and set(a.shape) == {len(self.whole.axes)}

    def alike(self, operands: Sequence[Tensor]) -> list[Tensor]:
        """Beside a tensor with entries for all directions, the others get zeros for theirs."""
        if any(map(self.is_whole, operands)):
            return [self._padded(a) for a in operands]
        return list(operands)

    def cut(self, a: Tensor) -> Tensor:
        """Without the entries for the directions that are left out."""
        if set(a.shape) != {len(self.whole.axes)}:
            return a
        return a[(slice(len(self.axes)),) * a.ndim]

    def _cut_if_vector(self, a: Tensor) -> Tensor:
        return self.cut(a) if a.ndim == 1 else a

    def _padded(self, a: Tensor) -> Tensor:
        if set(a.shape) != {len(self.axes)}:
            return a
        shape = (len(self.whole.axes),) * a.ndim
        return build(shape, lambda *index: a[index] if max(index) < len(a) else sympy.S.Zero)

    def _oriented(self, a: Tensor) -> Tensor:
        return negate(a) if self.mirrored else a

    def _check(self, operator: str, a: Tensor) -> None:
        super()._check(operator, self.cut(a) if a.ndim > 1 else a)
