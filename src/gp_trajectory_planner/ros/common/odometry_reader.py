"""The vehicle's motion from `nav_msgs/Odometry`, as the planner and the follower both read it."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from geometry_msgs.msg import Quaternion
from nav_msgs.msg import Odometry
from std_msgs.msg import Header
from transforms3d.quaternions import quat2mat

from ...arrays import Floats
from .conversions import frame_of, wxyz, xyz

_BASELINE = 0.08  # least seconds between two poses whose difference gives a velocity
_LONGEST_GAP = 2.0  # seconds, beyond which earlier poses say nothing about the velocity
_HISTORY = 6  # poses: enough for two neighbouring differences on one side of any jump
_AGREEMENT = 0.5  # m/s by which two differences may part, besides half of the larger
_MOVING = 0.5  # m/s from the poses, above which a twist of zero is reported as wrong


def rotation_of(orientation: Quaternion) -> Floats:
    """The 3 x 3 matrix. An all-zero quaternion turns nothing."""
    parts = np.array(wxyz(orientation))
    return quat2mat(parts / np.abs(parts).max()) if parts.any() else np.eye(3)


@dataclass(frozen=True, eq=False)
class Motion:
    """One good odometry sample. Its position and velocity are both along its frame's axes."""

    time: float  # seconds, on the reader's clock
    header: Header
    position: Floats
    velocity: Floats
    orientation: Quaternion


class OdometryReader:
    """Keeps the last good sample in `newest`. Whether that is still fresh is for its user to judge.

    A message whose pose is not finite is skipped. The twist is in the child frame: along the
    vehicle's axes, unless `child_frame_id` names the pose's own frame. Where the twist stays zero
    or NaN, the velocity is a finite difference of the poses, and `warn` is told once.
    """

    def __init__(self, warn: Callable[[str], object]) -> None:
        self.newest: Motion | None = None
        self.fault = ""  # why the last message was skipped, if it was
        self._warn, self._has_warned = warn, False
        self._poses: deque[tuple[float, Floats]] = deque(maxlen=_HISTORY)
        self._twist_at = -math.inf  # when the twist last showed motion

    def read(self, message: Odometry, time: float) -> Motion | None:
        """The sample in a message from that time, or None if the message is skipped."""
        pose, frame = message.pose.pose, frame_of(message.header)
        position, twist = np.array(xyz(pose.position)), np.array(xyz(message.twist.twist.linear))
        if not np.isfinite(numbers := (*xyz(pose.position), *wxyz(pose.orientation))).all():
            self.fault = f"the odometry must be finite, not {numbers}"
            return None
        self._remember(time, position, frame)
        is_known = bool(np.isfinite(twist).all())
        if is_known and twist.any():
            self._twist_at = time
        if self._twist_at < self._poses[0][0]:
            velocity = self._velocity_from_poses()
        elif not is_known:
            self.fault = f"the odometry's twist must be finite, not {tuple(twist.tolist())}"
            return None
        elif frame and message.child_frame_id.lstrip("/") == frame:
            velocity = twist
        else:
            velocity = rotation_of(pose.orientation) @ twist
        self.newest = Motion(time, message.header, position, velocity, pose.orientation)
        self.fault = ""
        return self.newest

    def _remember(self, time: float, position: Floats, frame: str) -> None:
        """The poses are a baseline apart, but for the last, which is always the newest."""
        poses, last = self._poses, self.newest
        is_same_frame = last is not None and frame_of(last.header) == frame
        if not (poses and is_same_frame and 0 <= time - poses[-1][0] <= _LONGEST_GAP):
            poses.clear()
            self._twist_at = -math.inf
        elif time == poses[-1][0] or (len(poses) > 1 and poses[-1][0] - poses[-2][0] < _BASELINE):
            poses.pop()
        poses.append((time, position))

    def _velocity_from_poses(self) -> Floats:
        """The newest difference that agrees with the one before, so that a jump is no speed."""
        poses = list(self._poses)
        if len(poses) > 2 and poses[-1][0] - poses[-2][0] < _BASELINE:
            del poses[-2]
        slopes = [(b - a) / (t1 - t0) for (t0, a), (t1, b) in pairwise(poses)]
        for earlier, later in reversed(list(pairwise(slopes))):
            speed = max(math.hypot(*earlier), math.hypot(*later))
            if math.dist(earlier, later) <= _AGREEMENT + speed / 2:
                if speed > _MOVING and not self._has_warned:
                    self._has_warned = True
                    self._warn(
                        "the odometry moves while its twist is zero or NaN, so the velocity is "
                        "taken from its poses; publish a twist for smoother flights"
                    )
                return later
        return np.zeros(3)
