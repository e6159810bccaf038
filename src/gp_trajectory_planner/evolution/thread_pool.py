"""The thread pool that runs a search's kernels, and the flag that stops them."""

import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_POLL = 0.004  # seconds between two calls of `cancelled`
_DEFAULT_THREADS = 4


class ThreadPool:
    """Worker threads with a shared deadline. Use it as a context manager.

    Kernels release the GIL, and return early once `halt[0]` is set: at the `deadline`, which is on
    `time.monotonic`, or when `cancelled` returns true. `halted_by` then says which it was.
    """

    def __init__(
        self, threads: int, deadline: float, cancelled: Callable[[], bool] | None = None
    ) -> None:
        self.threads = threads or min(available_cores(), _DEFAULT_THREADS)
        self.halt = np.zeros(1, np.bool_)
        self.halted_by = ""
        self._deadline, self._cancelled = deadline, cancelled
        self._failure: Exception | None = None
        self._latest, self._news = deadline, threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="gp-deadline", daemon=True)
        self._executor = ThreadPoolExecutor(self.threads, "gp-evaluate")

    def __enter__(self) -> "ThreadPool":
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.halt[0] = True
        self._news.set()
        self._executor.shutdown(cancel_futures=True)
        self._watcher.join()
        if self._failure:
            raise self._failure

    @property
    def halted(self) -> bool:
        if not self.halt[0] and time.monotonic() >= self._deadline:
            self._stop("time_limit")
        return bool(self.halt[0])

    def reserve(self, seconds: float) -> None:
        """Keeps this many seconds before the original deadline free, for finishing the answer."""
        if self._latest - seconds < self._deadline - _POLL:
            self._deadline = self._latest - seconds
            self._news.set()

    def map(self, work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> list[Outcome]:
        """Outcomes in order. Work starts while a generator is still making the later tasks."""
        return list(map(work, tasks) if self.threads == 1 else self._executor.map(work, tasks))

    def _stop(self, reason: str) -> None:
        self.halted_by = self.halted_by or reason
        self.halt[0] = True

    def _watch(self) -> None:
        while not self.halted:
            try:
                if self._cancelled and self._cancelled():
                    self._stop("cancel")
            except Exception as failure:
                self._failure = failure
                self._stop("cancel")
            left = min(self._deadline - time.monotonic(), 3600)
            self._news.wait(min(left, _POLL) if self._cancelled else left)
            self._news.clear()


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
