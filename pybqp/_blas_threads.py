"""Holds BLAS to one thread while any computation runs, since the core has its own threads."""

from __future__ import annotations

import threading
from functools import cache
from typing import Any


@cache
def libraries() -> Any:
    import scipy.linalg  # noqa: F401  (loads the library that the core calls)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _SerialBlas:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit: Any = None

    def acquire(self) -> None:
        with self._lock:
            if self._users == 0:
                self._limit = libraries().limit(limits=1)
            self._users += 1

    def release(self) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limit.restore_original_limits()


SERIAL = _SerialBlas()
