"""What a study returns, and what it raises."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from ..analysis.verdict import Verdict
from ..report import content, plot, text
from ..report.records import Finding, Record
from .results.measure import Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ConvergenceError", "Finding", "Study"]

_T = TypeVar("_T")


class _ByQuantity(dict[str, _T]):
    """Keyed by quantity, as in "u", or "u, L2" where it has several norms. Any spelling that
    picks out one entry finds it."""

    def __init__(self, values: Mapping[Quantity, _T]) -> None:
        names = [quantity.name for quantity in values]
        super().__init__(
            {q.name if names.count(q.name) == 1 else str(q): v for q, v in values.items()}
        )
        self._values = values

    def __missing__(self, key: str) -> _T:
        found = [
            value for quantity, value in self._values.items() if key in (str(quantity), *quantity)
        ]
        if len(found) != 1:
            raise KeyError(f"{key!r}; the keys are {list(self)}")
        return found[0]


def one_or_dict(values: Mapping[Quantity, _T]) -> Any:
    return next(iter(values.values())) if len(values) == 1 else _ByQuantity(values)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What every assertion returns. It prints as its table, and is true only if it passed.

    A dict by quantity has keys such as "u", or "u, L2" where a field has several norms.

    Attributes
    ----------
    levels : list
        The levels that were run, from coarse to fine.

    Examples
    --------
    >>> from pytest_mms import run_study
    >>> study = run_study(lambda n: 3 / n**2, order=2, levels=[10, 20, 40])
    >>> study.passed, round(study.order, 2), study.h
    (True, 2.0, [0.1, 0.05, 0.025])
    """

    levels: list[Any]
    _errors: Mapping[Quantity, Sequence[float]]
    _verdicts: Mapping[Quantity, Verdict]
    _record: Record
    _estimates: Mapping[Quantity, tuple[Any, float | None]] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        """Whether every quantity passed."""
        return all(self._verdicts.values())

    @property
    def h(self) -> list[Any]:
        """The mesh size of each level."""
        return list(self._record.h)

    @property
    def verdicts(self) -> dict[str, Verdict]:
        """The `Verdict` on each quantity, as a dict even if there is only one."""
        return _ByQuantity(self._verdicts)

    @property
    def order(self) -> Any:
        """The observed order; a dict by quantity when there are several."""
        return one_or_dict({quantity: result.order for quantity, result in self._verdicts.items()})

    @property
    def errors(self) -> Any:
        """The error on each level; a dict by quantity when there are several."""
        return one_or_dict({quantity: list(errors) for quantity, errors in self._errors.items()})

    @property
    def findings(self) -> list[Finding]:
        """A list of `Finding`, which is empty after a pass or if nothing could be shown."""
        return list(self._record.findings)

    @property
    def notes(self) -> list[str]:
        """Remarks that change no verdict, such as a term that the study cannot test."""
        return list(self._record.notes)

    @property
    def sensitivity(self) -> dict[str, float]:
        """By term, the smallest relative error that would be caught; empty unless measured."""
        return dict(content.weakest_first(self._record))

    @property
    def estimate(self) -> Any:
        """The Richardson estimate of a self-convergence study; None in any other."""
        return self._extrapolated(0)

    @property
    def gci(self) -> Any:
        """The fine-grid convergence index of a self-convergence study; None in any other."""
        return self._extrapolated(1)

    def _extrapolated(self, index: int) -> Any:
        return (
            one_or_dict({q: pair[index] for q, pair in self._estimates.items()})
            if self._estimates
            else None
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the errors against h, with the claimed slope. This needs Matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure of pyplot.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> from pytest_mms import run_study
        >>> study = run_study(lambda n: 3 / n**2, order=2, levels=[10, 20, 40])
        >>> study.plot(Figure().subplots()).get_xlabel()
        'h'
        """
        plot.require_matplotlib()
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(layout="constrained").subplots()
        plot.draw(self._record, ax)
        return ax

    def __bool__(self) -> bool:
        # Otherwise `assert run_study(...)` would hold for every solver.
        return self.passed

    def __repr__(self) -> str:
        return text.render(self._record)


class ConvergenceError(AssertionError):
    """The `AssertionError` of a study that failed or was inconclusive.

    Attributes
    ----------
    study : Study
        That study.

    Examples
    --------
    >>> from pytest_mms import assert_converges
    >>> try:
    ...     assert_converges(lambda n: 3 / n, order=2, levels=[10, 20, 40, 80])
    ... except ConvergenceError as error:
    ...     print(round(error.study.order, 2))
    1.0
    """

    def __init__(self, study: Study, *, drawn: bool = False) -> None:
        super().__init__(text.failure(study._record, drawn=drawn))
        self.study = study

    def __reduce__(self) -> tuple[Any, ...]:
        return ConvergenceError, (self.study,), self.__dict__


ConvergenceError.__module__ = "pytest_mms"  # tracebacks show the name that users import
