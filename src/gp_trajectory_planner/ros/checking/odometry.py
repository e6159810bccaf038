"""The `odom` topic, as fixes in the map's frame."""

import math
from contextlib import suppress

from nav_msgs.msg import Odometry
from rclpy.node import Node

from ...errors import PlannerError, Status
from ...navigation.fix import Fix
from ..common.clock import Clock
from ..common.conversions import frame_of, wxyz
from ..common.odometry_reader import Motion, OdometryReader, rotation_of
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import NEWEST_ONLY
from ..common.transforms import Transforms


class Odometer:
    def __init__(
        self, node: Node, clock: Clock, transforms: Transforms, options: Parameters[Options]
    ) -> None:
        self._clock, self._transforms, self._options = clock, transforms, options
        self._reader = OdometryReader(lambda words: node.get_logger().warning(words))
        subscription = node.create_subscription(Odometry, "odom", self._receive, NEWEST_ONLY)
        self._topic = subscription.topic_name

    @property
    def has_heard(self) -> bool:
        return bool(self._reader.newest or self._reader.fault)

    @property
    def frame(self) -> str:
        return frame_of(motion.header) if (motion := self._reader.newest) else ""

    async def require_fix(self, frame: str, grace: float = 0.0) -> Fix:
        """The last good sample, while it is fresh. Raises TF_ERROR, as Nav2 does without one."""
        motion = self._fresh(grace)
        placement = await self._transforms.placement_of(frame, motion.header, "the odometry")
        east, north, _ = placement.rotation @ rotation_of(motion.orientation)[:, 0]
        return Fix(
            motion.time,
            placement.of_points(motion.position),
            placement.rotation @ motion.velocity,
            math.atan2(north, east) if any(wxyz(motion.orientation)) else None,
        )

    async def fix(self, frame: str, grace: float = 0.0) -> Fix | None:
        with suppress(PlannerError):
            return await self.require_fix(frame, grace)
        return None

    async def last_fix(self, frame: str) -> Fix | None:
        """However old it is."""
        return await self.fix(frame, math.inf)

    def _fresh(self, grace: float) -> Motion:
        motion, timeout = self._reader.newest, self._options.current.odom_timeout
        age = self._clock.now() - motion.time if motion else math.inf
        if motion and -timeout <= age <= timeout + grace:
            return motion
        if fault := self._reader.fault:
            raise PlannerError(Status.INVALID_REQUEST, fault)
        if motion is None:
            raise PlannerError(
                Status.TF_ERROR,
                f"no odometry has arrived on {self._topic}; publish it, or set use_start",
            )
        raise PlannerError(
            Status.TF_ERROR,
            f"the odometry on {self._topic} is stale: {abs(age):.3g} s "
            + ("old" if age > 0 else "ahead of the node's clock (check use_sim_time)")
            + f", and odom_timeout is {timeout:g} s",
        )

    def _receive(self, message: Odometry) -> None:
        self._reader.read(message, self._clock.seconds_or_now(message.header.stamp))
