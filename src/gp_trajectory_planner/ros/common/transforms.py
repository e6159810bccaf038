"""Poses and paths from other frames, through tf2_ros where it is installed."""

import asyncio
import math
import time
from dataclasses import dataclass

import numpy as np
from builtin_interfaces.msg import Time as Stamp
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.time import Time
from transforms3d.quaternions import quat2mat

from ...arrays import Floats, Point
from ...errors import PlannerError, Status
from .conversions import frame_of, wxyz, xyz

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

_WAIT = 0.2  # seconds: a pose stamped just now is often ahead of the newest transform
_POLL = 0.01


@dataclass(frozen=True)
class Placement:
    """A rigid move from one frame into another."""

    rotation: Floats
    shift: Floats

    def of_points(self, points: Floats) -> Floats:
        return points @ self.rotation.T + self.shift


_UNMOVED = Placement(np.eye(3), np.zeros(3))


class Transforms:
    def __init__(self, node: Node) -> None:
        self._buffer = tf2_ros and tf2_ros.Buffer()
        self._listener = tf2_ros and tf2_ros.TransformListener(self._buffer, node)

    async def points_in(
        self, frame: str, points: Floats, source: str, stamp: Stamp | None = None
    ) -> Floats:
        """Points of a path. No stamp, or a stamp of zero, takes the newest transform."""
        placement = await self._placement(frame, source, stamp or Stamp(), "the path")
        return points if placement is _UNMOVED else placement.of_points(points)

    async def pose_in(self, frame: str, pose: PoseStamped, name: str) -> tuple[Point, float | None]:
        """The position and the heading. An all-zero quaternion has no heading."""
        placement = await self._placement(frame, frame_of(pose.header), pose.header.stamp, name)
        x, y, z = placement.of_points(np.array(xyz(pose.pose.position))).tolist()
        quaternion = np.array(wxyz(pose.pose.orientation))
        if not quaternion.any():
            return (x, y, z), None
        east, north, _ = placement.rotation @ quat2mat(quaternion / np.abs(quaternion).max())[:, 0]
        return (x, y, z), math.atan2(north, east)

    def lookup(self, frame: str, source: str, stamp: Stamp | None, name: str) -> Placement:
        """From `source` into `frame`, without waiting. `name` is the thing to place, for errors."""
        if source in ("", frame):
            return _UNMOVED
        problem = f"{name} is in frame {source!r} and the map in {frame!r}"
        if not tf2_ros:
            raise PlannerError(Status.TF_ERROR, f"{problem}, and tf2_ros is not installed")
        try:
            when = Time.from_msg(stamp or Stamp())
            move = self._buffer.lookup_transform(frame, source, when).transform
        except (tf2_ros.TransformException, ValueError) as error:
            raise PlannerError(Status.TF_ERROR, f"{problem}: {error}") from None
        return Placement(quat2mat(wxyz(move.rotation)), np.array(xyz(move.translation)))

    async def _placement(self, frame: str, source: str, stamp: Stamp, name: str) -> Placement:
        deadline = time.monotonic() + _WAIT
        while True:
            try:
                return self.lookup(frame, source, stamp, name)
            except PlannerError:
                if not tf2_ros or time.monotonic() > deadline:
                    raise
                await asyncio.sleep(_POLL)
