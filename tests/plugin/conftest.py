import pkgutil
from importlib import import_module

import pytest
from pytest_mms import plugin

# pytester unloads what a nested run imports, so that each run would compile these again.
for module in pkgutil.walk_packages(plugin.__path__, "pytest_mms.plugin."):
    import_module(module.name)

_UNUSED = ["cacheprovider", "doctest", "faulthandler", "logging", "pastebin"]
_UNUSED += ["threadexception", "unraisableexception"]


@pytest.fixture(autouse=True)
def _only_this_plugin(request, monkeypatch):
    """A nested run is three times as quick without the other plugins. Slow tests load them all."""
    monkeypatch.delenv("COLUMNS", raising=False)
    if not request.node.get_closest_marker("slow"):
        request.getfixturevalue("pytester")  # It clears PYTEST_ADDOPTS, so it must come first.
        monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
        without = " ".join(f"-p no:{name}" for name in _UNUSED)
        monkeypatch.setenv("PYTEST_ADDOPTS", f"-p pytest_mms.plugin {without} --assert=plain")
