"""Runs an outside solver on a thread of its own, so that a stop never waits for it.

SCS looks at the clock only every 25 iterations, and never while it factorises. It also takes
Ctrl-C from Python while it works, and forgets one that comes after its last look. So whoever waits
for it takes the signal first.
"""

from __future__ import annotations

import contextlib
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from pybqp._core import signals
from pybqp._runtime.run import Run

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
    with guarding_ctrl_c() as sleep:
        threading.Thread(target=work, name="pybqp-relaxation").start()
        deadline = None
        while deadline is None or time.perf_counter() < deadline:
            try:
                if ready.empty():
                    sleep(TICK)
                message = ready.get_nowait()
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


@contextlib.contextmanager
def guarding_ctrl_c() -> Iterator[Callable[[float], None]]:
    """A way to sleep, while SCS runs on other threads, that loses no Ctrl-C."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield time.sleep
        return
    signal.signal(signal.SIGINT, handler)
    native = signals.Handler()

    def sleep(seconds: float) -> None:
        if native.wait(seconds, callable(handler)) and callable(handler):
            handler(signal.SIGINT, None)

    try:
        yield sleep
    finally:
        signal.signal(signal.SIGINT, handler)
