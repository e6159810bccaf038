"""Many trials at once: in processes of our own, or on a Dask cluster.

Both yield each trial with its outcome as it ends. One that raises, or takes its worker down,
yields a crash, and the others go on.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection
from typing import Any

from ..errors import PlannerError, Status
from .trials import Outcome, Trial, crash, run_trial

Outcomes = Generator[tuple[Trial, Outcome], None, None]

_CONNECT_TIMEOUT = 10  # seconds


def run_locally(trials: Sequence[Trial], jobs: int) -> Outcomes:
    """Each worker is a pool of its own, since a pool that loses one fails all its work."""
    context = multiprocessing.get_context("spawn")
    lifeline, our_end = context.Pipe(duplex=False)
    waiting, idle = list(reversed(trials)), list[ProcessPoolExecutor]()
    running: dict[Future[Outcome], tuple[Trial, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                worker = idle.pop() if idle else ProcessPoolExecutor(1, context, _hold, (lifeline,))
                try:
                    running[worker.submit(run_trial, waiting[-1])] = waiting[-1], worker
                except BrokenProcessPool:  # it died between two trials
                    continue
                waiting.pop()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                trial, worker = running.pop(future)
                idle.append(worker)
                yield trial, _outcome(future)
    finally:
        for worker in idle:
            worker.shutdown()
        our_end.close()
        for _, worker in running.values():
            worker.shutdown()
        lifeline.close()


def run_on_cluster(trials: Sequence[Trial], scheduler: str) -> Outcomes:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise PlannerError(
            Status.INVALID_REQUEST,
            "--scheduler needs Dask: install this package with its `dask` extra",
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"cannot reach a Dask scheduler at {scheduler}: {error}"
        raise PlannerError(Status.INVALID_REQUEST, message) from None
    with client:
        running = {client.submit(run_trial, trial, pure=False): trial for trial in trials}
        for future in as_completed(running, loop=client.loop):
            yield running.pop(future), _outcome(future)
            future.release()


def _outcome(future: Any) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        return crash(error)


def _hold(lifeline: Connection) -> None:
    """Ends this worker when the study lets go of the line, even by being killed."""

    def watch() -> None:
        multiprocessing.connection.wait([lifeline])
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
