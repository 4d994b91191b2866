"""Which order each quantity is expected to have."""

from collections.abc import Collection, Mapping
from typing import Any

from .._names import unknown
from ..analysis.order import tolerance
from .results.measure import Quantity
from .settings import Settings

__tracebackhide__ = True


def check_order(settings: Settings) -> None:
    """Refuse a missing or senseless order before any solver runs."""
    order = settings.order
    if order is None:
        raise ValueError(
            "no order given: pass order=2, or mark the test with @pytest.mark.mms(order=2)"
        )
    for value in order.values() if isinstance(order, Mapping) else [order]:
        tolerance(value, settings.tol)


def expected_orders(order: Any, quantities: Collection[Quantity]) -> dict[Quantity, float]:
    """In a dict, "U, H1" wins over "U", and that over "H1"."""
    if not isinstance(order, Mapping):
        return dict.fromkeys(quantities, float(order))
    by_key = {", ".join(map(str.strip, str(key).split(","))): value for key, value in order.items()}
    keys = {q: [key for key in (str(q), q.name, q.norm) if key] for q in quantities}
    known = [key for options in keys.values() for key in options]
    for key in by_key:
        if key not in known:
            raise ValueError(f"order has a key that matches nothing: {unknown('key', key, known)}")
    expected = {}
    for quantity, options in keys.items():
        key = next((key for key in options if key in by_key), "")
        if not key:
            raise ValueError(f"no order given for {str(quantity)!r}: add it to the order dict")
        expected[quantity] = float(by_key[key])
    return expected
