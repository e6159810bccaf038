"""Streams the planner's `trajectory` to MAVROS, one setpoint at a time. See docs/flying.md.

    python3 mavros_relay.py --ros-args -r odom:=/mavros/local_position/odom

With no trajectory to follow, the setpoint is a hover where the vehicle is.
"""

from bisect import bisect_left

import rclpy
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

PERIOD = 0.05  # seconds between setpoints
REACH = 2.0  # metres. The way to a trajectory's start is unchecked, so it must be short.
SOON = Duration(nanosec=5_000_000)  # MAVROS waits this long before it sends a setpoint


class Relay(Node):
    def __init__(self) -> None:
        super().__init__("mavros_relay")
        self.here: Transform | None = None
        self.points: list[MultiDOFJointTrajectoryPoint] = []
        self.began = self.get_clock().now()
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(MultiDOFJointTrajectory, "trajectory", self.take, latched)
        self.create_subscription(Odometry, "odom", self.locate, qos_profile_sensor_data)
        topic = "mavros/setpoint_trajectory/local"
        self.setpoints = self.create_publisher(MultiDOFJointTrajectory, topic, 1)
        self.create_timer(PERIOD, self.send)

    def locate(self, odometry: Odometry) -> None:
        self.here = Transform(rotation=odometry.pose.pose.orientation)
        place, position = self.here.translation, odometry.pose.pose.position
        place.x, place.y, place.z = position.x, position.y, position.z

    def take(self, trajectory: MultiDOFJointTrajectory) -> None:
        self.points, self.began = [], self.get_clock().now()
        if not (trajectory.points and self.here):
            return
        start, here = trajectory.points[0].transforms[0].translation, self.here.translation
        if max(abs(getattr(start, axis) - getattr(here, axis)) for axis in "xyz") > REACH:
            self.get_logger().error("hovering: the trajectory does not start at the vehicle")
            return
        self.points = list(trajectory.points)

    def send(self) -> None:
        if not self.points:
            if self.here is None:
                return
            rest = {"velocities": [Twist()], "accelerations": [Twist()]}
            self.points = [MultiDOFJointTrajectoryPoint(transforms=[self.here], **rest)]
        now = (self.get_clock().now() - self.began).nanoseconds / 1e9
        setpoint = setpoint_at(self.points, now)
        self.setpoints.publish(MultiDOFJointTrajectory(points=[setpoint]))


def seconds(point: MultiDOFJointTrajectoryPoint) -> float:
    return point.time_from_start.sec + point.time_from_start.nanosec / 1e9


def setpoint_at(
    points: list[MultiDOFJointTrajectoryPoint], time: float
) -> MultiDOFJointTrajectoryPoint:
    """The position lies on the checked line between two samples; the rest is the later one's."""
    index = min(bisect_left(points, time, key=seconds), len(points) - 1)
    before, after = points[max(index - 1, 0)], points[index]
    left = max(seconds(after) - time, 0) / (seconds(after) - seconds(before) or 1)
    a, b = before.transforms[0].translation, after.transforms[0].translation
    pose = Transform(rotation=after.transforms[0].rotation)
    for axis in "xyz":
        setattr(pose.translation, axis, left * getattr(a, axis) + (1 - left) * getattr(b, axis))
    return MultiDOFJointTrajectoryPoint(
        transforms=[pose],
        velocities=after.velocities,
        accelerations=after.accelerations,
        time_from_start=SOON,
    )


if __name__ == "__main__":
    rclpy.init()
    rclpy.spin(Relay())
