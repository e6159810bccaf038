"""What every node's `main` does before and after its own work."""

import gc
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import PlannerError, Status
from ..interfaces import ensure_interfaces

if TYPE_CHECKING:
    from rclpy.node import Node


def run_node(name: str, serve: Callable[["Node"], None], *, own_signals: bool = False) -> None:
    """Make the node and serve it. A PlannerError ends the process with one line and code 1.

    With `own_signals`, ROS leaves Ctrl-C and SIGTERM to `serve`, which can then still publish.
    """
    try:
        with suppress(KeyboardInterrupt):
            _require_a_recent_ros()
            ensure_interfaces()
            _run(name, serve, own_signals)
    except PlannerError as error:
        sys.exit(f"{name}: {error}")


def _require_a_recent_ros() -> None:
    """Humble lacks `event_handler`, and the callbacks on parameters and messages that we use."""
    rclpy = find_spec("rclpy")
    if rclpy and rclpy.origin and not Path(rclpy.origin).with_name("event_handler.py").exists():
        raise PlannerError(
            Status.UNKNOWN,
            "this ROS 2 is Humble or older, and the nodes need Jazzy or Kilted; "
            "`gp-planner plan` and the Python API work without ROS",
        )


def _run(name: str, serve: Callable[["Node"], None], own_signals: bool) -> None:
    import rclpy
    from rclpy.executors import ExternalShutdownException
    from rclpy.signals import SignalHandlerOptions

    from .parameters import OpenNode

    # A long flight or a large map is a message of 100,000 objects, none of them garbage.
    gc.set_threshold(100_000)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO if own_signals else None)
    node = OpenNode(name)
    try:
        with suppress(ExternalShutdownException):
            serve(node)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
