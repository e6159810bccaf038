"""A follower written from release 1.1.0's manual: it flies `trajectory` by its stamp.

Each message must carry on from the last, an empty one means hold, and `path_status` must have one
of that release's states.
"""

import sys

import numpy as np
import rclpy
from geometry_msgs.msg import Transform, Twist, Vector3
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from gp_trajectory_planner.ros.interfaces import ensure_interfaces

ensure_interfaces()

from gp_trajectory_planner.msg import PathStatus  # noqa: E402

rclpy.init()
node = rclpy.create_node("mavros_relay")
state = {"here": None, "rows": None}  # rows of t, x, y, z, vx, vy, vz


def xyz(vector):
    return [vector.x, vector.y, vector.z]


def seconds(time):
    return time.sec + time.nanosec / 1e9


def locate(odometry):
    state["here"] = xyz(odometry.pose.pose.position)


def take(message):
    began = seconds(message.header.stamp)
    rows = [
        [
            began + seconds(p.time_from_start),
            *xyz(p.transforms[0].translation),
            *xyz(p.velocities[0].linear),
        ]
        for p in message.points
    ]
    if rows and np.linalg.norm(np.subtract(rows[0][1:4], state["here"])) > 2:
        print("the trajectory does not start at the vehicle", file=sys.stderr, flush=True)
    state["rows"] = np.array(rows) if rows else None


def judge(status):
    assert status.state in (status.NO_PATH, status.VALID, status.WITHDRAWN, status.REPLANNING)


def send():
    if state["here"] is None:
        return
    now, rows = node.get_clock().now().nanoseconds / 1e9, state["rows"]
    rows = np.array([[now, *state["here"], 0, 0, 0]]) if rows is None else rows
    x, y, z, vx, vy, vz = (float(np.interp(now, rows[:, 0], column)) for column in rows.T[1:])
    point = MultiDOFJointTrajectoryPoint(
        transforms=[Transform(translation=Vector3(x=x, y=y, z=z))],
        velocities=[Twist(linear=Vector3(x=vx, y=vy, z=vz))],
    )
    setpoints.publish(MultiDOFJointTrajectory(points=[point]))


latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(Odometry, "odom", locate, qos_profile_sensor_data)
node.create_subscription(MultiDOFJointTrajectory, "trajectory", take, latched)
node.create_subscription(PathStatus, "path_status", judge, latched)
setpoints = node.create_publisher(MultiDOFJointTrajectory, "mavros/setpoint_trajectory/local", 1)
node.create_timer(0.05, send)
rclpy.spin(node)
