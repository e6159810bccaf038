"""The simulated vehicle on ROS: `trajectory` in; `odom` and the clock out."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from geometry_msgs.msg import Vector3
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from trajectory_msgs.msg import MultiDOFJointTrajectory

from ...airspace.zone import Zone
from ...arrays import Point
from ...flight.timing import Trajectory
from ...formats.sdf import DEFAULT_TOP
from ..common.conversions import VEHICLE_JOINT, frame_of, pose_message, xyz
from ..common.qos import LATCHED
from .gazebo import Gazebo
from .pilot import Pilot
from .quadrotor import State

_LANDING_GEAR = 0.25  # metres from the lowest altitude down to the ground plane
_REACH = 5.0  # metres. The way to a trajectory's start is unchecked, so it must be short.


class Follower:
    """Starts Gazebo with the vehicle hovering at `start`. Its owner calls `step`, and `close`.

    `altitudes` are those beyond the start's and 0 that the world must have room for.
    """

    def __init__(
        self,
        node: Node,
        zones: Sequence[Zone],
        start: Point,
        bridge: Path,
        *,
        frame: str,
        altitudes: Sequence[float] = (),
    ) -> None:
        self.has_trajectory = False
        self._frame, self._log = frame, node.get_logger()
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        self._clock = node.create_publisher(Clock, "/clock", 10)
        node.create_subscription(MultiDOFJointTrajectory, "trajectory", self._take, LATCHED)
        band = (0.0, start[2], *altitudes)
        ground, top = min(band) - _LANDING_GEAR, max(band) + DEFAULT_TOP
        self.pilot = Pilot(Gazebo(zones, start, bridge, ground=ground, top=top))

    @property
    def flying(self) -> bool:
        return self.has_trajectory and self.pilot.elapsed <= self.pilot.trajectory.times[-1]

    def step(self) -> State:
        """Fly one period, and publish where the vehicle is then."""
        state = self.pilot.step()
        message = odometry_message(state, self._frame)
        self._clock.publish(Clock(clock=message.header.stamp))
        self._odometry.publish(message)
        return state

    def close(self) -> None:
        self.pilot.gazebo.close()

    def _take(self, message: MultiDOFJointTrajectory) -> None:
        self.has_trajectory = False
        self.pilot.stop()
        if not message.points:
            return
        try:
            trajectory = flyable(message, self._frame, self.pilot.gazebo.state)
        except ValueError as fault:
            self._log.error(f"hovering, because the trajectory {fault}")
            return
        self.pilot.follow(trajectory)
        self.has_trajectory = True


def flyable(message: MultiDOFJointTrajectory, frame: str, state: State) -> Trajectory:
    """The message's first joint. A ValueError says why the vehicle cannot follow it."""
    if frame_of(message.header) not in ("", frame):
        raise ValueError(f"is in frame {frame_of(message.header)!r}, not {frame!r}")
    points = message.points
    if not all(p.transforms and p.velocities and p.accelerations for p in points):
        raise ValueError("lacks positions, velocities or accelerations")
    times = np.array([p.time_from_start.sec + p.time_from_start.nanosec / 1e9 for p in points])
    rows = np.array(
        [
            [xyz(p.transforms[0].translation) for p in points],
            [xyz(p.velocities[0].linear) for p in points],
            [xyz(p.accelerations[0].linear) for p in points],
        ]
    )
    if not np.isfinite(rows).all() or (np.diff(times) < 0).any():
        raise ValueError("has a number that is not finite, or goes back in time")
    if (gap := math.dist(rows[0, 0], state.position)) > _REACH:
        raise ValueError(f"starts {gap:.1f} m from the vehicle; plan from the odometry")
    return Trajectory(times, *rows)


def odometry_message(state: State, frame: str) -> Odometry:
    """The pose is in `frame`, and the twist in the body's own, as nav_msgs asks."""
    message = Odometry(child_frame_id=VEHICLE_JOINT)
    message.header.frame_id = frame
    message.header.stamp = Time(nanoseconds=round(state.time * 1e9)).to_msg()
    message.pose.pose = pose_message(state.position).pose
    rotation = message.pose.pose.orientation
    rotation.w, rotation.x, rotation.y, rotation.z = state.orientation.tolist()
    message.twist.twist.linear, message.twist.twist.angular = (
        Vector3(x=x, y=y, z=z)
        for x, y, z in ((state.velocity @ state.rotation).tolist(), state.body_rates.tolist())
    )
    return message
