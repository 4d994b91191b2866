"""What collection found, and what it may have missed. Under xdist this is known on the workers."""

from collections.abc import Generator
from pathlib import Path

import pytest

Node = pytest.Item | pytest.Collector


class Collected:
    def __init__(self) -> None:
        self.positions: dict[str, int] = {}  # by node id
        self.deselected = False
        self._items: list[pytest.Item] = []
        self._broken: list[pytest.Collector] = []

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        self._items.append(item)

    def pytest_deselected(self, items: list[pytest.Item]) -> None:
        self.deselected |= bool(items)

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(
        self, collector: pytest.Collector
    ) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
        report = yield
        if not report.passed:
            self._broken.append(collector)
        return report

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self.positions = {item.nodeid: i for i, item in enumerate(session.items)}

    @property
    def files(self) -> set[Path]:
        return {path.resolve() for path in {item.path for item in self._items}}

    @property
    def not_run(self) -> list[Node]:
        """The nodes that stand for tests which exist, but which will not run.

        Collecting them failed or was skipped, a hook took them out in silence, or they have an
        empty list of parameters.
        """
        hidden = [
            item
            for item in self._items
            if item.nodeid not in self.positions or is_placeholder(item)
        ]
        return [*self._broken, *hidden]


def is_placeholder(node: Node) -> bool:
    """Whether pytest made this one test in place of all those of an empty parameter list."""
    reasons = (str(marker.kwargs.get("reason")) for marker in node.own_markers)
    return any(reason.startswith("got empty parameter set") for reason in reasons)
