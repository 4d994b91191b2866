"""What a study is to show, and the rounds of solver runs that are its evidence."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

from .._names import unknown
from ..analysis.order.rule import tolerance
from ..analysis.roundoff import Noise
from .ladder import Ladder, Verdicts
from .levels import Plan, implied_sizes
from .mesh_sizes import Sizes, mesh_sizes
from .results.measure import Measurement, Quantity
from .settings import Settings

__tracebackhide__ = True


@dataclass(frozen=True)
class Claim:
    """What an assertion claims of a solver, with the rule that judges it."""

    kind: str  # as in the study's record
    rule: Callable[[Ladder], Verdicts]
    settings: Settings
    plan: Plan
    problem: Any = None
    # A claim of an order has the usual mesh sizes. Any other gives its own, for display.
    own_size: Callable[[Measurement], float | None] | None = None

    def __post_init__(self) -> None:
        """Refuse senseless settings before any solver runs."""
        settings = self.settings
        Noise.of(
            float if settings.dtype is None else settings.dtype, settings.scale, settings.floor
        )

    def ladder(self, measurements: Sequence[Measurement]) -> Ladder:
        return Ladder(
            tuple(measurements),
            self.sizes(measurements).h,
            self.settings,
            self.problem,
            self._orders(measurements[0]),
        )

    def check(self, measured: Measurement) -> None:
        """Refuse settings that do not fit this result, before the next level is paid for."""
        if not self.own_size and self.settings.h is None and not measured.has_size:
            implied_sizes(self.plan.levels)
        self._orders(measured)

    def sizes(self, measurements: Sequence[Measurement]) -> Sizes:
        if self.own_size:
            return Sizes([self.own_size(m) for m in measurements])
        return mesh_sizes(measurements, self.settings.h)

    def _orders(self, measured: Measurement) -> dict[Quantity, float]:
        return {} if self.own_size else _expected_orders(self.settings.order, measured.quantities)


def check_order(settings: Settings) -> None:
    """Refuse a missing or senseless order before any solver runs."""
    order = settings.order
    if order is None:
        raise ValueError(
            "no order given: pass order=2, or mark the test with @pytest.mark.mms(order=2)"
        )
    for value in order.values() if isinstance(order, Mapping) else [order]:
        tolerance(value, settings.tol)


def _expected_orders(order: Any, quantities: Collection[Quantity]) -> dict[Quantity, float]:
    """The order of each quantity. In a dict, "U, H1" wins over "U", and that over "H1"."""
    if not isinstance(order, Mapping):
        return dict.fromkeys(quantities, float(order))
    given = {_spaced(str(key)): value for key, value in order.items()}
    keys = {q: [_spaced(key) for key in (str(q), q.name, q.norm) if key] for q in quantities}
    known = [key for options in keys.values() for key in options]
    for key in given:
        if key not in known:
            raise ValueError(f"order has a key that matches nothing: {unknown('key', key, known)}")
    expected = {}
    for quantity, options in keys.items():
        matching = [given[key] for key in options if key in given]
        if not matching:
            raise ValueError(f"no order given for {str(quantity)!r}: add it to the order dict")
        expected[quantity] = float(matching[0])
    return expected


def _spaced(key: str) -> str:
    """With one space after each comma."""
    return ", ".join(part.strip() for part in key.split(","))


class Purpose(Enum):
    """Why levels are run."""

    PLANNED = "planned"
    DEEPEN = "deepen"  # a finer level, as --mms-deepen asks
    SETTLE = "settle"  # a finer level, since it could change the verdict
    CONFIRM = "confirm"  # a finer level, since the pass rests on few or coarse levels
    COARSER = "coarser"  # since round-off came early
    INTERMEDIATE = "intermediate"  # likewise

    @property
    def optional(self) -> bool:
        """Whether the levels count only if they settle the verdict."""
        return self in (Purpose.COARSER, Purpose.INTERMEDIATE)

    @property
    def finer(self) -> bool:
        return self in (Purpose.DEEPEN, Purpose.SETTLE, Purpose.CONFIRM)


@dataclass(frozen=True)
class Request:
    purpose: Purpose
    levels: Sequence[Any]


@dataclass(frozen=True)
class Round:
    """What came of one request."""

    purpose: Purpose
    measurements: Sequence[Measurement]
    omission: str | None = None  # which levels are missing, and why
