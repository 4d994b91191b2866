"""Expressions of numbered variables, with their kernels: what all parameter values share."""

from collections.abc import Collection, Iterable, Sequence

import sympy

from .kernel import Kernel
from .precision import LOCK
from .singular.denominators import DenominatorSearch


class Formulas:
    """A kernel gives the `count` expressions, and then each denominator and its threshold."""

    def __init__(
        self,
        exprs: Sequence[sympy.Expr],
        variables: Sequence[sympy.Symbol],
        params: Sequence[sympy.Symbol],
        one_sided: Collection[str] = (),
    ) -> None:
        """`one_sided` names the variables whose range begins at zero."""
        self.variables = variables
        self.params = params
        self.count = len(exprs)
        self.names = [variable.name for variable in variables]
        self.one_sided = {i for i, name in enumerate(self.names) if name in one_sided}
        with LOCK:
            search = DenominatorSearch(exprs, variables)
            self.denominators = search.denominators(first_row=self.count)
        self.kinked = frozenset(search.kinked)
        self._exprs = [*exprs, *(e for d in self.denominators for e in (d.expr, d.threshold))]
        self._kernels: dict[tuple[int, ...], Kernel] = {}

    def kernel(self, fixed: Iterable[int] = ()) -> Kernel:
        """Of the free variables. Its parameters are the problem's, and then the fixed variables."""
        fixed = tuple(fixed)
        if fixed not in self._kernels:
            self._kernels[fixed] = Kernel(
                self._exprs,
                [variable for i, variable in enumerate(self.variables) if i not in fixed],
                [*self.params, *(self.variables[i] for i in fixed)],
            )
        return self._kernels[fixed]
