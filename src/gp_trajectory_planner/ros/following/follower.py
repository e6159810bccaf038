"""The follower on ROS: `trajectory` in, and one setpoint out whenever its owner asks."""

import time
from collections.abc import Callable

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header, String
from trajectory_msgs.msg import MultiDOFJointTrajectory
from transforms3d.quaternions import quat2mat

from gp_trajectory_planner.msg import Flight as Announcement

from ..common.conversions import frame_of, trajectory_rows, wxyz, xyz, yaw_of
from ..common.qos import LATCHED, TRAFFIC
from .pilot import Limits, Pilot
from .setpoints import Flight, Setpoint


class Follower:
    """Its owner passes on odometry, and sets `pilot.has_control`. `clock` gives seconds."""

    def __init__(self, node: Node, limits: Limits, clock: Callable[[], float]) -> None:
        self.pilot = Pilot(limits, self._say)
        self.faults: list[str] = []
        self._node, self._limits, self._clock = node, limits, clock
        self._frame = ""  # of the odometry
        self._map_frame: str | None = None  # of the last trajectory that could be read
        self._name = ""  # in a fleet, as the planner's diagnostics give it
        self._unread: tuple[MultiDOFJointTrajectory, float] | None = None
        self._heartbeat: tuple[float, float] | None = None  # on the node's clock, and the wall's
        self._status = node.create_publisher(String, "follower_status", LATCHED)
        self._traffic = node.create_publisher(Announcement, TRAFFIC, LATCHED)
        self._topic = node.create_subscription(
            MultiDOFJointTrajectory, "trajectory", self._receive, LATCHED
        ).topic_name
        node.create_subscription(DiagnosticArray, "/diagnostics", self._listen, 10)

    def locate(self, odometry: Odometry) -> None:
        """Odometry with a number that is not finite counts as none."""
        pose = odometry.pose.pose
        position, twist = np.array(xyz(pose.position)), np.array(xyz(odometry.twist.twist.linear))
        if not np.isfinite([*position, *twist, *wxyz(pose.orientation)]).all():
            return
        velocity, yaw = quat2mat(wxyz(pose.orientation)) @ twist, yaw_of(pose.orientation)
        self._frame = frame_of(odometry.header)
        seen = _seconds(odometry.header) or self._clock()
        self.pilot.locate(seen, Setpoint(position, velocity, np.zeros(3), yaw))

    def watch_planner(self) -> None:
        """Brake when nobody is left to withdraw the trajectory."""
        if not self._node.count_publishers(self._topic):
            self.pilot.stop(self._clock(), "the planner is gone")
        elif self._heartbeat:
            # A simulation's clock may run fast or stand still, and the planner beats by the wall's.
            silence = min(self._clock() - self._heartbeat[0], time.monotonic() - self._heartbeat[1])
            if silence > (limit := self._limits.planner_timeout):
                self.pilot.stop(self._clock(), f"the planner has been silent for {limit:g} s")

    def setpoint(self) -> Setpoint | None:
        now = self._clock()
        if self._unread and self.pilot.is_located:  # which tells the vehicle's frame
            (message, received), self._unread = self._unread, None
            try:
                self.pilot.offer(flight_of(message, self._frame, received, self._limits))
                self._map_frame = frame_of(message.header)
            except ValueError as fault:
                self.pilot.refuse(now, f"the trajectory {fault}")
        return self.pilot.setpoint(now)

    def _receive(self, message: MultiDOFJointTrajectory) -> None:
        self._unread = (message, self._clock()) if message.points else None
        if not message.points:
            self.pilot.stop(self._clock(), "the trajectory was withdrawn", fault=False)
        elif self._heartbeat:
            self._heartbeat = self._clock(), time.monotonic()

    def _listen(self, message: DiagnosticArray) -> None:
        planners = {
            f"{one.node_namespace.rstrip('/')}/{one.node_name}"
            for one in self._node.get_publishers_info_by_topic(self._topic)
        }
        for status in message.status:
            if status.hardware_id in planners:
                self._heartbeat = self._clock(), time.monotonic()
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
        times, places = self.pilot.way_to_rest(now)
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
    return Flight(_seconds(message.header) or received, times, rows)


def _seconds(header: Header) -> float:
    return header.stamp.sec + header.stamp.nanosec / 1e9
