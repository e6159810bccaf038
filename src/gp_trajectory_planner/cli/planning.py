"""The planner at a terminal: a word on a slow first start, a progress bar, and Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..airspace.airspace import Airspace
from ..compiled import on_compiling
from ..planner import plan, warm_up
from ..request import Request
from ..result import Progress, Result
from ..settings import Settings
from . import console
from .progress import progress_bar, search_detail

_MOST_KEPT = 64


def warm_up_aloud(method: str) -> None:
    """Loading compiled code from the cache is quick, and passes in silence."""
    notice = "Compiling the planner. This happens once, and takes a minute or two."
    with on_compiling(lambda: console.note(notice)):
        warm_up(method)


def search(
    airspace: Airspace, request: Request, settings: Settings
) -> tuple[Result, list[Progress]]:
    """The result, and a few dozen evenly spaced generations on the way to it."""
    history: list[Progress] = []
    seen, stride = 0, 1

    def watch(progress: Progress) -> None:
        nonlocal seen, stride
        update(progress.elapsed, search_detail(progress.generation, progress.best_cost))
        if seen % stride == 0:
            history.append(progress)
        if len(history) > _MOST_KEPT:
            del history[1::2]
            stride *= 2
        seen += 1

    with _interruption() as stop, progress_bar("Planning", settings.time_limit) as update:
        result = plan(airspace, request, settings, cancelled=stop.is_set, on_progress=watch)
    return result, history


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event. A second one interrupts as usual."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        stop.set()

    usual = signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, handle)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)
