"""A lock that still works after a fork, and after gevent has patched the standard library."""

from __future__ import annotations

import os
import threading
from typing import Any


class WorkerLock:
    """Made on first use. One that `gunicorn --preload` made would block every greenlet at once."""

    def __init__(self) -> None:
        self._locks: dict[object, Any] = {}
        self._held: Any = None

    def __enter__(self) -> None:
        lock = self._locks.setdefault((os.getpid(), threading.Lock), threading.Lock())
        lock.acquire()
        self._held = lock

    def __exit__(self, *error: object) -> None:
        self._held.release()
