"""The follower on ROS: `trajectory` in, and one setpoint out whenever its owner asks."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header, String
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner.msg import Flight as Announcement
from gp_trajectory_planner.msg import FlightStatus, FollowerState

from ...arrays import Floats
from ..common.clock import CLOCK_JUMP, Stopwatch
from ..common.conversions import frame_of, trajectory_rows, yaw_of
from ..common.odometry_reader import OdometryReader
from ..common.qos import FOLLOWER_STATE, LATCHED, TRAFFIC
from .guidance import Activity, Guidance
from .limits import Limits
from .live_goal import LiveGoal, nanoseconds
from .setpoints import ZERO, Flight, Setpoint

_STATE_PERIOD = 0.099  # seconds between two messages on `follower_state`
_STOP_PATIENCE = 0.6  # seconds for the planner's checked stop to follow its status
_STATUS_PATIENCE = 0.5  # seconds for a status to follow its trajectory, if others publish too


class Follower:
    """Its owner passes on odometry and who has control, and asks for each setpoint.

    `clock` gives seconds. `is_on_ground` says whether a flight that ends at a point is a landing.
    """

    def __init__(
        self,
        node: Node,
        limits: Limits,
        clock: Callable[[], float],
        is_on_ground: Callable[[Floats], bool] = lambda point: False,
    ) -> None:
        self.guidance = Guidance(limits, self._say)
        self.goal = LiveGoal(clock())
        self.faults: list[str] = []
        self._node, self._limits, self._clock = node, limits, clock
        self._is_on_ground = is_on_ground
        self._odometry = OdometryReader(node.get_logger().warning)
        self._frame = ""  # of the odometry
        self._map_frame: str | None = None  # of the last trajectory that could be read
        self._name = ""  # in a fleet, as the planner's diagnostics give it
        self._unread: tuple[MultiDOFJointTrajectory, float] | None = None
        self._heartbeat: Stopwatch | None = None  # since the planner's last
        self._had_control = self._is_retired = False
        self._now = self._last_free = self._last_state = -math.inf
        self._published: tuple[Activity, int] | None = None
        self._status = node.create_publisher(String, "follower_status", LATCHED)
        self._state = node.create_publisher(FollowerState, "follower_state", FOLLOWER_STATE)
        self._traffic = node.create_publisher(Announcement, TRAFFIC, LATCHED)
        self._status_topic = node.create_subscription(
            FlightStatus, "flight_status", self.goal.hear, LATCHED
        ).topic_name
        self._topic = node.create_subscription(
            MultiDOFJointTrajectory, "trajectory", self._receive, LATCHED
        ).topic_name
        node.create_subscription(DiagnosticArray, "/diagnostics", self._listen, 10)

    def locate(self, odometry: Odometry) -> None:
        """Odometry with a number that is not finite counts as none."""
        seen = nanoseconds(odometry.header.stamp) / 1e9 or self._clock()
        if motion := self._odometry.read(odometry, seen):
            self._frame, yaw = frame_of(odometry.header), yaw_of(motion.orientation)
            self.guidance.locate(seen, Setpoint(motion.position, motion.velocity, ZERO, yaw))

    def set_control(self, has_control: bool | None, cause: str = "control was taken away") -> None:
        """Whether the autopilot obeys our setpoints, or None if that is not known.

        Control that is taken away ends the goal, unless the flight has just landed.
        """
        guidance, goal = self.guidance, self.goal
        if has_control is None:
            if guidance.has_control:
                guidance.stop(self._clock(), "the link to the autopilot is lost")
        elif has_control:
            if not self._had_control:
                goal.regain_control()
        elif guidance.on_ground and guidance.activity == Activity.LANDING:
            goal.end()
        elif (self._had_control and (guidance.is_busy or goal.is_live)) or (
            goal.is_inherited and goal.has_set_out
        ):
            self.end_goal(cause)
        guidance.has_control = bool(has_control)
        self._had_control = self._had_control if has_control is None else has_control

    def end_goal(self, cause: str) -> None:
        """The vehicle will not fly this goal, and the planner is told to abort it."""
        self.goal.end()
        self._unread = None
        self.guidance.start_afresh(cause, Activity.TAKEN_OVER)
        self._publish_state(self._clock())

    def retire(self) -> None:
        """Brake, and take no more trajectories."""
        self._is_retired = True
        self.guidance.stop(self._clock(), "the follower is shutting down")

    @property
    def is_braking(self) -> bool:
        return self.guidance.is_braking(self._clock())

    def watch_planner(self) -> None:
        """Brake when nobody is left to withdraw the trajectory."""
        if not self._node.count_publishers(self._topic):
            self.goal.status = None
            self._planner_lost("the planner is gone")
        elif self._heartbeat and self._heartbeat.elapsed > (limit := self._limits.planner_timeout):
            self._planner_lost(f"the planner has been silent for {limit:g} s")

    def setpoint(self) -> Setpoint | None:
        now, guidance = self._clock(), self.guidance
        if not self.goal.started:  # a simulation's clock reads 0 until its first message
            self.goal.started = now
        if now < self._now - CLOCK_JUMP:
            self.goal.end()
            self.goal.started, self._unread, self._heartbeat = now, None, None
            guidance.start_afresh("holding: the clock jumped back")
        self._now = now
        # The odometry tells the vehicle's frame, so it must come first.
        if self._unread and guidance.is_located and not self._is_retired:
            self._read(*self._unread, now)
        self._obey_status(now)
        setpoint = guidance.setpoint(now)
        self._publish_state(now)
        return setpoint

    def _planner_lost(self, cause: str) -> None:
        if self.guidance.activity != Activity.LANDING:  # which is nearly over, and safe
            self._unread = None
            self.guidance.stop(self._clock(), cause)

    def _read(self, message: MultiDOFJointTrajectory, received: float, now: float) -> None:
        stamp = nanoseconds(message.header.stamp)
        if not self._node.count_publishers(self._status_topic):
            self.goal.status = None
        elif not self.goal.knows(stamp):
            is_shared = self._node.count_publishers(self._topic) > 1
            if not (is_shared and (not stamp or now > received + _STATUS_PATIENCE)):
                return
        self._unread = None
        try:
            flight = flight_of(message, self._frame, received, self._limits)
        except ValueError as fault:
            self.guidance.stamp = stamp
            self.guidance.refuse(now, f"the trajectory {fault}")
            return
        self._map_frame = frame_of(message.header)
        end = flight.rows[-1, :3] + (0, 0, self._limits.altitude_offset or 0.0)
        if admitted := self.goal.admit(replace(flight, lands=self._is_on_ground(end)), now):
            self.guidance.offer(admitted, now)

    def _obey_status(self, now: float) -> None:
        """Brake by ourselves if the goal halts and no checked stop comes. Start nothing then."""
        guidance, status = self.guidance, self.goal.status if self.goal.governs else None
        waits = guidance.offered is not None and not guidance.offered.is_stop
        flight = guidance.flight
        if waits and status is not None and status.state != FlightStatus.FLYING:
            guidance.stop(now, status.cause or "the goal is not being flown", fault=False)
        elif status is None or not self.goal.halts or (flight and flight.is_stop):
            self._last_free = now
        elif now > self._last_free + _STOP_PATIENCE:
            guidance.stop(now, status.cause or "the goal is not being flown", fault=False)

    def _publish_state(self, now: float) -> None:
        guidance = self.guidance
        summary = guidance.activity, guidance.stamp
        if summary != self._published or not 0 <= now - self._last_state < _STATE_PERIOD:
            self._published, self._last_state = summary, now
            state = FollowerState(
                header=Header(stamp=Time(seconds=now).to_msg(), frame_id=self._frame),
                state=int(guidance.activity),
                cause=guidance.words,
                trajectory_stamp=Time(nanoseconds=guidance.stamp).to_msg(),
                delay=float(guidance.delay(now)),
            )
            self._state.publish(state)

    def _receive(self, message: MultiDOFJointTrajectory) -> None:
        self._unread = (message, self._clock()) if message.points else None
        if not message.points:
            self.guidance.stop(self._clock(), "the trajectory was withdrawn", fault=False)
        elif self._heartbeat:
            self._heartbeat = Stopwatch(self._clock)

    def _listen(self, message: DiagnosticArray) -> None:
        planners = {
            f"{one.node_namespace.rstrip('/')}/{one.node_name}"
            for one in self._node.get_publishers_info_by_topic(self._topic)
        }
        for status in message.status:
            if status.hardware_id in planners:
                self._heartbeat = Stopwatch(self._clock)
                self._name = {one.key: one.value for one in status.values}.get("name", self._name)

    def _say(self, words: str, fault: bool) -> None:
        self._status.publish(String(data=words))
        if fault:
            self.faults.append(words)
            self._node.get_logger().error(words)
            self._announce_stop()
        else:
            self._node.get_logger().info(words)

    def _announce_stop(self) -> None:
        """The fleet counts on the announced flight, and its planner may be dead or unaware."""
        now = self._clock()
        times, places = self.guidance.way_to_rest(now)
        if self._name and self._map_frame is not None and times:
            header = Header(stamp=Time(seconds=now).to_msg(), frame_id=self._map_frame)
            positions = np.add(places, (0, 0, self._limits.altitude_offset or 0.0)).ravel().tolist()
            self._traffic.publish(
                Announcement(header=header, vehicle=self._name, times=times, positions=positions)
            )


def flight_of(
    message: MultiDOFJointTrajectory, frame: str, received: float, limits: Limits
) -> Flight:
    """The message's first joint, in the odometry's frame. A ValueError says what is wrong."""
    theirs, points = frame_of(message.header), message.points
    if theirs and frame and theirs != frame and limits.altitude_offset is None:
        raise ValueError(
            f"is in frame {theirs!r}, and the odometry in {frame!r}; "
            "if they differ only in height, set altitude_offset"
        )
    if not all(p.transforms and p.velocities and p.accelerations for p in points):
        raise ValueError("lacks positions, velocities or accelerations")
    table = trajectory_rows(message)
    times, rows = table[:, 0], table[:, 1:]
    if not np.isfinite(rows).all() or (np.diff(times) < 0).any():
        raise ValueError("has a number that is not finite, or goes back in time")
    rows[:, 2] -= limits.altitude_offset or 0.0
    rows[:, 9] = np.unwrap(rows[:, 9])
    stamp = nanoseconds(message.header.stamp)
    return Flight(stamp / 1e9 or received, times, rows, stamp)
