"""The hint for `dot(U, grad(U))`, which in most textbooks is convection and here is not."""

import sympy

from ..language.algebra import Tensor, build
from ..language.derivation import Derivation
from ..language.formula import WrittenTerm
from ..language.limits import symbolic_work
from ..language.scope import Scope

_CONVECTION = (
    "`{}` contracts a vector with the first index of a gradient. grad(U)[i, j] is dU_i/dx_j, so "
    "dot(U, grad(U)) is grad(|U|^2/2). For the convection (U.grad)U, write advect(U, U)"
)


def hints(derivation: Derivation) -> list[str]:
    def misread(term: WrittenTerm) -> bool:
        scope = derivation.new_scope(lambda f, x: _unknown(), _GradientTracker)
        assert isinstance(scope, _GradientTracker)
        scope.gradients = []
        term.evaluate(scope)
        return scope.misread

    with symbolic_work():
        texts = [t.formula.text for each in derivation.terms.values() for t in each if misread(t)]
    return [_CONVECTION.format(text) for text in dict.fromkeys(texts)]


class _GradientTracker(Scope):
    """Marks each vector's gradient, to know it again behind coefficients, names and arguments."""

    gradients: list[Tensor]
    misread = False

    def call(self, name: str, args: list[Tensor]) -> Tensor:
        result = super().call(name, args)
        if name == "grad" and result.ndim == 2 and len(result) > 1:
            result = build(result.shape, lambda i, j: _unknown())
            self.gradients.append(result)
        if name == "dot" and [a.ndim for a in args] == [1, 2]:
            self.misread |= any(_is_multiple(args[1], gradient) for gradient in self.gradients)
        return result


def _is_multiple(a: Tensor, of: Tensor) -> bool:
    return a.shape == of.shape and bool(a[0, 1] / of[0, 1] == a[1, 0] / of[1, 0] != 0)


def _unknown() -> sympy.Expr:
    return sympy.Dummy(real=True)
