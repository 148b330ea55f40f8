"""The display of a running computation: both bounds and the gap, on standard error."""

from __future__ import annotations

import contextlib
import math
import shutil
import sys
import threading
import time
from typing import TextIO

from pybqp._runtime.run import Progress
from pybqp._support.display import outward, percent

QUIET_SECONDS = 0.5
REDRAW_SECONDS = 0.2
LOG_SECONDS = 5.0


class ProgressLine:
    """Call it with each `Progress`, and `close` it at the end.

    A terminal gets one line that is redrawn and finally erased, a log a new line every few
    seconds, and a short run nothing. A thread draws, so that the clock keeps moving through a
    long proof that has no new bound to report.
    """

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream or sys.stderr
        self._redraws = is_terminal(self._stream)
        self._start = time.perf_counter()
        self._latest = Progress(0.0, -math.inf, math.inf)
        self._width = 0
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._draw_until_closed, daemon=True)
        self._thread.start()

    def __call__(self, progress: Progress) -> None:
        self._latest = progress

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        if self._width:
            self._write(f"\r{'':{self._width}}\r")
            self._width = 0

    def _draw_until_closed(self) -> None:
        pause = QUIET_SECONDS
        while not self._closed.wait(pause):
            text = _describe(time.perf_counter() - self._start, self._latest)
            if self._redraws:
                room = shutil.get_terminal_size().columns - 1
                text = text.ljust(self._width)[:room]
                self._width = len(text)
                self._write(f"\r{text}")
            else:
                self._write(f"{text}\n")
            pause = REDRAW_SECONDS if self._redraws else LOG_SECONDS

    def _write(self, text: str) -> None:
        # A missing or closed stream must not cost the user the computation.
        with contextlib.suppress(AttributeError, OSError, ValueError):
            self._stream.write(text)
            self._stream.flush()


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and not stream.closed and stream.isatty()


def _describe(seconds: float, progress: Progress) -> str:
    parts = [f"{seconds:5.1f} s"]
    lower, upper = outward(progress.lower, progress.upper)
    if math.isfinite(progress.lower):
        parts.append(f"lower {lower}")
    if math.isfinite(progress.upper):
        parts.append(f"upper {upper}")
    if math.isfinite(progress.gap):
        parts.append(f"gap {percent(progress.gap)}")
    return "   ".join(parts)
