"""Runs many calls of one function here, on a `concurrent.futures.Executor` or on Dask."""

from __future__ import annotations

import collections
import concurrent.futures
import itertools
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

Answer = TypeVar("Answer")

POLL_SECONDS = 0.1


def check_executor(executor: Any) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a Dask Client, "
            f"not {type(executor).__name__}"
        )


def in_order(
    function: Callable[[Any, Any], Answer],
    shared: object,
    items: Iterable[object],
    executor: Any,
    window: int,
    stopped: Callable[[], bool] = lambda: False,
) -> Generator[Answer]:
    """Yield `function(shared, item)` for each item, until `stopped()`.

    At most `window` items are under way at once. Closing the generator cancels them.
    """
    items = itertools.takewhile(lambda _: not stopped(), items)
    if executor is None:
        yield from (function(shared, item) for item in items)
        return
    submit = _submitter(function, shared, executor)
    pending: collections.deque[Any] = collections.deque()
    try:
        while True:
            pending.extend(map(submit, itertools.islice(items, window - len(pending))))
            if not pending or not _wait(pending[0], stopped):
                return
            yield pending.popleft().result()
    finally:
        if _is_dask(executor):
            executor.cancel(list(pending))
        else:
            for future in pending:
                future.cancel()


def _is_dask(executor: Any) -> bool:
    return hasattr(executor, "scatter")


def _submitter(function: Callable[..., Any], shared: object, executor: Any) -> Callable[[Any], Any]:
    if not _is_dask(executor):
        return lambda item: executor.submit(function, shared, item)
    # Unlike scattered data, the result of a task is computed again if its worker is lost.
    held = executor.submit(_Sealed.open, _Sealed(shared), pure=False)
    return lambda item: executor.submit(_call, function, held, _Sealed(item), pure=False)


class _Sealed:
    """Keeps Dask from reading a tuple, a list or a string in an argument as a task or a key."""

    def __init__(self, content: object) -> None:
        self._content = content

    def open(self) -> object:
        return self._content


def _call(function: Callable[..., Any], shared: object, item: _Sealed) -> Any:
    return function(shared, item.open())


def _wait(future: Any, stopped: Callable[[], bool]) -> bool:
    """Whether the future ended before a stop."""
    while not future.done():
        if stopped():
            return False
        try:
            future.exception(timeout=POLL_SECONDS)
        except concurrent.futures.TimeoutError:
            continue
    return True
