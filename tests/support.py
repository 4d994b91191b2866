import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCHEMES = (ROOT / "tests/schemes.py").read_text("utf-8")


def need(present, what):
    """Skip without a tool, unless the run is meant to have everything."""
    if not present:
        (pytest.fail if os.environ.get("MMS_NO_SKIPS") else pytest.skip)(f"needs {what}")


def need_program(name):
    need(shutil.which(name), name)
