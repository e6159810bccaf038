"""What every node's `main` does before and after its own work."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from ...errors import PlannerError
from ..interfaces import ensure_interfaces

if TYPE_CHECKING:
    from rclpy.node import Node


def run_node(name: str, serve: Callable[["Node"], None], *, own_signals: bool = False) -> None:
    """Make the node and serve it. A PlannerError ends the process with one line and code 1.

    With `own_signals`, ROS leaves Ctrl-C and SIGTERM to `serve`, which can then still publish.
    """
    try:
        with suppress(KeyboardInterrupt):
            ensure_interfaces()
            _run(name, serve, own_signals)
    except PlannerError as error:
        sys.exit(f"{name}: {error}")


def _run(name: str, serve: Callable[["Node"], None], own_signals: bool) -> None:
    import rclpy
    from rclpy.executors import ExternalShutdownException
    from rclpy.signals import SignalHandlerOptions

    rclpy.init(signal_handler_options=SignalHandlerOptions.NO if own_signals else None)
    node = rclpy.create_node(name, automatically_declare_parameters_from_overrides=True)
    try:
        with suppress(ExternalShutdownException):
            serve(node)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
