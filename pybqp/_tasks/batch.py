"""One computation on many problems, here or on an executor."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Callable, Iterable
from typing import Any

from pybqp._problems.scenarios import AnyProblem
from pybqp._runtime.executors import check_executor, in_order
from pybqp._runtime.run import Stop
from pybqp._runtime.solver_thread import guarding_ctrl_c
from pybqp._support.errors import Interrupted
from pybqp._tasks.bound import bound
from pybqp._tasks.evpi import evpi
from pybqp._tasks.simulate import simulate
from pybqp._tasks.solve import solve

TASKS: dict[str, Callable[..., Any]] = {
    "bound": bound,
    "solve": solve,
    "evpi": evpi,
    "simulate": simulate,
}


def batch(
    problems: Iterable[AnyProblem],
    task: str | Callable[..., Any] = "bound",
    *,
    executor: Any = None,
    return_exceptions: bool = False,
    **options: Any,
) -> list[Any]:
    """Run one computation on each problem, and return the results in the same order.

    Parameters
    ----------
    problems
        The problems.
    task
        `"bound"`, `"solve"`, `"evpi"` or `"simulate"`, or that function itself.
    executor
        A `concurrent.futures.Executor` or a Dask `Client`. Without one, the problems run here
        one after another.
    return_exceptions
        Whether a problem that fails leaves its exception in the list. Otherwise the first
        failure is raised, with a note of its index.
    **options
        Passed to each call, so `time_limit` is for one problem. `threads` is 1 unless given,
        which makes the results the same on every executor.
    """
    name = task if isinstance(task, str) else getattr(task, "__name__", None)
    if name not in TASKS or task not in (name, TASKS[name]):
        raise ValueError(f"task must be one of {', '.join(TASKS)}, not {task!r}")
    if not isinstance(problems, Iterable):
        raise TypeError(f"batch takes a list of problems, not {type(problems).__name__}")
    problems = list(problems)
    for index, problem in enumerate(problems):
        if not isinstance(problem, AnyProblem):
            raise TypeError(f"problems[{index}] is a {type(problem).__name__}, not a pybqp.Problem")
    check_executor(executor)
    options = {"threads": 1} | options
    inspect.signature(TASKS[name]).bind(None, **options)

    results: list[Any] = []
    call = name, options, Stop()
    try:
        with contextlib.ExitStack() as stack:
            stack.callback(call[2].set)  # for the problems that are under way on other threads
            sleep = None
            if executor is not None and options.get("method") in ("lp", "sdp", "sdp+"):
                sleep = stack.enter_context(guarding_ctrl_c())
            answers = in_order(_attempt, call, problems, executor, len(problems), sleep=sleep)
            stack.enter_context(contextlib.closing(answers))
            for answer in answers:
                if isinstance(answer, Exception) and not return_exceptions:
                    answer.add_note(f"This is problems[{len(results)}] of the batch.")
                    raise answer
                results.append(answer)
    except KeyboardInterrupt:
        raise Interrupted(results) from None
    return results


def _attempt(call: tuple[str, dict[str, Any], Stop], problem: AnyProblem) -> Any:
    name, options, stop = call
    try:
        with stop.shared():
            return TASKS[name](problem, **options)
    except Exception as error:
        return error
