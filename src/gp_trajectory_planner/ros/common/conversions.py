"""Paths, poses and results to and from ROS messages."""

import math
from collections.abc import Iterable

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Transform, Twist, Vector3
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from ...arrays import TRAJECTORY_COLUMNS, Floats
from ...flight.headings import headings_along
from ...flight.trajectory import Trajectory

VEHICLE_JOINT = "base_link"


def frame_of(header: Header) -> str:
    """tf2 refuses the leading slash that names bridged from ROS 1 still carry."""
    return header.frame_id.lstrip("/")


def header_now(node: Node, frame: str) -> Header:
    return Header(stamp=node.get_clock().now().to_msg(), frame_id=frame)


def pose_message(
    point: Iterable[float], frame: str = "", heading: float | None = None
) -> PoseStamped:
    """A pose at x, y, z. Without a heading, its quaternion is all zeros."""
    x, y, z = map(float, point)
    orientation = Quaternion(w=0.0) if heading is None else facing(heading)
    pose = Pose(position=Point(x=x, y=y, z=z), orientation=orientation)
    return PoseStamped(header=Header(frame_id=frame), pose=pose)


def path_message(points: Floats, header: Header, default_heading: float = 0.0) -> Path:
    """Level poses that face the direction of travel."""
    headings = headings_along(points, default_heading).tolist()
    poses = [
        PoseStamped(
            header=header, pose=Pose(position=Point(x=x, y=y, z=z), orientation=facing(heading))
        )
        for (x, y, z), heading in zip(points.tolist(), headings, strict=True)
    ]
    return Path(header=header, poses=poses)


def path_points(path: Path) -> Floats:
    """One x, y, z row per pose."""
    return np.array([xyz(pose.pose.position) for pose in path.poses], float).reshape(-1, 3)


def trajectory_points(flight: Trajectory) -> list[MultiDOFJointTrajectoryPoint]:
    """One joint, with velocities and accelerations in the map's frame, and as yet no times."""
    if not len(flight.times):
        return []
    yaws = np.unwrap(flight.yaws)
    rates = np.append(np.diff(yaws) / np.diff(flight.times), 0.0)  # of the step that follows
    no_spin = Vector3()
    return [
        MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=_vector(*row[1:4]), rotation=facing(row[10]))],
            velocities=[Twist(linear=_vector(*row[4:7]), angular=Vector3(z=rate))],
            accelerations=[Twist(linear=_vector(*row[7:10]), angular=no_spin)],
        )
        for row, rate in zip(flight.rows.tolist(), rates.tolist(), strict=True)
    ]


def trajectory_message(flight: Trajectory, header: Header) -> MultiDOFJointTrajectory:
    return timed_message(trajectory_points(flight), flight.times, header)


def timed_message(
    points: list[MultiDOFJointTrajectoryPoint], times: Floats, header: Header
) -> MultiDOFJointTrajectory:
    """Gives the points their times, counted from the first."""
    nanoseconds = np.round((times - times[0]) * 1e9).astype(np.int64).tolist()
    for point, elapsed in zip(points, nanoseconds, strict=True):
        point.time_from_start.sec, point.time_from_start.nanosec = divmod(elapsed, 10**9)
    return MultiDOFJointTrajectory(header=header, joint_names=[VEHICLE_JOINT], points=points)


def trajectory_rows(message: MultiDOFJointTrajectory) -> Floats:
    """The first joint, in the rows of a result's trajectory."""
    rows = [
        (
            point.time_from_start.sec + point.time_from_start.nanosec / 1e9,
            *xyz(point.transforms[0].translation),
            *xyz(point.velocities[0].linear),
            *xyz(point.accelerations[0].linear),
            yaw_of(point.transforms[0].rotation),
        )
        for point in message.points
    ]
    return np.array(rows, float).reshape(-1, len(TRAJECTORY_COLUMNS))


def yaw_of(rotation: Quaternion) -> float:
    w, x, y, z = wxyz(rotation)
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def xyz(vector: Point | Vector3) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def wxyz(rotation: Quaternion) -> tuple[float, float, float, float]:
    return rotation.w, rotation.x, rotation.y, rotation.z


def _vector(x: float, y: float, z: float) -> Vector3:
    return Vector3(x=x, y=y, z=z)


def facing(heading: float) -> Quaternion:
    return Quaternion(z=math.sin(heading / 2), w=math.cos(heading / 2))
