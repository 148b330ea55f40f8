"""The settings and the clock of one call to `solve`, `bound` or `evpi`."""

from __future__ import annotations

import copy
import logging
import math
import numbers
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple, Self, TypeAlias, TypeVar

from pybqp._runtime import blas_threads
from pybqp._runtime.statistics import LOGGER, Statistics
from pybqp._support.errors import Interrupted

Status: TypeAlias = Literal["optimal", "time_limit", "iteration_limit", "interrupted", "relaxation"]
STATUSES: dict[Status, str] = {
    "optimal": "proven",
    "time_limit": "stopped at the time limit",
    "iteration_limit": "stopped at the iteration limit",
    "interrupted": "interrupted",
    "relaxation": "from a relaxation",
}

Result = TypeVar("Result")

MAX_THREADS = 1024


def relative_gap(lower: float, upper: float) -> float:
    """The width of an enclosure, relative to the larger of its ends."""
    if lower >= upper:
        return 0.0
    if math.isinf(lower) or math.isinf(upper):
        return math.inf
    return (upper - lower) / max(abs(lower), abs(upper))


class Progress(NamedTuple):
    """The enclosure at one moment of a computation, in the problem's own sense."""

    seconds: float
    lower: float
    upper: float

    @property
    def gap(self) -> float:
        return relative_gap(self.lower, self.upper)


ProgressOption: TypeAlias = bool | Callable[[Progress], object] | None


def usable_cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """Check an argument that counts something."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        allowed = f"at least {least}" if math.isinf(most) else f"from {least} to {most}"
        raise ValueError(f"{name} must be {allowed}, not {value}")
    return int(value)


def _nonnegative(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not float(value) >= 0:
        raise ValueError(f"{name} must be zero or more, not {value}")
    return float(value)


class Stop:
    """A flag for Ctrl-C. One that is made within another's `shared` block also follows that."""

    def __init__(self) -> None:
        self._is_set, self._outer = False, _SHARED_STOP.get()

    def set(self) -> None:
        self._is_set = True

    def is_set(self) -> bool:
        return self._is_set or (self._outer is not None and self._outer.is_set())

    @contextmanager
    def shared(self) -> Iterator[None]:
        token = _SHARED_STOP.set(self)
        try:
            yield
        finally:
            _SHARED_STOP.reset(token)


_SHARED_STOP: ContextVar[Stop | None] = ContextVar("stop", default=None)


class Run:
    """Checked settings, a deadline and a way to report progress. Use it in a `with` block.

    Methods work on the maximising model and report its bounds; `sign` is -1 if the user minimises.
    """

    def __init__(
        self,
        tol: float = 1e-6,
        time_limit: float | None = 60.0,
        threads: int | None = None,
        seed: int | None = 0,
        progress: ProgressOption = False,
        *,
        sign: int = 1,
    ) -> None:
        self.tol = _nonnegative("tol", tol)
        if self.tol >= 1:
            raise ValueError(f"tol is a relative gap and must be below 1, not {tol}")
        self.time_limit = math.inf if time_limit is None else _nonnegative("time_limit", time_limit)
        self.threads = (
            usable_cores() if threads is None else whole_number("threads", threads, 1, MAX_THREADS)
        )
        self.seed = (
            int.from_bytes(os.urandom(8)) if seed is None else whole_number("seed", seed, 0) % 2**64
        )
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise TypeError(f"progress must be True, False or a function, not {progress!r}")
        self._progress = progress
        self._close: Callable[[], None] | None = None
        self._restore: Callable[[float], float] = float
        self._shift, self._known = (0.0, 0.0), (-math.inf, math.inf)
        self.statistics, self.is_logged = Statistics(), LOGGER.isEnabledFor(logging.INFO)
        self.sign = sign
        self._stop = Stop()
        blas_threads.libraries()  # the first run of a process loads them, off its clock
        self._start = time.perf_counter()

    def __copy__(self) -> Run:
        part = object.__new__(Run)
        vars(part).update(vars(self))
        return part

    def __enter__(self) -> Self:
        if self._progress is True:
            from pybqp._runtime.progress import ProgressLine

            line = ProgressLine()
            self._progress, self._close = line, line.close
        blas_threads.SERIAL.acquire()
        return self

    def __exit__(self, *exception: object) -> None:
        blas_threads.SERIAL.release()
        if self._close is not None:
            self._close()

    def step(self, seconds: float = math.inf, *, quiet: bool = True) -> Run:
        """One step of this run, on the same clock, that ends within `seconds` from now."""
        part = copy.copy(self)
        part.time_limit = min(self.time_limit, self.elapsed() + seconds)
        if quiet:
            part._progress = None
        return part

    def restoring(self, restore: Callable[[float], float]) -> Run:
        """This run, for a step whose bounds are those of the model once `restore` maps them."""
        part = copy.copy(self)
        part._restore = restore
        return part

    def shifted(self, lower: float, upper: float) -> Run:
        """This run, for one part of a sum whose other parts have these bounds."""
        part = copy.copy(self)
        part._shift = lower, upper
        return part

    def knowing(self, lower: float, upper: float) -> Run:
        """This run, for a method that follows one which has reached these bounds."""
        part = copy.copy(self)
        part._known = lower, upper
        return part

    def muted(self) -> Run:
        """This run, for a step that is repeated too often to be logged."""
        part = copy.copy(self)
        part.is_logged = False
        return part

    def recording(self) -> Run:
        """This run, with statistics of its own."""
        part = copy.copy(self)
        part.statistics = Statistics()
        return part

    def log(self, line: str) -> None:
        if self.is_logged:
            LOGGER.info("%7.3f s  %s", self.elapsed(), line)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        start = self.elapsed()
        try:
            yield
        finally:
            self.statistics.time(name, self.elapsed() - start)

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def remaining(self) -> float:
        return max(self.time_limit - self.elapsed(), 0.0)

    @property
    def interrupted(self) -> bool:
        return self._stop.is_set()

    def interrupt(self) -> None:
        """Note a Ctrl-C. The method then returns what it has, and its caller raises."""
        self._stop.set()

    def stopped(self) -> bool:
        return self.interrupted or self.remaining() == 0

    def deliver(self, result: Result) -> Result:
        """The result of a public call. After Ctrl-C it travels in the exception."""
        if self.interrupted:
            raise Interrupted(result)
        return result

    def oriented(self, seconds: float, lower: float, upper: float) -> Progress:
        """Bounds on the maximising model, in the user's sense and in order despite rounding."""
        upper = max(upper, lower)
        if self.sign < 0:
            lower, upper = -upper, -lower
        return Progress(float(seconds), float(lower) + 0.0, float(upper) + 0.0)

    def report(self, lower: float, upper: float) -> None:
        """Pass bounds on the maximising model to the user's progress function."""
        lower, upper = max(lower, self._known[0]), min(upper, self._known[1])
        if callable(self._progress) and (lower > -math.inf or upper < math.inf):
            sides = lower + self._shift[0], upper + self._shift[1]
            self._progress(self.oriented(self.elapsed(), *map(self._restore, sides)))
