"""Where the vehicle is and how it moves, and how that compares with a flight."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from ...arrays import Floats
from ...errors import PlannerError, Status
from ...flight.splicing import coasting, delayed, resampled
from ...flight.trajectory import Trajectory
from ...polylines import gaps_to_line
from ..common.clock import Clock
from ..common.conversions import frame_of, xyz
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import NEWEST_ONLY
from ..common.transforms import Transforms, rotation_of

_REST = 0.2  # m/s. A hovering vehicle's odometry shows about half of this.
_UNDER_WAY = 1.0  # m/s of a flight, by which a vehicle that follows it has left its rest


@dataclass(frozen=True, eq=False)
class Fix:
    """One odometry message, in the map's frame and on the node's clock."""

    time: float
    position: Floats
    velocity: Floats
    heading: float | None

    @property
    def moving(self) -> bool:
        return bool(np.linalg.norm(self.velocity) > _REST)

    def follows(self, flight: Trajectory, limit: float) -> bool:
        """Whether the vehicle is within the limit of where the flight wants it."""
        time = max(self.time, flight.times[0])
        wanted = resampled(flight, time)
        if not self.moving and np.linalg.norm(wanted.velocities) > _UNDER_WAY:
            return False
        here = self.position + self.velocity * (time - self.time)
        return bool(np.linalg.norm(here - wanted.positions) <= limit)

    def reached(self, flight: Trajectory, limit: float) -> float:
        """The time up to which the flight is surely flown, also by a vehicle at its own pace."""
        if self.follows(flight, limit):
            return self.time
        near = np.flatnonzero(gaps_to_line(self.position, flight.positions) <= limit)
        return float(flight.times[near[0] if len(near) else 0])

    def course(
        self, flight: Trajectory, limit: float, now: float, braking: float
    ) -> Trajectory | None:
        """What the vehicle is flying, for long enough to stop on it. None, if it is at rest."""
        if self.follows(flight, limit):
            state = resampled(flight, now)
            return flight if state.velocities.any() or state.accelerations.any() else None
        if not self.moving:
            return None
        return self.coasting(now + 2 * (1 + float(np.linalg.norm(self.velocity)) / braking))

    def coasting(self, until: float) -> Trajectory:
        seconds = max(until - self.time, 0.0)
        return delayed(
            coasting(self.position, self.velocity, self.heading or 0.0, seconds), self.time
        )


class Odometer:
    def __init__(
        self, node: Node, clock: Clock, transforms: Transforms, options: Parameters[Options]
    ) -> None:
        self._clock, self._transforms, self._options = clock, transforms, options
        self._newest: tuple[Odometry, float] | None = None  # with its time
        subscription = node.create_subscription(Odometry, "odom", self._receive, NEWEST_ONLY)
        self._topic = subscription.topic_name

    @property
    def has_heard(self) -> bool:
        return self._newest is not None

    @property
    def frame(self) -> str:
        return frame_of(self._newest[0].header) if self._newest else ""

    async def require_fix(self, frame: str) -> Fix:
        """Raises TF_ERROR, as Nav2 does for a robot that it cannot locate."""
        message, time = self._fresh()
        pose = PoseStamped(header=message.header, pose=message.pose.pose)
        position, heading = await self._transforms.pose_in(frame, pose, "the odometry")
        if not np.isfinite([*position, heading or 0.0]).all():
            raise PlannerError(
                Status.INVALID_REQUEST, f"the odometry must be finite, not {(*position, heading)}"
            )
        # The twist is along the vehicle's own axes. Estimators mark an unknown one with NaN.
        twist = np.nan_to_num(xyz(message.twist.twist.linear), posinf=0, neginf=0)
        placement = await self._transforms.placement_of(frame, pose.header, "the odometry")
        velocity = placement.rotation @ rotation_of(pose.pose.orientation) @ twist
        return Fix(time, np.array(position), velocity, heading)

    async def fix(self, frame: str) -> Fix | None:
        with suppress(PlannerError):
            return await self.require_fix(frame)
        return None

    def _fresh(self) -> tuple[Odometry, float]:
        if (newest := self._newest) is None:
            raise PlannerError(
                Status.TF_ERROR,
                f"no odometry has arrived on {self._topic}; publish it, or set use_start",
            )
        age, timeout = self._clock.now() - newest[1], self._options.current.odom_timeout
        if abs(age) > timeout:
            raise PlannerError(
                Status.TF_ERROR,
                f"the odometry on {self._topic} is stale: {abs(age):.3g} s "
                + ("old" if age > 0 else "ahead of the node's clock (check use_sim_time)")
                + f", and odom_timeout is {timeout:g} s",
            )
        return newest

    def _receive(self, message: Odometry) -> None:
        self._newest = message, self._clock.seconds_or_now(message.header.stamp)
