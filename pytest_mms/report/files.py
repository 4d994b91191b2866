"""Writing a file so that it is either whole or untouched."""

import json
import os
import shutil
from pathlib import Path
from typing import Any


def write_text(path: Path, text: str) -> None:
    if path.exists() and not path.is_file():  # A device or a pipe cannot be replaced.
        path.write_text(text, encoding="utf-8")
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft(path)
    try:
        draft.write_bytes(text.encode("utf-8", "backslashreplace"))
        if path.exists():
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: Path) -> None:
    """Raise OSError now if `write_text` would later."""
    if path.is_dir():
        raise IsADirectoryError("it is a directory")
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError("it is read-only")
    if path.is_file() or not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        _draft(path.resolve()).touch()
        _draft(path.resolve()).unlink()


def strict_json(data: Any, *, sort_keys: bool = False) -> str:
    return json.dumps(data, indent=2, sort_keys=sort_keys, allow_nan=False) + "\n"


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.tmp")
