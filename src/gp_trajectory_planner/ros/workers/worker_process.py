"""One spawned process behind a concurrent.futures executor, as the node's loop sees it."""

import asyncio
import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any

from ...errors import PlannerError, Status
from . import worker_link


class WorkerLost(PlannerError):
    """The process ended before it answered."""


class WorkerProcess:
    """Runs calls one after another. Once dead it stays dead, and every call raises WorkerLost."""

    def __init__(self, name: str, niceness: int, on_death: Callable[[], None]) -> None:
        self.name = name
        self.fate = ""  # how it ended
        self._loop = asyncio.get_running_loop()
        self._on_death = on_death
        self._ticket = 0
        self._listener: Callable[[Any], None] | None = None
        # Forking would copy the locks of DDS's threads.
        context = multiprocessing.get_context("spawn")
        self._stop_up_to = context.RawValue("q", 0)
        notes, far_end = context.Pipe(duplex=False)
        self._pool = ProcessPoolExecutor(
            1, context, worker_link.begin, (far_end, self._stop_up_to, niceness)
        )
        others = set(multiprocessing.active_children())
        with _ctrl_c_blocked():
            self._pool.submit(int)  # the first call starts the process
        (self._process,) = set(multiprocessing.active_children()) - others
        self.pid = self._process.pid
        # While we hold a writing end, a death in mid-message leaves its reader waiting for ever.
        far_end.close()
        self._pool._result_queue._writer.close()  # type: ignore[attr-defined]
        threading.Thread(target=self._read_notes, args=(notes,), name=name, daemon=True).start()

    def call(
        self,
        task: Callable[..., Any],
        *arguments: Any,
        patience: float,
        on_note: Callable[[Any], None] | None = None,
    ) -> "asyncio.Future[Any]":
        """Queue a call. A process that takes more than `patience` seconds over it is killed."""
        self._ticket += 1
        self._listener = on_note
        answer = self._loop.create_future()
        answer.add_done_callback(_mark_seen)
        try:
            running = self._pool.submit(worker_link.run, self._ticket, task, arguments)
        except RuntimeError:  # the pool is broken or shut down
            answer.set_exception(self._loss())
            return answer
        watchdog = self._loop.call_later(patience, self._end, f"hung for {patience:.0f} s")
        # A callback that held `running` would make a cycle, and keep the result until a collection.
        running.add_done_callback(lambda done: self._post(self._settle, done, answer, watchdog))
        return answer

    def interrupt(self) -> None:
        """Ask every call made so far to finish early."""
        self._stop_up_to.value = self._ticket

    def close(self) -> None:
        self.fate = self.fate or "was shut down"
        self._process.kill()
        self._pool.shutdown()

    def _settle(self, running: Future, answer: asyncio.Future, watchdog: asyncio.Handle) -> None:
        watchdog.cancel()
        error = running.exception()
        if isinstance(error, BrokenProcessPool):
            error = self._loss()
        if answer.cancelled():
            return
        if error:
            answer.set_exception(error)
        else:
            answer.set_result(running.result())

    def _loss(self) -> WorkerLost:
        self._end("died")
        message = f"the {self.name} worker (process {self.pid}) {self.fate}; another replaces it"
        return WorkerLost(Status.UNKNOWN, message)

    def _end(self, fate: str) -> None:
        if not self.fate:
            self.fate = fate
            self._process.kill()
            self._on_death()

    def _read_notes(self, notes: Connection) -> None:
        with notes, suppress(EOFError, OSError):
            while True:
                self._post(self._deliver, *notes.recv())
        self._post(self._end, "died")

    def _deliver(self, ticket: int, note: Any) -> None:
        if ticket == self._ticket and self._listener:
            self._listener(note)

    def _post(self, callback: Callable[..., None], *arguments: Any) -> None:
        with suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(callback, *arguments)


def _mark_seen(answer: asyncio.Future) -> None:
    """Nobody awaits the call of a preempted goal, and asyncio would log its failure."""
    if not answer.cancelled():
        answer.exception()


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """A child inherits the block, so a terminal's Ctrl-C reaches the node alone."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
