"""What the plugin costs a test suite that has no study.

    python benchmarks/startup.py

Both variants run pytest in turn on one empty test, with all other plugins off.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 40


def seconds(directory, *args):
    environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    start = time.perf_counter()
    command = [sys.executable, "-m", "pytest", "-q", *args]
    subprocess.run(command, cwd=directory, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "test_nothing.py").write_text("def test_nothing():\n    pass\n")
        pairs = [(seconds(directory), seconds(directory, "-p", "mms")) for _ in range(RUNS)]
    added = statistics.median(loaded - bare for bare, loaded in pairs)
    bare = statistics.median(bare for bare, _ in pairs)
    print(f"the plugin adds {added * 1000:.1f} ms, {added / bare:.1%} of a bare pytest run")


if __name__ == "__main__":
    main()
