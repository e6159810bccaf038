"""The newest message on `free_space`: what a live sensor has seen, and how long ago."""

import asyncio
from typing import NamedTuple

from rclpy.node import Node

from gp_trajectory_planner.msg import FreeSpace as FreeSpaceMessage

from ...errors import PlannerError
from ...mapping.free_space import FreeSpace
from ..common.bridge import Bridge
from ..common.clock import Clock
from ..common.conversions import frame_of
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import LATCHED
from .free_space_conversions import free_space_of


class Seen(NamedTuple):
    free: FreeSpace
    frame: str
    time: float  # of the newest scan, on the store's own clock


class SensorStore:
    """A map is live from when `free_space` has a publisher, until a message says otherwise.

    So it stays live, and grows stale, when that publisher dies.
    """

    def __init__(self, node: Node, bridge: Bridge, options: Parameters[Options]) -> None:
        self.seen: Seen | None = None
        self.changed = asyncio.Event()  # its one reader clears it
        self._node, self._bridge, self._options, self._clock = node, bridge, options, Clock(node)
        self._has_heard, self._refusal = False, ""
        subscription = node.create_subscription(FreeSpaceMessage, "free_space", self._take, LATCHED)
        self._topic = subscription.topic_name

    @property
    def fault(self) -> str:
        """Why a live map cannot be flown on now. Empty if it can, or if the map is not live."""
        if self._refusal:
            return self._refusal
        if (seen := self.seen) is None:
            is_due = not self._has_heard and self._node.count_publishers(self._topic)
            return f"no scan has arrived on {self._topic}" if is_due else ""
        age, timeout = self._clock.now() - seen.time, self._options.current.scan_timeout
        if abs(age) <= timeout:
            return ""
        return (
            f"the live map is stale: no scan on {self._topic} is within scan_timeout "
            f"({timeout:g} s) of the node's clock"
        )

    def _take(self, message: FreeSpaceMessage) -> None:
        try:
            if message.cell_size == 0:
                self.seen = None
            else:
                time = min(self._clock.seconds_or_now(message.header.stamp), self._clock.now())
                self.seen = Seen(free_space_of(message), frame_of(message.header), time)
            self._refusal = ""
        except PlannerError as error:
            self._refusal = error.message
        self._has_heard = True
        self._bridge.post(self.changed.set)
