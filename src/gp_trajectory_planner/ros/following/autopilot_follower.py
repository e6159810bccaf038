"""The follower on an autopilot, whichever link leads there: frames, arming, take-off, disarming."""

from dataclasses import replace

import numpy as np
from geometry_msgs.msg import Quaternion, Vector3
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from transforms3d.quaternions import mat2quat

from ...arrays import Floats
from ...autopilots.commands import DISARM, Arming, ArmingFailed, Command, Repeater, takeoff
from ...autopilots.estimate import Estimate, jump_between
from ...autopilots.firmware import AutopilotState
from ...autopilots.frames import FrameConversion
from ...errors import PlannerError
from ..common.conversions import VEHICLE_JOINT, pose_message
from .follower import Follower
from .ground import LIFTOFF_HEIGHT
from .guidance import Activity
from .limits import Limits
from .map_frame import MapFrameListener
from .setpoints import Setpoint

_LIFTOFF_PATIENCE = 20.0  # seconds
_DISARMED = "the vehicle was disarmed"
# A landed vehicle is at rest, though its estimate drifts. A twist of exactly 0 would be distrusted.
_GROUND_DAMPING = 0.01
_REMINDER = 10.0  # seconds between two lines in the log about the same missing thing


class AutopilotFollower:
    """A link calls `step` for each setpoint.

    If it `converts`, the link also passes each estimate to `locate`, which publishes `odom` in the
    map's frame. Otherwise the two frames are taken to be one, and odometry goes to `follower`.
    """

    def __init__(self, node: Node, limits: Limits, *, converts: bool) -> None:
        self._node, self._limits, self._map = node, limits, MapFrameListener(node)
        # A conversion shifts the odometry by altitude_offset, so the trajectory must not be too.
        own = limits.without_offset() if converts else limits
        self.follower = Follower(node, own, self.now, self._lands_at)
        self._odometry = node.create_publisher(Odometry, "odom", 10) if converts else None
        self._conversion = None if converts else FrameConversion()
        self._state: AutopilotState | None = None
        self._estimate: Estimate | None = None  # the last, in the map's frame
        self._arming: Arming | None = None
        self._lifting_since: float | None = None
        self._commands = Repeater()

    def now(self) -> float:
        return self._node.get_clock().now().nanoseconds / 1e9

    def locate(self, local: Estimate, state: AutopilotState) -> None:
        """An estimate in the autopilot's own frame, on the node's clock."""
        assert self._odometry is not None
        try:
            conversion = self._map.conversion(state, self._limits.altitude_offset)
            estimate = conversion.to_map(local)
        except PlannerError as error:
            self._node.get_logger().warning(error.message, throttle_duration_sec=_REMINDER)
            return
        jump = jump_between(self._estimate, estimate) if self._estimate else 0.0
        self._conversion, self._estimate = conversion, estimate
        guidance = self.follower.guidance
        if jump and guidance.has_control:
            guidance.start_afresh(f"braking: the autopilot's estimate jumped by {jump:.1f} m")
        if state.landed:
            estimate = replace(estimate, velocity=_GROUND_DAMPING * estimate.velocity)
        message = odometry_message(estimate, self._map.frame_id)
        self._odometry.publish(message)
        self.follower.locate(message)

    def step(self, state: AutopilotState | None) -> tuple[Setpoint | None, list[Command]]:
        """The setpoint in the autopilot's frame, and the commands to send now.

        `state` is None while the link is down.
        """
        follower, guidance, now = self.follower, self.follower.guidance, self.now()
        self._state = state
        if state is None:
            follower.set_control(None)
        else:
            guidance.on_ground = bool(state.landed)
            chosen = f"a pilot or a failsafe chose mode {state.mode}"
            follower.set_control(state.obeys_setpoints, chosen if state.armed else _DISARMED)
        follower.watch_planner()
        setpoint = follower.setpoint()
        wanted = self._wanted(state, now) if state else []
        commands = self._commands.due(now, wanted)
        if setpoint is None or self._conversion is None or self._leaves_liftoff_alone(state):
            return None, commands
        # An autopilot feeds the acceleration forward, and knows nothing of drag.
        push = setpoint.acceleration + self._limits.drag * setpoint.velocity * np.array([1, 1, 0])
        local = self._conversion.to_local(setpoint.position, setpoint.velocity, push, setpoint.yaw)
        return Setpoint(*local), commands

    def _lands_at(self, point: Floats) -> bool:
        knows_ground = self._state is not None and self._state.landed is not None
        return self._limits.auto_land and knows_ground and self._map.is_on_ground(point)

    def _leaves_liftoff_alone(self, state: AutopilotState | None) -> bool:
        firmware = state.firmware if state else None
        is_lifting_off = self.follower.guidance.is_lifting_off
        return is_lifting_off and firmware is not None and firmware.needs_takeoff_command

    def _wanted(self, state: AutopilotState, now: float) -> list[Command]:
        follower, guidance = self.follower, self.follower.guidance
        if state.obeys_setpoints or not guidance.offered:
            self._arming = None
        elif self._arming is None and self._may_arm(state, now):
            self._arming = Arming(now)
        guidance.is_arming = self._arming is not None
        if self._arming:
            try:
                return list(filter(None, [self._arming.next_command(now, state)]))
            except ArmingFailed as failure:
                follower.end_goal(str(failure))
        if not guidance.is_lifting_off:
            self._lifting_since = None
        elif self._lifting_since is None:
            self._lifting_since = now
        elif now > self._lifting_since + _LIFTOFF_PATIENCE:
            cause = f": {state.complaint}" if state.complaint else ""
            follower.end_goal(f"the autopilot did not take off{cause}")
        if state.obeys_setpoints and state.landed:
            if guidance.activity == Activity.LANDING:
                return [DISARM]
            if self._leaves_liftoff_alone(state):
                return [takeoff(LIFTOFF_HEIGHT)]
        return []

    def _may_arm(self, state: AutopilotState, now: float) -> bool:
        """Only from cold on the ground, so that no pilot's choice of mode is undone in flight."""
        follower = self.follower
        is_new = not follower.goal.is_inherited and follower.guidance.wants_liftoff(now)
        return self._limits.auto_arm and not state.armed and is_new


def odometry_message(estimate: Estimate, frame: str) -> Odometry:
    """The twist is along the body's axes, as nav_msgs asks."""
    message = Odometry(child_frame_id=VEHICLE_JOINT)
    message.header.frame_id = frame
    message.header.stamp = Time(seconds=max(estimate.time, 0.0)).to_msg()
    message.pose.pose = pose_message(estimate.position).pose
    w, x, y, z = mat2quat(estimate.rotation).tolist()
    message.pose.pose.orientation = Quaternion(w=w, x=x, y=y, z=z)
    x, y, z = (estimate.velocity @ estimate.rotation).tolist()
    message.twist.twist.linear = Vector3(x=x, y=y, z=z)
    return message
