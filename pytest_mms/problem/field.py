"""Field: expressions of a problem's variables, called with numbers or arrays."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from numbers import Number
from operator import attrgetter
from typing import Any

import numpy as np
import sympy

from .._names import unknown
from ..kernels.averages import quadrature
from ..kernels.entry import entry_function
from ..kernels.evaluator import Evaluator, common_shape
from ..kernels.precision import LOCK
from ..kernels.singular import limits
from ..language.algebra import Tensor, each, to_sympy
from ..language.calculus import symbol
from ..language.expressions import HIDDEN, Expressions
from ..language.walks import substituted
from .calling import matched, numbers, with_normal

__tracebackhide__ = True

_MAX_REMEMBERED = 16


class Field:
    """A function of a problem's variables, which broadcasts as NumPy does.

    Call it with the variables, by position or by name. A vector comes back with the shape
    ``(components, *points)``, and a system as a dict. ``field[name]`` is the Field of one entry of
    a system, and ``field[i]`` that of one component.

    Attributes
    ----------
    variables : tuple of str
        Its arguments, in order.

    Examples
    --------
    >>> from pytest_mms import manufacture
    >>> exact = manufacture("div(U)", ["x*y", "x + y"]).exact
    >>> exact([1, 2], y=3)
    array([[3., 6.],
           [4., 5.]])
    >>> exact[0].expr
    x*y
    """

    def __new__(cls, *_: Any, **__: Any) -> "Field":
        return super().__new__(_DirectField if cls is Field else cls)

    def __init__(
        self,
        expressions: Expressions,
        values: Sequence[complex],
        fixed: Mapping[str, Any] | None = None,
    ) -> None:
        self._expressions = expressions
        self._values = tuple(values)
        self._fixed = dict(fixed or {})
        self._shapes = [*expressions.shapes.values()]
        self._parts: dict[str | int, Field] = {}
        self._fixings: dict[Any, Field] = {}
        self.variables = tuple(name for name in expressions.variables if name not in self._fixed)

    def __call__(self, /, *args: Any, **named: Any) -> Any:
        return self._function(*args, **named)

    @property
    def expr(self) -> Any:
        """The SymPy expression or matrix, with parameters as symbols; in a system, a dict."""
        self._refuse_fixed_points("has no expression")
        exprs = {name: to_sympy(tensor) for name, tensor in self._tensors.items()}
        return exprs if len(exprs) > 1 else exprs.popitem()[1]

    def at(self, /, **values: Any) -> "Field":
        """Fix some variables. What depends on them alone is then computed once.

        Parameters
        ----------
        **values : number or array_like
            By variable. An array of points is copied.

        Returns
        -------
        Field
            Of the other variables.

        Examples
        --------
        >>> from pytest_mms import manufacture
        >>> on_grid = manufacture("u", "x*t").exact.at(x=[1, 2])
        >>> on_grid(t=3)
        array([3., 6.])
        """
        # Solvers write `exact.at(x=1)(y, t)` inside their time loops.
        if not {float, int}.issuperset(map(type, values.values())):
            return self._at(values)
        key = repr(values)  # unlike equality, this tells 1 from 1.0 and 0.0 from -0.0
        if (field := self._fixings.get(key)) is None:
            if len(self._fixings) >= _MAX_REMEMBERED:
                self._fixings.clear()
            field = self._fixings[key] = self._at(values)
        return field

    def average(self, /, *args: Any, **named: Any) -> Any:
        """The mean over each cell of a tensor grid, weighted by the coordinate system's volume.

        Parameters
        ----------
        *args, **named : number or array_like
            For each variable, the edges of the cells along it, or a fixed value.

        Returns
        -------
        numpy.ndarray or dict
            With the shape ``(*components, *cells)``.

        Examples
        --------
        >>> from pytest_mms import manufacture
        >>> manufacture("u", "3*x^2").exact.average([0, 1, 2])
        array([1., 7.])
        """
        self._refuse_fixed_points("has no cells to average over")
        axes = dict(zip(self.variables, matched(self.variables, named, args), strict=True))
        return quadrature.averages(self, axes, self._expressions.coordinates)

    def to(self, target: Any, domain: Any = None, /, **variables: Any) -> Any:
        """The Field as another library's own object.

        Parameters
        ----------
        target : str, module or mapping
            "ufl", "ngsolve", "sympy", "jax", "numba", or a namespace with `sin`, `exp` and so on.
        domain : optional
            The mesh, for UFL.
        **variables
            A value for any variable, as a number or as an object of that library.

        Returns
        -------
        object
            The library's expression or function; in a system, a dict of them.

        Examples
        --------
        >>> from pytest_mms import manufacture
        >>> manufacture("u", "sin(x)").exact.to("sympy", x=sympy.Symbol("s"))
        sin(s)
        """
        from ..export.objects import convert

        variables = with_normal(self.variables, variables)
        return convert(self._expressions, self._values, self._fixed, target, domain, variables)

    def keys(self) -> tuple[str, ...]:
        """The names of its entries: the fields of a solution, or the equations of a source."""
        return tuple(self._expressions.entries)

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, key: str | int) -> "Field":
        if key not in self._parts:
            self._parts[key] = Field(self._expressions.part(key), self._values, self._fixed)
        return self._parts[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return Field, (self._expressions, self._values, self._fixed)

    def __repr__(self) -> str:
        return f"<Field {', '.join(self.keys())} of ({', '.join(self.variables)})>"

    @cached_property
    def _tensors(self) -> dict[str, Tensor]:
        """The entries in the free variables and the problem's own parameters, and nothing else."""
        given = {symbol(name): x for name, x in self._fixed.items() if not np.ndim(x)}
        pairs = zip(self._expressions.params, self._values, strict=True)
        given |= {param: value for param, value in pairs if param.name.startswith(HIDDEN)}
        if not given:
            return dict(self._expressions.entries)
        with LOCK:
            given = {key: sympy.sympify(value) for key, value in given.items()}
            return {
                name: each(partial(_substituted, given), tensor)
                for name, tensor in self._expressions.entries.items()
            }

    @cached_property
    def _function(self) -> Callable[..., Any]:
        expressions = self._expressions
        fixed = {
            expressions.variables.index(name): numbers(name, value)
            for name, value in self._fixed.items()
        }
        evaluator = Evaluator(
            expressions.formulas, self._values, fixed, expressions.shapes, repr(self)
        )
        return entry_function(evaluator, partial(matched, self.variables))

    def _at(self, values: Mapping[str, Any]) -> "Field":
        fixed = dict(self._fixed)
        for name, value in with_normal(self.variables, values).items():
            if name not in self.variables:
                raise ValueError(unknown("variable", name, self.variables))
            array = numbers(name, value)
            if array.ndim:
                fixed[name] = array.copy()
            else:  # a number keeps its type, so that a fraction stays exact in `expr`
                fixed[name] = value if isinstance(value, Number) else array.item()
        common_shape({name: getattr(x, "shape", ()) for name, x in fixed.items()})
        return Field(self._expressions, self._values, fixed)

    def _precise(self, point: Sequence[float], digits: int) -> list[Any]:
        """Every component at one point, computed by mpmath."""
        return limits.precise(self._expressions.formulas, self._values, point, digits)

    def _refuse_fixed_points(self, what: str) -> None:
        if names := [name for name, value in self._fixed.items() if np.ndim(value)]:
            raise ValueError(f"a Field with {', '.join(names)} fixed to an array of points {what}")


class _DirectField(Field):
    """What `Field(...)` makes: the same, but a call skips the method that passes it on.

    That method would add a third to the cost of a boundary value.
    """

    __call__ = property(attrgetter("_function"))
    __signature__ = inspect.signature(lambda *args, **named: None)


def _substituted(values: Mapping[sympy.Symbol, sympy.Expr], expr: sympy.Expr) -> sympy.Expr:
    try:
        return substituted(expr, values)
    except ValueError:  # as on the axis, where SymPy's own way leaves its nan or zoo
        return expr.xreplace(values)
