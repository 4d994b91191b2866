"""What the plugin costs a test suite that has no study.

    python benchmarks/startup.py

A fresh process warms pytest up, and then times one run of an empty test, with or without the
plugin and with all others off. Timing whole processes would bury the difference in noise.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

RUNS = 15
TIMED = """
import sys, time, pytest
pytest.main(["-q"])
start = time.perf_counter()
assert pytest.main(["-q", *sys.argv[1:]]) == 0
print(time.perf_counter() - start)
"""


def seconds(directory, *args, cached):
    environment = {**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    environment["PYTHONDONTWRITEBYTECODE"] = "" if cached else "1"
    environment["PYTHONPYCACHEPREFIX"] = str(Path(directory, ".cache" if cached else ".none"))
    command = [sys.executable, "-c", TIMED, *args]
    result = subprocess.run(
        command, cwd=directory, env=environment, capture_output=True, check=True
    )
    return float(result.stdout.split()[-1])


def main():
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "test_nothing.py").write_text("def test_nothing():\n    pass\n")
        for cached in (True, False):
            bare, loaded = (
                statistics.median(seconds(directory, *args, cached=cached) for _ in range(RUNS))
                for args in ([], ["-p", "pytest_mms.plugin"])
            )
            state = "cached bytecode" if cached else "no bytecode cache"
            print(
                f"with {state}: adds {(loaded - bare) * 1000:.1f} ms to pytest's own "
                f"{bare * 1000:.1f} ms"
            )


if __name__ == "__main__":
    main()
