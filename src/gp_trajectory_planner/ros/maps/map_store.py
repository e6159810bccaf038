"""The newest map on `barriers`, from latched and from volatile publishers."""

import asyncio
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node

from gp_trajectory_planner.msg import BarrierMap

from ...errors import PlannerError, Status
from ..common.bridge import Bridge
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import LATCHED
from .map_source import MAX_MAP_BYTES, MapSource
from .sensor_store import SensorStore

_AFTER_STAMP = 12  # a serialised BarrierMap opens with 4 bytes of encoding and 8 of time stamp
_IN_FLIGHT = 0.25  # seconds for which a goal waits for a first map that it may have overtaken


class Arrivals:
    """A latched map comes by both subscriptions, and either may lag, or skip it for the next.

    Being sent earlier proves nothing alone, since two publishers' clocks may differ.
    """

    def __init__(self) -> None:
        self._seen: deque[int] = deque(maxlen=100)
        self._sent = self._received = 0

    def is_newest(self, sent: int, received: int) -> bool:
        """By DDS's own stamps, in nanoseconds of the publisher's and of our system clock."""
        was_overtaken = received < self._received <= time.time_ns()  # unless ours was set back
        if sent < self._sent and (was_overtaken or sent in self._seen):
            return False
        self._seen.append(sent)
        self._sent, self._received = sent, received
        return True


class MapStore:
    """`newest` changes on the executor's thread the moment a map arrives, before it is read."""

    def __init__(self, node: Node, bridge: Bridge, options: Parameters[Options]) -> None:
        self.newest: MapSource | None = None
        self._node, self._bridge, self._options = node, bridge, options
        self.sensor = SensorStore(node, bridge, options)
        self._watchers: list[asyncio.Event] = []
        self._arrived = self.watch()
        self._arrivals = Arrivals()
        # Only a latched subscription gets an earlier map, and only a volatile one hears a
        # volatile publisher. So the first is expected to meet publishers that it cannot match.
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        node.create_subscription(
            BarrierMap, "barriers", self._receive, LATCHED, raw=True, event_callbacks=quiet
        )
        volatile = node.create_subscription(BarrierMap, "barriers", self._receive, 1, raw=True)
        self.topic = volatile.topic_name
        options.on_change(self._follow_terrain_file)

    def watch(self) -> asyncio.Event:
        """An event that is set whenever the map changes. Its one reader clears it."""
        self._watchers.append(asyncio.Event())
        return self._watchers[-1]

    async def require_map(self) -> None:
        if self.newest is None and self._node.count_publishers(self.topic):
            with suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._arrived.wait(), _IN_FLIGHT)
        if self.newest is None:
            raise PlannerError(Status.NO_MAP, f"no map has arrived on {self.topic}")
        if fault := self.sensor.fault:
            raise PlannerError(Status.NO_MAP, fault)

    def _receive(self, message: bytes, info: Mapping[str, Any]) -> None:
        if not self._arrivals.is_newest(info["source_timestamp"], info["received_timestamp"]):
            return
        if len(message) > MAX_MAP_BYTES:
            self._replace(b"")
        elif not (self.newest and _same_but_for_stamp(message, self.newest.message)):
            self._replace(message)

    def _follow_terrain_file(self) -> None:
        if self.newest and self.newest.terrain_file != self._options.current.terrain:
            self._replace(self.newest.message)

    def _replace(self, message: bytes) -> None:
        number = self.newest.number + 1 if self.newest else 1
        self.newest = MapSource(number, message, self._options.current.terrain)
        for watcher in self._watchers:
            self._bridge.post(watcher.set)


def _same_but_for_stamp(one: bytes, other: bytes) -> bool:
    return len(one) == len(other) and one.endswith(memoryview(other)[_AFTER_STAMP:])
