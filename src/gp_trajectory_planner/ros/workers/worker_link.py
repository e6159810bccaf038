"""A worker process's tie to its node: notes go up, and requests to stop come down."""

import multiprocessing
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from ..interfaces import ensure_interfaces


@dataclass
class _Link:
    notes: Connection
    stop_up_to: Any  # a shared integer
    ticket: int = 0  # the number of the call that is running


_link: _Link


def begin(notes: Connection, stop_up_to: Any, niceness: int) -> None:
    """The first thing that a new process runs."""
    global _link
    _link = _Link(notes, stop_up_to)
    threading.Thread(target=_die_with_the_node, daemon=True).start()
    os.nice(niceness)
    ensure_interfaces()


def run(ticket: int, task: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    _link.ticket = ticket
    return task(*arguments)


def interrupted() -> bool:
    return _link.stop_up_to.value >= _link.ticket


def send_note(note: object) -> None:
    _link.notes.send((_link.ticket, note))


def _die_with_the_node() -> None:
    """This waits on a pipe, which the system closes even when the node is killed."""
    if node := multiprocessing.parent_process():
        node.join()
        os._exit(1)
