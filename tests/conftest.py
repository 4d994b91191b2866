import json
import os
from pathlib import Path

# Imported here because pytester unloads what a nested run imports, which NumPy does not survive.
import hypothesis
import pytest
import pytest_mms
from support import ROOT, SCHEMES

for name in pytest_mms.__all__:
    getattr(pytest_mms, name)

hypothesis.settings.register_profile("seeded", derandomize=True, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def pytester(pytester, monkeypatch):
    """Nested runs that behave the same in every terminal, and on a CI server."""
    # Bytecode goes stale if a file is rewritten at the same size in one second.
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    for name in ("COLUMNS", "CI", "BUILD_NUMBER"):  # they change how pytest wraps and trims
        monkeypatch.delenv(name, raising=False)
    return pytester


@pytest.fixture
def project(pytester):
    """Write a test file that has `poisson`, `solve` and the package's names at hand."""
    pytester.makepyfile(schemes=SCHEMES)
    pytester.makeini("[pytest]")

    def write(body, name="test_it"):
        pytester.makepyfile(**{name: body})
        path = pytester.path / f"{name}.py"
        path.write_text("from schemes import *\n" + path.read_text("utf-8"), "utf-8")

    return write


@pytest.fixture
def reference_data():
    """Load a file of reference data that the project does not ship."""

    def load(name):
        path = Path(os.environ.get("MMS_REFERENCE_DATA", ROOT / "missing"), name)
        if not path.exists():
            pytest.skip(f"set MMS_REFERENCE_DATA to the folder that holds {name}")
        return json.loads(path.read_text("utf-8"))

    return load
