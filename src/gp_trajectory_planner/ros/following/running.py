"""What the followers' nodes share: fixed parameters, and braking before they exit."""

import signal
import time
from collections.abc import Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ...errors import PlannerError, Status
from ...settings import Spec
from ..common.parameter_table import FOLLOWER_PARAMETERS
from ..common.parameters import Parameters
from .follower import Follower
from .limits import Limits

PERIOD = 0.05  # seconds between setpoints
_LAST_SETPOINTS = 6
_LONGEST_EXIT = 8.0  # seconds. `ros2 launch` kills a node 10 s after Ctrl-C.


def fixed_parameters(node: Node, extra: Sequence[Spec] = ()) -> tuple[Limits, dict[str, Any]]:
    """The limits, and the values of the `extra` parameters. None can change under a flight."""
    first: list[dict[str, Any]] = []

    def build(values: dict[str, Any]) -> dict[str, Any]:
        if first and values != first[0]:
            raise PlannerError(Status.INVALID_REQUEST, "restart the follower to change its limits")
        first[:] = [values]
        return values

    values = dict(Parameters(node, (*FOLLOWER_PARAMETERS, *extra), build).current)
    others = {spec.name: values.pop(spec.name) for spec in extra}
    return Limits(**values), others


def spin_until_stopped(node: Node, follower: Follower) -> None:
    """On Ctrl-C or SIGTERM, first brake on the checked line: an autopilot would fly straight on."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while not signals:
        executor.spin_once(timeout_sec=0.2)
    follower.retire()
    deadline = time.monotonic() + _LONGEST_EXIT
    while follower.is_braking and time.monotonic() < deadline:
        executor.spin_once(timeout_sec=0.2)
    # The last setpoint stays in force, so it must be one at rest.
    deadline = time.monotonic() + _LAST_SETPOINTS * PERIOD
    while time.monotonic() < deadline:
        executor.spin_once(timeout_sec=PERIOD)
