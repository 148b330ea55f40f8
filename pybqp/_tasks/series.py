"""Many parts of one study on one clock, here or on an executor."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

from pybqp._problems.scenarios import AnyProblem
from pybqp._results import Evpi, Solution
from pybqp._runtime.executors import in_order, workers
from pybqp._runtime.run import Progress, Run, Stop
from pybqp._support.errors import InfeasibleError
from pybqp._tasks.evpi import evpi_within

Answer = TypeVar("Answer")

# How long a worker may take past the time limit to hand back what it has.
GRACE = 1.0
# A method starts afresh, so a part that ran out of time needs this multiple of it to gain.
LONGER = 1.5


class Options(NamedTuple):
    """The arguments of `evpi_within`."""

    method: str
    iterations: int | None
    enough: float


def answers(
    work: Callable[[Any, Any, Run], Answer],
    shared: object,
    items: Iterable[tuple[object, float]],
    run: Run,
    executor: Any,
) -> Iterator[Answer]:
    """`work(shared, item, part)` for each item with its seconds, in order and until a stop."""
    if executor is None:
        for item, seconds in items:
            if run.stopped():
                return
            yield work(shared, item, _on_own_clock(run, seconds))
        return

    def is_over() -> bool:
        return run.interrupted or run.elapsed() > run.time_limit + GRACE

    def timed() -> Iterator[tuple[object, float]]:
        for item, seconds in items:
            if run.stopped():
                return
            yield item, min(seconds, run.remaining())

    stop = Stop()
    call = work, shared, (run.tol, run.threads, run.seed, run.sign), stop
    try:
        yield from in_order(_on_worker, call, timed(), executor, workers(executor), is_over)
    finally:
        stop.set()  # for the parts that are under way on other threads


@contextlib.contextmanager
def noting_ctrl_c(run: Run) -> Iterator[None]:
    """Ctrl-C ends the block, and the run goes on to deliver what it has."""
    try:
        yield
    except KeyboardInterrupt:
        run.interrupt()


def each_evpi(
    parts: Sequence[tuple[AnyProblem, Solution | None]], options: Options, run: Run, executor: Any
) -> list[Evpi | None]:
    """The value of information in each problem, with its plan if known; `None` if infeasible.

    Each has an equal share of the time that is left. Those that run out of it go again if the
    others leave enough, and those that a stop comes before get the sides that take no time.
    """
    found: dict[int, Evpi | None] = {}
    given: dict[int, float] = {}
    at_once, waiting = workers(executor), list(range(len(parts)))

    def share(left: int) -> float:
        return run.remaining() / math.ceil(left / at_once)

    def items() -> Iterator[tuple[object, float]]:
        for done, k in enumerate(waiting):
            given[k] = share(len(waiting) - done)
            yield parts[k], given[k]

    with noting_ctrl_c(run):
        while waiting and not run.stopped():
            for done, result in enumerate(answers(_evpi, options, items(), run, executor)):
                k = waiting[done]
                if result is None or (earlier := found.get(k)) is None or result.gap < earlier.gap:
                    found[k] = result
                if result is not None and callable(run._progress):
                    run._progress(Progress(run.elapsed(), result.bound.lower, result.bound.upper))
            late = [k for k in waiting if (one := found.get(k)) and one.status == "time_limit"]
            waiting = [k for k in late if share(len(late)) > LONGER * given[k]]
    rest = _on_own_clock(run.step().muted(), 0)
    return [found[k] if k in found else _evpi(options, part, rest) for k, part in enumerate(parts)]


def _evpi(options: Options, part: tuple[AnyProblem, Solution | None], run: Run) -> Evpi | None:
    problem, plan = part
    try:
        return evpi_within(problem, run, *options, plan)
    except InfeasibleError:
        return None


def _on_own_clock(run: Run, seconds: float) -> Run:
    """A step that counts its seconds from now, though its progress shows those of the whole."""
    part, began, progress = run.step(), run.elapsed(), run._progress
    part._start += began
    part.time_limit = min(seconds, run.remaining())
    if callable(progress):
        part._progress = lambda step: progress(step._replace(seconds=step.seconds + began))
    return part


def _on_worker(call: tuple[Any, ...], timed: tuple[object, float]) -> Any:
    work, shared, (tol, threads, seed, sign), stop = call
    item, seconds = timed
    with stop.shared(), Run(tol, seconds, threads, seed, sign=sign) as run:
        return work(shared, item, run)
