"""Standard output and error, which may be closed, or unable to show a label."""

from __future__ import annotations

import contextlib
import io
import os
import sys
from collections.abc import Iterable
from enum import IntEnum
from typing import TextIO

from pybqp._support.display import visible


class Exit(IntEnum):
    RESULT = 0
    REFUTED = 1
    BAD_INPUT = 2
    FAULT = 70
    INTERRUPTED = 130


def tolerate_any_encoding() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(lines: Iterable[str]) -> None:
    """Print lines that may hold users' text."""
    write("\n".join(map(visible, lines)))


def write(text: str) -> None:
    """Print to standard output. A reader that has left, such as `head`, is no error."""
    with contextlib.suppress(BrokenPipeError):
        _print(text, sys.stdout)


def complain(message: str) -> None:
    with contextlib.suppress(OSError):
        _print(f"pybqp: {visible(message)}", sys.stderr)


def _print(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    try:
        print(text, file=stream, flush=True)
    except OSError:
        # Python flushes once more on its way out, and would report the same failure again.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
