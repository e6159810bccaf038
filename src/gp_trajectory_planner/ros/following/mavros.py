"""The follower between MAVROS's topics."""

import math
from dataclasses import replace
from typing import Any

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Quaternion, Transform, Twist, Vector3
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Bool
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from ...autopilots.commands import (
    EXTENDED_SYS_STATE,
    GPS_GLOBAL_ORIGIN,
    Command,
    Repeater,
    message_request,
    stream_request,
)
from ...autopilots.estimate import Estimate
from ...autopilots.firmware import ARDUPILOT, PX4, AutopilotState, Origin
from ..common.odometry_reader import OdometryReader, rotation_of
from ..common.parameter_table import MAVROS_PARAMETERS
from ..common.qos import LATCHED, NEWEST_ONLY
from .autopilot_follower import AutopilotFollower
from .live_goal import nanoseconds
from .running import PERIOD, fixed_parameters
from .setpoints import Setpoint

_SOON = Duration(nanosec=5_000_000)  # MAVROS waits this long before it sends a setpoint
_ON_GROUND = 1  # MAV_LANDED_STATE, in which 0 is "undefined"
_PX4_MODES = ("MANUAL", "ALTCTL", "POSCTL", "OFFBOARD", "STABILIZED", "AUTO.")
_NAMELESS_MODES = ("ACRO", "CMODE", "MODE")  # which either autopilot may be in


class MavrosFollower:
    """With `trusting` and no `mavros_msgs`, it has control until `has_control` says otherwise."""

    def __init__(self, node: Node, *, trusting: bool = False) -> None:
        limits, values = fixed_parameters(node, MAVROS_PARAMETERS)
        self._converts = values["publish_odom"]
        self._autopilot = AutopilotFollower(node, limits, converts=self._converts)
        self.follower = self._autopilot.follower
        self._state, self._is_connected = AutopilotState(), False
        self._commands: Any = None  # the client of MAVROS's command service
        self._requests, self._reader = Repeater(), OdometryReader(node.get_logger().warning)
        topic = "mavros/setpoint_trajectory/local"
        self._setpoints = node.create_publisher(MultiDOFJointTrajectory, topic, 1)
        if self._converts:
            topic = "mavros/local_position/odom"
            node.create_subscription(Odometry, topic, self._locate, NEWEST_ONLY)
        else:
            node.create_subscription(Odometry, "odom", self.follower.locate, NEWEST_ONLY)
        try:
            self._listen_to_mavros(node)
        except ImportError:
            if trusting:
                self._assume(True)
            node.create_subscription(Bool, "has_control", lambda m: self._assume(m.data), 10)
            node.get_logger().warning(
                "mavros_msgs is not installed, so the autopilot's mode cannot be read; "
                + ("assuming control" if trusting else "holding")
                + " until the topic has_control says otherwise"
            )
        node.create_timer(PERIOD, self._tick)

    def _listen_to_mavros(self, node: Node) -> None:
        from geographic_msgs.msg import GeoPointStamped
        from mavros_msgs.msg import ExtendedState, State
        from mavros_msgs.srv import CommandLong

        for kind, topic, hear in (
            (State, "state", self._hear_state),
            (ExtendedState, "extended_state", self._hear_landed),
            (GeoPointStamped, "global_position/gp_origin", self._hear_origin),
        ):
            node.create_subscription(kind, f"mavros/{topic}", hear, LATCHED)
        self._commands = node.create_client(CommandLong, "mavros/cmd/command")

    def _assume(self, has_control: bool) -> None:
        mode = PX4.external_mode if has_control else "other than ours"
        self._state, self._is_connected = AutopilotState(armed=True, mode=mode), True

    def _hear_state(self, message: Any) -> None:
        self._state, self._is_connected = with_mavros_state(self._state, message), message.connected

    def _hear_landed(self, message: Any) -> None:
        if message.landed_state:
            self._state = replace(self._state, landed=message.landed_state == _ON_GROUND)

    def _hear_origin(self, message: Any) -> None:
        """Its altitude is left out: MAVROS gives it above the ellipsoid, not above the sea."""
        origin = Origin(message.position.longitude, message.position.latitude)
        self._state = replace(self._state, origin=origin)

    def _locate(self, message: Odometry) -> None:
        time = nanoseconds(message.header.stamp) / 1e9 or self._autopilot.now()
        if motion := self._reader.read(message, time):
            rotation = rotation_of(motion.orientation)
            estimate = Estimate(time, motion.position, motion.velocity, rotation, time)
            self._autopilot.locate(estimate, self._state)

    def _tick(self) -> None:
        setpoint, commands = self._autopilot.step(self._state if self._is_connected else None)
        if setpoint:
            self._setpoints.publish(setpoint_message(setpoint))
        if self._is_connected and self._commands and self._commands.service_is_ready():
            for command in commands + self._requests.due(self._autopilot.now(), self._missing()):
                fields = {f"param{n}": one for n, one in enumerate(command.all_parameters, 1)}
                request = self._commands.srv_type.Request(command=command.number, **fields)
                self._commands.call_async(request)

    def _missing(self) -> list[Command]:
        """ArduPilot sends neither unless it is asked."""
        wanted = [stream_request(EXTENDED_SYS_STATE, 5)] if self._state.landed is None else []
        if self._converts and self._state.origin is None:
            wanted.append(message_request(GPS_GLOBAL_ORIGIN))
        return wanted


def with_mavros_state(state: AutopilotState, message: Any) -> AutopilotState:
    """Takes in a mavros_msgs/State. Only the name of its mode tells the two autopilots apart."""
    firmware = state.firmware
    if message.mode and not message.mode.startswith(_NAMELESS_MODES):
        firmware = PX4 if message.mode.startswith(_PX4_MODES) else ARDUPILOT
    return replace(state, firmware=firmware, armed=message.armed, mode=message.mode)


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
