"""`python -m pytest_mms` is the `pytest-mms` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
