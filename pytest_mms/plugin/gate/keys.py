"""The key of a test in the baseline, which is the same on every run."""

from collections.abc import Collection
from pathlib import Path

import pytest

from .collection import Node, is_placeholder
from .locations import files_of, key_root


class Keys:
    """The keys of tests, spelt as in the baseline whatever pytest's root directory is today."""

    def __init__(
        self, config: pytest.Config, path: Path, recorded: Collection[str], tests: Collection[Path]
    ) -> None:
        self._recorded = recorded
        self._files = files_of(recorded)
        self.root = key_root(config, path, self._files, tests)
        self._by_test: dict[str, list[str]] = {}
        for key in recorded:
            # A key is "test" or "test (study)". The test's parameters may hold brackets too, so
            # the key is filed under everything that could be its test.
            ends = [i for i in range(len(key)) if key.startswith(" (", i) and key.endswith(")")]
            for end in (*ends, len(key)):
                self._by_test.setdefault(key[:end], []).append(key)

    def of(self, node: Node) -> str:
        """The node's id, built anew because xdist adds its groups to node ids."""
        names = [
            each.name
            for each in node.listchain()
            if not isinstance(each, pytest.File | pytest.Directory | pytest.Session)
        ]
        return "::".join([self._file(node), *names])

    def _file(self, node: Node) -> str:
        path = node.path.resolve()
        as_in_id = node.nodeid.partition("::")[0]
        if not path.is_relative_to(self.root):
            return as_in_id
        name = path.relative_to(self.root).as_posix()
        # Outside its root directory pytest names a file by the arguments, and 0.1.0 kept that name.
        outside = not path.is_relative_to(node.config.rootpath.resolve())
        recorded_by_id = as_in_id in self._files and name not in self._files
        if outside and recorded_by_id and not (self.root / as_in_id).is_file():
            return as_in_id
        return name

    def owned(self, item: pytest.Item) -> list[str]:
        """The recorded keys of this test's studies."""
        return self._by_test.get(self.of(item), [])

    def under(self, node: Node) -> list[str]:
        """The recorded keys of all the tests that this node stands for."""
        if isinstance(node, pytest.Item) and not is_placeholder(node):
            return self.owned(node)
        stem = self.of(node).removesuffix(node.name) + node.name.partition("[")[0]
        starts = (f"{stem}::", f"{stem}[", f"{stem} (")
        return [key for key in self._recorded if key == stem or key.startswith(starts)]
