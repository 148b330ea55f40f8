"""Runs an outside solver on a thread of its own, so that a stop never waits for it.

SCS looks at the clock only every 25 iterations, and never while it factorises. It also takes
Ctrl-C from Python while it iterates, and then prints. The calling thread takes the signal back.
"""

from __future__ import annotations

import queue
import signal
import threading
import time
from collections.abc import Iterator
from typing import TypeVar

from pybqp._run import Run

T = TypeVar("T")

TICK = 0.002
# Seconds to wait after a stop, for the solver's last point.
GRACE = 0.25


def watched(items: Iterator[T], run: Run) -> Iterator[T]:
    """The items that are ready by the time `run` stops. `items` must itself end after a stop."""
    ready: queue.SimpleQueue[tuple[T] | Exception | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            for item in items:
                ready.put((item,))
            ready.put(None)
        except Exception as error:
            ready.put(error)

    # Not a daemon: one that is cut off inside a solver, as Python exits, aborts the process.
    threading.Thread(target=work, name="pybqp-relaxation").start()
    deadline = None
    while deadline is None or time.perf_counter() < deadline:
        try:
            _reclaim_interrupt()
            message = ready.get(timeout=TICK)
        except queue.Empty:
            if deadline is None and run.stopped():
                deadline = time.perf_counter() + GRACE
            continue
        except KeyboardInterrupt:
            run.interrupt()
            continue
        if message is None:
            return
        if isinstance(message, Exception):
            raise message
        yield message[0]


def _reclaim_interrupt() -> None:
    handler = signal.getsignal(signal.SIGINT)
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handler)
