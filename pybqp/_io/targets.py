"""Checks on the paths that will be written, made before any time is spent."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path


def check_targets(source: str, targets: dict[str, str]) -> None:
    """Refuse a path, given by its flag, that cannot be written or that holds something needed."""
    for flag, name in targets.items():
        if reason := obstacle(name, source):
            raise ValueError(f"{flag} {name}: {reason}")
    if len({os.path.realpath(name) for name in targets.values()}) < len(targets):
        raise ValueError(f"{' and '.join(targets)} name the same file")


def obstacle(name: str, source: str | None = None) -> str | None:
    """Why the file cannot be written, if it cannot. `source` is the input, or - for a stream."""
    if name in ("", "-"):
        return "needs the name of a file"
    path = Path(os.path.realpath(name))
    if name.endswith(("/", os.sep)) or path.is_dir():
        return "is a folder; give the name of a file"
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
    if path.exists():
        if source and _is_source(path, source):
            return "is the input, which would be overwritten"
        if not os.access(path, os.W_OK):
            return "the file is read-only"
        if not path.is_file():
            return None
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        return f"cannot write in {path.parent}: {error.strerror}"
    return None


def _is_source(path: Path, source: str) -> bool:
    try:
        read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
    except (OSError, ValueError):
        return False
    return os.path.samestat(read, path.stat())
