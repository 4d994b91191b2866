"""The scalar functions, with their spellings in every target. A new function is a new row.

The equation language, the back ends and all exports read this table. SymPy supplies each
function's derivative and its mpmath form, and `math` is used where it has the same name.
"""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Function:
    """A function under SymPy's name for it. A target for which it has no spelling lacks it.

    A spelling is a name or, for a target of source text, a format string with {} for an argument.
    """

    name: str
    synonyms: tuple[str, ...] = ()  # other names for it in equations
    in_equations: bool = True  # false if it only arises as a derivative
    has_poles: bool = False
    reciprocal_of: str | None = None  # then the graph divides by that, and no spelling is needed
    numpy: str | None = None  # also for jax.numpy and other array libraries
    scipy: str | None = None  # in scipy.special and jax.scipy.special, if NumPy lacks it
    numba: str | None = None
    c: str | None = None
    c_complex: str | None = None
    cpp: str | None = None  # in the namespace std
    fortran: str | None = None
    julia: str | None = None
    freefem: str | None = None
    moose: str | None = None
    ufl: str | None = None
    ngsolve: str | None = None


def _common(name: str, spelling: str | None = None, **exceptions: Any) -> Function:
    """A function that all targets spell alike, by default as SymPy does, but for the exceptions."""
    spelling = spelling or name
    targets = ("numpy", "c", "cpp", "fortran", "julia", "freefem", "moose", "ufl", "ngsolve")
    row: dict[str, Any] = dict.fromkeys(targets, spelling)
    row["c_complex"] = f"c{spelling}"
    row["numba"] = f"np.{exceptions.get('numpy', spelling)}"
    return Function(name, **(row | exceptions))


# fmt: off
TABLE = (
    _common("sin"),
    _common("cos"),
    _common("tan", has_poles=True),
    _common("sinh"),
    _common("cosh"),
    _common("tanh", ngsolve=None),
    _common("asin", synonyms=("arcsin",), numpy="arcsin"),
    _common("acos", synonyms=("arccos",), numpy="arccos"),
    _common("atan", synonyms=("arctan",), numpy="arctan"),
    _common("atan2", synonyms=("arctan2",), numpy="arctan2", julia="atan", c_complex=None),
    _common("asinh", numpy="arcsinh", ufl=None, ngsolve=None),
    _common("acosh", numpy="arccosh", ufl=None, ngsolve=None),
    _common("atanh", numpy="arctanh", ufl=None, ngsolve=None),
    Function("cot", reciprocal_of="tan", has_poles=True),
    Function("sec", reciprocal_of="cos", has_poles=True),
    Function("csc", reciprocal_of="sin", has_poles=True),
    Function("coth", reciprocal_of="tanh", has_poles=True),
    Function("sech", reciprocal_of="cosh"),
    Function("csch", reciprocal_of="sinh", has_poles=True),

    _common("exp"),
    _common("log", synonyms=("ln",), ufl="ln"),
    _common("sqrt"),
    _common("pow", numpy="power", numba="{} ** {}", fortran="{}**{}", julia="{}^{}",
            moose="{}^{}", ufl=None, ngsolve=None),

    _common("Abs", "abs", synonyms=("abs",), c="fabs", ufl=None, ngsolve=None),
    _common("Max", "max", synonyms=("max",), numpy="maximum", c="fmax", c_complex=None,
            cpp="fmax", ufl="max_value", ngsolve=None),
    _common("Min", "min", synonyms=("min",), numpy="minimum", c="fmin", c_complex=None,
            cpp="fmin", ufl="min_value", ngsolve=None),

    _common("re", "real", c="creal", fortran="real({}, 8)", moose=None, ngsolve=None),
    _common("im", "imag", c="cimag", fortran="aimag", moose=None, ngsolve=None),
    _common("arg", numpy="angle", c="carg", fortran="atan2(aimag({0}), real({0}, 8))",
            julia="angle", moose=None, ufl=None, ngsolve=None),
    _common("conjugate", "conj", synonyms=("conj",), c_complex="conj", fortran="conjg",
            moose=None, ngsolve="Conj"),

    Function("erf", scipy="erf", numba="math.erf", c="erf", cpp="erf", fortran="erf",
             julia="SpecialFunctions.erf", freefem="erf", moose="erf", ufl="erf", ngsolve="erf"),
    Function("erfc", scipy="erfc", numba="math.erfc", c="erfc", cpp="erfc", fortran="erfc",
             julia="SpecialFunctions.erfc", freefem="erfc", moose="(1 - erf({}))"),
    Function("gamma", has_poles=True, scipy="gamma", numba="math.gamma", c="tgamma", cpp="tgamma",
             fortran="gamma", julia="SpecialFunctions.gamma", freefem="tgamma"),
    Function("polygamma", in_equations=False, scipy="polygamma",
             julia="SpecialFunctions.polygamma(Int({}), {})"),
    Function("besselj", scipy="jv", julia="SpecialFunctions.besselj", ufl="bessel_J"),
    Function("bessely", has_poles=True, scipy="yv", julia="SpecialFunctions.bessely",
             ufl="bessel_Y"),
    Function("besseli", scipy="iv", julia="SpecialFunctions.besseli", ufl="bessel_I"),
    Function("besselk", has_poles=True, scipy="kv", julia="SpecialFunctions.besselk",
             ufl="bessel_K"),
)
# fmt: on


def column(name: str) -> dict[str, Any]:
    """One column of the table, such as "fortran", for the functions that have an entry in it."""
    return {row.name: getattr(row, name) for row in TABLE if getattr(row, name)}
