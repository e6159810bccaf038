"""Poses and paths from other frames, through tf2_ros where it is installed."""

import asyncio
import math
import time

import numpy as np
from builtin_interfaces.msg import Time as Stamp
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.time import Time
from std_msgs.msg import Header
from transforms3d.quaternions import quat2mat

from ...arrays import Point
from ...errors import PlannerError, Status
from .conversions import frame_of, wxyz, xyz
from .odometry_reader import rotation_of
from .placement import UNMOVED, Placement

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

_WAIT = 0.2  # seconds: a pose stamped just now is often ahead of the newest transform
_POLL = 0.01


class Transforms:
    def __init__(self, node: Node) -> None:
        self._buffer = tf2_ros and tf2_ros.Buffer()
        self._listener = tf2_ros and tf2_ros.TransformListener(self._buffer, node)

    async def pose_in(self, frame: str, pose: PoseStamped, name: str) -> tuple[Point, float | None]:
        """The position and the heading. An all-zero quaternion has no heading."""
        placement = await self.placement_of(frame, pose.header, name)
        x, y, z = placement.of_points(np.array(xyz(pose.pose.position))).tolist()
        if not any(wxyz(pose.pose.orientation)):
            return (x, y, z), None
        east, north, _ = placement.rotation @ rotation_of(pose.pose.orientation)[:, 0]
        return (x, y, z), math.atan2(north, east)

    def lookup(self, frame: str, source: str, stamp: Stamp | None, name: str) -> Placement:
        """From `source` into `frame`, without waiting. `name` is the thing to place, for errors."""
        if source in ("", frame):
            return UNMOVED
        problem = f"{name} is in frame {source!r} and the map in {frame!r}"
        if not tf2_ros:
            raise PlannerError(Status.TF_ERROR, f"{problem}, and tf2_ros is not installed")
        try:
            when = Time.from_msg(stamp or Stamp())
            move = self._buffer.lookup_transform(frame, source, when).transform
        except (tf2_ros.TransformException, ValueError) as error:
            raise PlannerError(Status.TF_ERROR, f"{problem}: {error}") from None
        return Placement(quat2mat(wxyz(move.rotation)), np.array(xyz(move.translation)))

    async def placement_of(self, frame: str, header: Header, name: str) -> Placement:
        """From the header's frame into `frame`. A stamp of zero takes the newest transform."""
        source, stamp = frame_of(header), header.stamp
        deadline = time.monotonic() + _WAIT
        while True:
            try:
                return self.lookup(frame, source, stamp, name)
            except PlannerError:
                if not tf2_ros or time.monotonic() > deadline:
                    raise
                await asyncio.sleep(_POLL)
