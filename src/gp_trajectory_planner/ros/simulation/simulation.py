"""Gazebo's vehicles on ROS, each with its follower: `trajectory` in; `odom` and the clock out."""

import os
import time
from collections.abc import Callable, Mapping, Sequence

from geometry_msgs.msg import Vector3
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from ...airspace.zone import Zone
from ...arrays import Floats, Point
from ...formats.sdf import DEFAULT_TOP
from ..common.conversions import VEHICLE_JOINT, pose_message
from ..following.follower import Follower
from ..following.limits import Limits
from .autopilot import Autopilot
from .gazebo import PERIOD, Gazebo, Scenery
from .install import Installation
from .quadrotor import State

TICK = 4 * PERIOD  # seconds between two messages of odometry

_LANDING_GEAR = 0.25  # metres from the lowest altitude down to the ground plane


class Vehicle:
    """A quadrotor whose autopilot has given the follower control. Its topics are the node's."""

    def __init__(self, node: Node, state: State, frame: str, limits: Limits) -> None:
        self.state, self.wanted = state, state.position
        self.touching: tuple[str, ...] = ()  # in the last tick
        self.follower = Follower(node, limits, lambda: self.state.time)
        self.follower.set_control(True)
        self._frame, self._autopilot = frame, Autopilot()
        self._odometry = node.create_publisher(Odometry, "odom", 10)

    def report(self) -> None:
        message = odometry_message(self.state, self._frame)
        self._odometry.publish(message)
        self.follower.locate(message)
        self.follower.watch_planner()

    def observe(self, state: State) -> Floats:
        """Take the next state, and answer with the rotors' speeds."""
        self.state = state
        self.touching = tuple(dict.fromkeys(self.touching + state.touching))
        setpoint = self.follower.setpoint()
        assert setpoint is not None  # its odometry is never stale
        self.wanted = setpoint.position
        return self._autopilot.rotor_speeds(state, setpoint)


class Simulation:
    """Starts Gazebo with a vehicle hovering at each node's start. Call `tick`, and `close`.

    `spin` serves those nodes' callbacks, waiting at most the seconds that it is given.
    """

    def __init__(
        self,
        installation: Installation,
        scenery: Scenery,
        starts: Mapping[Node, Point],
        spin: Callable[[float], object],
        *,
        frame: str,
        limits: Limits | None = None,
    ) -> None:
        named = {node.get_namespace(): start for node, start in starts.items()}
        self.gazebo = Gazebo(installation, scenery, named)
        self.vehicles = [
            Vehicle(node, state, frame, limits or Limits())
            for node, state in zip(starts, self.gazebo.states, strict=True)
        ]
        self._clock = next(iter(starts)).create_publisher(Clock, "/clock", 10)
        self._spin, self._due = spin, time.monotonic()
        self._report()
        self._speeds = [vehicle.observe(vehicle.state) for vehicle in self.vehicles]

    @property
    def time(self) -> float:
        return self.gazebo.states[0].time

    def tick(self, pace: float = 1.0) -> None:
        """Fly one tick, at no more than `pace` times real time."""
        for vehicle in self.vehicles:
            vehicle.touching = ()
        for _ in range(round(TICK / PERIOD)):
            states = self.gazebo.step(self._speeds)
            self._speeds = list(map(Vehicle.observe, self.vehicles, states))
        self._report()
        self._due = max(self._due + TICK / pace, time.monotonic())
        for _ in self.vehicles:
            self._spin(0)
        while (left := self._due - time.monotonic()) > 0:
            self._spin(left)

    def close(self) -> None:
        self.gazebo.close()

    def _report(self) -> None:
        self._clock.publish(Clock(clock=_stamp(self.time)))
        for vehicle in self.vehicles:
            vehicle.report()


def scenery_for(
    zones: Sequence[Zone], altitudes: Sequence[float], wind: Sequence[float] = (0.0, 0.0)
) -> Scenery:
    """A world with room for those altitudes, and for 0."""
    low, high = min(0.0, *altitudes), max(0.0, *altitudes)
    return Scenery(zones, ground=low - _LANDING_GEAR, top=high + DEFAULT_TOP, wind=wind)


def fair_pace() -> float:
    """Real time, slowed by as much as other work on this machine slows the planner."""
    return 1 / max(os.getloadavg()[0] / (os.cpu_count() or 1), 1)


def odometry_message(state: State, frame: str) -> Odometry:
    """The pose is in `frame`, and the twist in the body's own, as nav_msgs asks."""
    message = Odometry(child_frame_id=VEHICLE_JOINT)
    message.header.frame_id, message.header.stamp = frame, _stamp(state.time)
    message.pose.pose = pose_message(state.position).pose
    rotation = message.pose.pose.orientation
    rotation.w, rotation.x, rotation.y, rotation.z = state.orientation.tolist()
    message.twist.twist.linear, message.twist.twist.angular = (
        Vector3(x=x, y=y, z=z)
        for x, y, z in ((state.velocity @ state.rotation).tolist(), state.body_rates.tolist())
    )
    return message


def _stamp(seconds: float) -> object:
    return Time(nanoseconds=round(seconds * 1e9)).to_msg()
