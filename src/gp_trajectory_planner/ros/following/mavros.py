"""The follower between MAVROS's topics."""

import math
from typing import Any

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Quaternion, Transform, Twist, Vector3
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Bool
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from ...errors import PlannerError, Status
from ..common.parameter_table import FOLLOWER_PARAMETERS
from ..common.parameters import Parameters
from ..common.qos import LATCHED, NEWEST_ONLY
from .follower import Follower
from .pilot import Limits
from .setpoints import Setpoint

_PERIOD = 0.05  # seconds between setpoints
_SOON = Duration(nanosec=5_000_000)  # MAVROS waits this long before it sends a setpoint
_OUR_MODES = ("OFFBOARD", "GUIDED")  # PX4's and ArduPilot's


class Relay:
    """With `trusting` and no `mavros_msgs`, it has control until `has_control` says otherwise."""

    def __init__(self, node: Node, *, trusting: bool = False) -> None:
        clock = node.get_clock()
        self._follower = Follower(node, fixed_limits(node), lambda: clock.now().nanoseconds / 1e9)
        topic = "mavros/setpoint_trajectory/local"
        self._setpoints = node.create_publisher(MultiDOFJointTrajectory, topic, 1)
        node.create_subscription(Odometry, "odom", self._follower.locate, NEWEST_ONLY)
        try:
            from mavros_msgs.msg import State
        except ImportError:
            self._set_control(trusting)
            node.create_subscription(Bool, "has_control", lambda m: self._set_control(m.data), 10)
            node.get_logger().warning(
                "mavros_msgs is not installed, so the autopilot's mode cannot be read; "
                + ("assuming control" if trusting else "holding")
                + " until the topic has_control says otherwise"
            )
        else:
            node.create_subscription(
                State, "mavros/state", lambda m: self._set_control(is_ours(m)), LATCHED
            )
        node.create_timer(_PERIOD, self._send)

    def _set_control(self, has_control: bool) -> None:
        self._follower.pilot.has_control = has_control

    def _send(self) -> None:
        self._follower.watch_planner()
        if setpoint := self._follower.setpoint():
            self._setpoints.publish(setpoint_message(setpoint))


def fixed_limits(node: Node) -> Limits:
    """The node's parameters, which cannot change under a flight."""
    first: list[Limits] = []

    def build(values: dict[str, Any]) -> Limits:
        first.append(Limits(**values))
        if first[-1] != first[0]:
            raise PlannerError(Status.INVALID_REQUEST, "restart the follower to change its limits")
        return first[0]

    return Parameters(node, FOLLOWER_PARAMETERS, build).current


def is_ours(state: Any) -> bool:
    """Whether this mavros_msgs/State is of an autopilot that obeys our setpoints."""
    return bool(state.connected and state.armed and state.mode in _OUR_MODES)


def setpoint_message(setpoint: Setpoint) -> MultiDOFJointTrajectory:
    """It holds no yaw rate, since MAVROS passes that on with east-north-up's sign."""
    position, velocity, acceleration = (
        Vector3(x=x, y=y, z=z)
        for x, y, z in (
            vector.tolist()
            for vector in (setpoint.position, setpoint.velocity, setpoint.acceleration)
        )
    )
    rotation = Quaternion(z=math.sin(setpoint.yaw / 2), w=math.cos(setpoint.yaw / 2))
    point = MultiDOFJointTrajectoryPoint(
        transforms=[Transform(translation=position, rotation=rotation)],
        velocities=[Twist(linear=velocity)],
        accelerations=[Twist(linear=acceleration)],
        time_from_start=_SOON,
    )
    return MultiDOFJointTrajectory(points=[point])
