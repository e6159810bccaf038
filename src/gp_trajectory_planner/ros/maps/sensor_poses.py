"""Where a live sensor was when it took a scan: from tf, or from the odometry and its mount."""

import threading
from bisect import bisect_left
from collections import deque
from typing import NamedTuple

import numpy as np
from builtin_interfaces.msg import Time as Stamp
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Header
from transforms3d.euler import euler2mat
from transforms3d.quaternions import quat2mat

from ...arrays import Floats
from ...errors import PlannerError, Status
from ..common.conversions import frame_of, wxyz, xyz
from ..common.placement import UNMOVED, Placement
from ..common.transforms import Transforms

_HISTORY = 1000  # odometry samples
_SAME_TIME = 0.005  # seconds between a scan and a sample that needs no neighbour
_LONGEST_GAP = 0.5  # seconds between two samples, across which a pose is interpolated
# A camera's optical frame has z ahead, x to the right and y down (REP 103).
_IN_OPTICAL_FRAME = Placement(np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]]), np.zeros(3))


class ScanPose(NamedTuple):
    """Both lead into the map's frame."""

    cloud: Placement
    sensor: Placement  # from axes with x ahead and z up


class _Sample(NamedTuple):
    time: float
    position: Floats
    quaternion: Floats


def seconds_of(stamp: Stamp) -> float:
    return stamp.sec + stamp.nanosec / 1e9


class SensorPoses:
    """`mount` is x, y, z in metres and roll, pitch, yaw in radians, in the odometry's child frame.

    The executor's thread hears the odometry, and another thread may call `locate`.
    """

    def __init__(
        self, node: Node, transforms: Transforms, frame: str, mount: tuple[float, ...]
    ) -> None:
        self._node, self._transforms, self._frame = node, transforms, frame
        self._mount = Placement(euler2mat(*mount[3:]), np.array(mount[:3]))
        self._lock = threading.Lock()
        self._samples: deque[_Sample] = deque(maxlen=_HISTORY)
        self._frames = frame, ""  # the odometry's own, and its child
        self._subscription = node.create_subscription(
            Odometry, "odom", self._receive, qos_profile_sensor_data
        )
        self._topic = self._subscription.topic_name

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)

    def locate(self, header: Header) -> ScanPose:
        """Raises PlannerError while the scan cannot be placed."""
        source, (fixed, body) = frame_of(header) or self._frame, self._frames
        if source not in (self._frame, fixed, body):
            cloud = self._transforms.lookup(self._frame, source, header.stamp, "a scan")
            return ScanPose(
                cloud, _of(cloud, _IN_OPTICAL_FRAME if "optical" in source else UNMOVED)
            )
        into_map = self._transforms.lookup(self._frame, fixed, header.stamp, "the odometry")
        vehicle = _of(into_map, self._vehicle_at(seconds_of(header.stamp)))
        cloud = UNMOVED if source == self._frame else into_map if source == fixed else vehicle
        return ScanPose(cloud, _of(vehicle, self._mount))

    def _vehicle_at(self, time: float) -> Placement:
        """A scan without a stamp takes the newest sample."""
        with self._lock:
            samples = list(self._samples)
        if not samples:
            raise _unplaced(f"rays begin at the vehicle, and no odometry has come on {self._topic}")
        time = time or samples[-1].time
        after = bisect_left(samples, time - _SAME_TIME, key=lambda sample: sample.time)
        a, b = samples[max(after - 1, 0)], samples[min(after, len(samples) - 1)]
        if abs(b.time - time) <= _SAME_TIME:
            return Placement(quat2mat(b.quaternion), b.position)
        if not a.time < time < b.time <= a.time + _LONGEST_GAP:
            raise _unplaced(
                f"the odometry on {self._topic} has no pose at the scan's stamp, {time:.3f}; "
                f"its newest is at {samples[-1].time:.3f}"
            )
        share = (time - a.time) / (b.time - a.time)
        other = b.quaternion if a.quaternion @ b.quaternion >= 0 else -b.quaternion
        turn = quat2mat(a.quaternion + share * (other - a.quaternion))
        return Placement(turn, a.position + share * (b.position - a.position))

    def _receive(self, message: Odometry) -> None:
        pose, stamp = message.pose.pose, seconds_of(message.header.stamp)
        numbers = np.array([*xyz(pose.position), *wxyz(pose.orientation)])
        if not np.isfinite(numbers).all():
            return
        time = stamp or self._node.get_clock().now().nanoseconds / 1e9
        frames = frame_of(message.header) or self._frame, message.child_frame_id.lstrip("/")
        with self._lock:
            if frames != self._frames or (self._samples and time < self._samples[-1].time):
                self._samples.clear()
            self._frames = frames
            self._samples.append(_Sample(time, numbers[:3], numbers[3:]))


def _of(outer: Placement, inner: Placement) -> Placement:
    """First `inner`, and then `outer`."""
    return Placement(outer.rotation @ inner.rotation, outer.rotation @ inner.shift + outer.shift)


def _unplaced(message: str) -> PlannerError:
    return PlannerError(Status.TF_ERROR, message)
