"""Holds BLAS to one thread while any computation runs, since the core has its own threads."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Callable
from functools import cache
from typing import Any


@cache
def libraries() -> Any:
    import scipy.linalg  # noqa: F401  (loads the library that the core calls)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _SerialBlas:
    """threadpoolctl lets only the thread that set a limit lift it.

    So the first user sets it. If that one leaves before the others, a keeper thread takes over.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users: Counter[int] = Counter()
        self._holder: int | None = None
        self._lift: Callable[[], None] = lambda: None

    def acquire(self) -> None:
        with self._lock:
            if not self._users:
                self._lift = libraries().limit(limits=1).restore_original_limits
                self._holder = threading.get_ident()
            self._users[threading.get_ident()] += 1

    def release(self) -> None:
        with self._lock:
            self._users -= Counter([user := threading.get_ident()])
            if not self._users or (user == self._holder and user not in self._users):
                self._lift()
                self._holder = None
                if self._users:
                    self._lift = _hold_on_a_thread()


def _hold_on_a_thread() -> Callable[[], None]:
    held, released = threading.Event(), threading.Event()

    def keep() -> None:
        with libraries().limit(limits=1):
            held.set()
            released.wait()

    def lift() -> None:
        released.set()
        keeper.join()

    keeper = threading.Thread(target=keep, name="pybqp-blas", daemon=True)
    keeper.start()
    held.wait(timeout=1)
    return lift


SERIAL = _SerialBlas()
