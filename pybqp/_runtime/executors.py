"""Runs many calls of one function here, on a `concurrent.futures.Executor` or on Dask."""

from __future__ import annotations

import collections
import concurrent.futures
import itertools
import uuid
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


def workers(executor: Any) -> int:
    """How many calls can be under way at once, as far as the executor tells."""
    if executor is not None and _is_dask(executor):
        return max(sum(executor.nthreads().values()), 1)
    return int(getattr(executor, "_max_workers", 1))


def in_order(
    function: Callable[[Any, Any], Answer],
    shared: object,
    items: Iterable[object],
    executor: Any,
    window: int,
    stopped: Callable[[], bool] = lambda: False,
    sleep: Callable[[float], None] | None = None,
) -> Generator[Answer]:
    """Yield `function(shared, item)` for each item, until `stopped()`.

    At most `window` items are under way at once. Closing the generator cancels them. `sleep`, if
    given, is how to wait for one.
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
            if not pending or not _wait(pending[0], stopped, sleep):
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
    held = _Sealed(shared)
    if _is_dask(executor):
        # Unlike scattered data, the result of a task is computed again if its worker is lost.
        held = executor.submit(_Sealed.itself, held)
    return lambda item: executor.submit(_call, function, held, _Sealed(item))


class _Sealed:
    """An argument that Dask neither searches for tasks nor takes for an earlier, cancelled one."""

    def __init__(self, content: object) -> None:
        self.content, self._token = content, uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self._token

    def itself(self) -> _Sealed:
        return self


def _call(function: Callable[..., Any], shared: _Sealed, item: _Sealed) -> Any:
    return function(shared.content, item.content)


def _wait(future: Any, stopped: Callable[[], bool], sleep: Callable[[float], None] | None) -> bool:
    """Whether the future ended before a stop."""
    while not future.done():
        if stopped():
            return False
        if sleep is not None:
            sleep(POLL_SECONDS / 5)
            continue
        try:
            future.exception(timeout=POLL_SECONDS)
        except concurrent.futures.TimeoutError:
            continue
    return True
