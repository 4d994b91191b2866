"""Prove that a numerical solver converges at the order it claims.

The public names load on first use, so that a test suite with no study never imports NumPy,
SymPy or Hypothesis on our account.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import catalog, solutions, strategies
    from .analysis.order.rule import judge
    from .analysis.verdict import Status, Verdict
    from .assertions import (
        assert_converges,
        assert_derivative,
        assert_discrete_solution,
        assert_exact,
        assert_order,
        assert_self_converges,
        assert_spectral,
        run_study,
    )
    from .problem.field import Field
    from .problem.problem import Problem, manufacture
    from .programs.command import CommandError, command
    from .study.results.outputs import MonteCarlo, Solution
    from .study.study import ConvergenceError, Finding, Study

__all__ = [
    "CommandError",
    "ConvergenceError",
    "Field",
    "Finding",
    "MonteCarlo",
    "Problem",
    "Solution",
    "Status",
    "Study",
    "Verdict",
    "assert_converges",
    "assert_derivative",
    "assert_discrete_solution",
    "assert_exact",
    "assert_order",
    "assert_self_converges",
    "assert_spectral",
    "catalog",
    "command",
    "judge",
    "manufacture",
    "run_study",
    "solutions",
    "strategies",
]

_MODULES = ("catalog", "solutions", "strategies")
_HOMES = {
    **dict.fromkeys(__all__, "assertions"),
    **dict.fromkeys(["Status", "Verdict"], "analysis.verdict"),
    **dict.fromkeys(["CommandError", "command"], "programs.command"),
    **dict.fromkeys(["ConvergenceError", "Finding", "Study"], "study.study"),
    **dict.fromkeys(["Problem", "manufacture"], "problem.problem"),
    "judge": "analysis.order.rule",
    **dict.fromkeys(["MonteCarlo", "Solution"], "study.results.outputs"),
    "Field": "problem.field",
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
