import pytest

_UNUSED = "-p no:cacheprovider -p no:unraisableexception -p no:threadexception --assert=plain"


@pytest.fixture(autouse=True)
def _only_this_plugin(request, monkeypatch):
    """A nested run is three times as quick without the other plugins. Slow tests load them all."""
    if not request.node.get_closest_marker("slow"):
        request.getfixturevalue("pytester")  # It clears PYTEST_ADDOPTS, so it must come first.
        monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
        monkeypatch.setenv("PYTEST_ADDOPTS", f"-p pytest_mms.plugin {_UNUSED}")
