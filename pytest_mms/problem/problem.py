"""Problem: an equation, the solution chosen for it, and all the data that follow."""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from .._names import unknown
from ..export import code as export
from ..language.algebra import gathered
from ..language.derivation import Derivation
from ..language.expressions import Expressions
from ..language.formula import Names, Statement, formula, frozen, kinds
from ..language.limits import symbolic_work
from . import boundary, parameters
from .arguments import read_arguments
from .field import Field

__tracebackhide__ = True

# Lets the copies that a worker process unpickles, one for each level, share their derivation.
_unpickled: dict[Statement, Derivation] = {}


def manufacture(
    equation: Any,
    solution: Any = None,
    *,
    params: Mapping[str, Any] | None = None,
    define: Mapping[str, Any] | None = None,
    variables: Names | None = None,
    coordinates: str = "cartesian",
) -> "Problem":
    """Make the problem L(u) = source whose exact solution is `solution`.

    Parameters
    ----------
    equation : str, SymPy expression or dict
        The operator L(u); or ``"lhs = rhs"``, for lhs = rhs + source; or a dict of named equations.
    solution : str, SymPy expression, list, builder or dict, optional
        A list is a vector, and a dict is by field. By default a generic solution is picked.
    params : dict, optional
        Numbers, vectors and tensors by name.
    define : dict, optional
        Named sub-expressions and operators, as in ``{"k": "1 + T^2", "D(f)": "diff(f, x)"}``.
    variables : str or sequence of str, optional
        The order of every Field's arguments. By default the coordinates that are mentioned, then t.
    coordinates : {"cartesian", "polar", "cylindrical", "spherical"}
        The system in which `grad`, `div` and the components of vectors are meant.

    Returns
    -------
    Problem

    Raises
    ------
    ValueError
        If the text cannot be read, a name is unknown, ranks do not fit, or the source would need
        a Dirac delta.

    Examples
    --------
    >>> problem = manufacture("-k*diff(u, x, 2)", "x^3", params={"k": 2})
    >>> problem.source.expr
    -6*k*x
    >>> float(problem.source(0.5))
    -6.0
    """
    try:
        with symbolic_work():
            given = read_arguments(equation, solution, params, define, variables, coordinates)
        problem = Problem(Derivation(given.statement), given.params, given.ranges)
        if problem._derivation.kinks:  # a solution that is too rough is refused where it is written
            _ = problem.exact, problem.source
        return problem
    except ValueError as error:
        raise ValueError(str(error)) from None  # the parser's frames would only be in the way


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """An equation, the solution chosen for it, and all the data that follow.

    `manufacture` makes one. It is immutable and picklable, and derives each Field on first use.

    Examples
    --------
    >>> problem = manufacture("diff(u, t) - k*diff(u, x, 2)", "x^2*exp(-t)", params={"k": 3})
    >>> problem.variables, problem.terms, problem.params["k"]
    (('x', 't'), ('diff(u, t)', '-k*diff(u, x, 2)'), 3)
    >>> float(problem.initial(2)), float(problem.source(2, t=0))
    (4.0, -10.0)
    """

    _derivation: Derivation
    _values: dict[str, complex]  # one for each scalar parameter, and for each entry of the others
    _ranges: dict[str, tuple[float, float]]  # sensible ones, for random draws

    @cached_property
    def params(self) -> Mapping[str, Any]:
        """The parameters by name, read-only. A vector or tensor is a NumPy array."""
        return parameters.shown(self._values)

    @property
    def variables(self) -> tuple[str, ...]:
        """The arguments of the problem's Fields, in order."""
        return self._derivation.statement.variables

    @property
    def terms(self) -> tuple[str, ...]:
        """The top-level summands of the equations, as they were written."""
        return tuple(
            term.formula.text for terms in self._derivation.terms.values() for term in terms
        )

    @cached_property
    def exact(self) -> Field:
        """The exact solution, which also gives Dirichlet data; in a system, by field."""
        return self._field(self._derivation.exact)

    @cached_property
    def source(self) -> Field:
        """The operator applied to the exact solution; in a system, by equation."""
        return self._field(self._derivation.source)

    @cached_property
    def initial(self) -> Field:
        """The exact solution at t = 0, as a Field of the other variables."""
        if "t" not in self.variables:
            raise ValueError("a steady problem has no initial data: t is not one of its variables")
        return self.exact.at(t=0)

    def field(self, expression: Any) -> Field:
        """Any expression of the problem's names, as a Field.

        Parameters
        ----------
        expression : str, SymPy expression or list
            Such as ``"k*grad(T)"`` or ``"diff(u, t)"``.

        Returns
        -------
        Field

        Examples
        --------
        >>> manufacture("laplacian(u)", "x^2*y").field("grad(u)")(3, 5)
        array([30.,  9.])
        """
        with symbolic_work():
            source = frozen(expression)
        derivation = self._derivation
        name = source if isinstance(source, str) else "value"
        return self._field(
            derivation.derive(source, lambda: {name: derivation.value(formula(source))})
        )

    def neumann(self, normal: Any = None, of: str | None = None) -> Field:
        """The normal derivative grad(u)·normal.

        Parameters
        ----------
        normal : sequence or array, optional
            Its components are numbers, formulas, or arrays with a value for each point. If it is
            left out, the Field takes it when called, as ``normal=``.
        of : str, optional
            The field that is meant, in a system.

        Returns
        -------
        Field

        Examples
        --------
        >>> float(manufacture("laplacian(u)", "x^2*y").neumann([0, -1])(3, 0))
        -9.0
        """
        return self.robin(0, 1, normal, of)

    def robin(self, a: Any, b: Any, normal: Any = None, of: str | None = None) -> Field:
        """The boundary data a*u + b*grad(u)·normal.

        Parameters
        ----------
        a, b : number or str
            The coefficients, which may be formulas in the problem's names.
        normal, of : optional
            As for `neumann`.

        Returns
        -------
        Field

        Examples
        --------
        >>> float(manufacture("laplacian(u)", "x^2").robin(10, 1, [1])(3))
        96.0
        """
        if of is None:
            of, *others = self._fields
            if others:
                raise ValueError(f"say which field is meant with of=: {', '.join(self._fields)}")
        constant = None if boundary.varies(normal) else frozen(normal)
        data = self._field(
            boundary.robin_data(self._derivation, frozen(a), frozen(b), constant, frozen(of))
        )
        return data.at(normal=normal) if constant is None and normal is not None else data

    def with_params(self, /, **values: Any) -> "Problem":
        """A copy with other parameter values, which shares this problem's symbolic work.

        If the values make a flux jump, the Fields that would need a Dirac delta raise ValueError.

        Parameters
        ----------
        **values : number or array_like
            Whole parameters, or entries under names like ``"K[0, 1]"``.

        Returns
        -------
        Problem

        Examples
        --------
        >>> problem = manufacture("k*u", "x", params={"k": 2})
        >>> float(problem.with_params(k=7).source(3))
        21.0
        """
        changed = parameters.changed(self._values, values)
        derivation = self._derivation
        if any(
            real and isinstance(changed[name], complex)
            for name, real in derivation.statement.params
        ):
            # What was derived for a real parameter need not hold for a complex one.
            statement = dataclasses.replace(derivation.statement, params=kinds(changed))
            derivation = Derivation(statement)
        return dataclasses.replace(self, _derivation=derivation, _values=changed)

    def with_solution(self, solution: Any) -> "Problem":
        """A copy with another solution.

        Parameters
        ----------
        solution : str, SymPy expression, list, builder or dict
            As for `manufacture`. In a system, fields that are not named keep theirs.

        Returns
        -------
        Problem

        Examples
        --------
        >>> manufacture("diff(u, x)", "x").with_solution("sin(x)").source.expr
        cos(x)
        """
        old = self._derivation.statement
        if not isinstance(solution, Mapping):
            if len(self._fields) > 1:
                raise ValueError(f"give the solution as a dict by field: {', '.join(self._fields)}")
            solution = {self._fields[0]: solution}
        for name in solution:
            if name not in self._fields:
                raise ValueError(unknown("field", name, self._fields))
        new = manufacture(
            dict(old.equations),
            dict(old.solutions) | dict(solution),
            params=parameters.shown(self._values),
            define=dict(old.definitions),
            variables=old.variables,
            coordinates=old.coordinates,
        )
        return dataclasses.replace(new, _ranges=self._ranges | new._ranges)

    def code(self, language: export.Language, *, prefix: str | None = None) -> str:
        """Source text for the exact solution, its gradient and the source term.

        Parameters
        ----------
        language : str or dict
            "c", "cpp", "fortran", "python", "julia", "freefem", "moose" or "latex"; or a table of
            function names such as ``{"base": "c", "Abs": "abs"}``.
        prefix : str, optional
            Replaces the "mms" in the functions' names, and is put before the parameters' names too.

        Returns
        -------
        str

        Examples
        --------
        >>> "double mms_source(double x)" in manufacture("diff(u, x)", "sin(x)").code("c")
        True
        """
        return export.code(self._exported(), language, prefix)

    def _exported(self) -> export.Exported:
        return export.Exported(self._derivation, self._values, self.source._tensors)

    @property
    def _fields(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self._derivation.statement.solutions)

    @cached_property
    def _made(self) -> dict[Any, Field]:
        return {}

    def _field(self, expressions: Expressions) -> Field:
        if expressions not in self._made:
            self._derivation.refuse_jumps(expressions, self._values)
            self._made[expressions] = Field(expressions, [*self._values.values()])
        return self._made[expressions]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._derivation.statement, self._values, self._ranges)

    def __repr__(self) -> str:
        equations = "; ".join(
            " ".join(str(e).split()) for _, e in self._derivation.statement.equations
        )
        params = gathered(self._values)
        values = ", ".join(f"{name}={value.tolist()!r}" for name, value in params.items())
        return f"<Problem {equations} with {values}>" if values else f"<Problem {equations}>"

    def _repr_latex_(self) -> str:
        return f"$${export.equations_in_latex(self._derivation)}$$"


def _restore(statement: Statement, values: dict[str, complex], ranges: Any) -> Problem:
    if statement not in _unpickled:
        _unpickled[statement] = Derivation(statement)
    return Problem(_unpickled[statement], values, ranges)
