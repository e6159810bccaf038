"""A topic of grids or clouds: its subscription, and the messages that wait to be placed."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ...errors import PlannerError
from ..common.conversions import frame_of
from ..common.transforms import Transforms
from .costmap_updates import OccupancyGridUpdate, patched
from .listener import Listener
from .live_overlay import LiveOverlay
from .map_source import MAX_MAP_BYTES
from .overlays import Overlay, Source
from .sensor_poses import SensorPoses, seconds_of

_MAX_WAITING = 100  # messages
_MAX_UPDATES = 10  # that are kept, in case they have overtaken their grid
_MAX_LIVE_BATCH = 3  # scans that a live map takes in one go. If it is further behind, it skips.
_PATIENCE = 2.0  # seconds without a transform, before that is reported
_TF_MEMORY = 10.0  # seconds, after which tf will never place a scan
_RACE = 2.0  # seconds by which an update can overtake its grid
_REPEAT = 5.0  # seconds between reports of one kind


def feed_for(
    node: Node, source: Source, transforms: Transforms, on_message: Callable[[], None]
) -> "Feed":
    kind = LiveFeed if source.live else GridFeed if source.kind == "grid" else Feed
    return kind(node, source, transforms, on_message)


class Feed:
    """`listen` and `close` run on the executor's thread, and `catch_up` on another."""

    _PLACED_BY = "tf"

    def __init__(
        self, node: Node, source: Source, transforms: Transforms, on_message: Callable[[], None]
    ) -> None:
        self.overlay: Any = (
            LiveOverlay(source, node.get_clock()) if source.live else Overlay(source)
        )
        self.taken = 0  # messages
        self._node, self._transforms, self._on_message = node, transforms, on_message
        self._source = source
        self._lock = threading.Lock()
        self._waiting: list[tuple[float, Any]] = []  # when each came, oldest first
        self._stuck_since = math.inf  # the first arrival since one could last be placed
        self._reported: dict[str, float] = {}
        self._batch = _MAX_LIVE_BATCH if source.live else 2  # the older stands if one is refused
        depth = _MAX_WAITING if source.adds_up else self._batch if source.live else 1
        self._listeners = [Listener(node, source.message_type, source.topic, self._receive, depth)]

    @property
    def is_behind(self) -> bool:
        return bool(self._waiting)

    def listen(self) -> None:
        for listener in self._listeners:
            listener.follow_publishers()

    def close(self) -> None:
        for listener in self._listeners:
            listener.close()

    def catch_up(self) -> bool:
        """Takes the messages that can be placed, and says whether the map has changed."""
        changed = False
        for message, placement in self._placed():
            try:
                changed |= self.overlay.take(message, placement)
            except Exception as error:  # whatever a message holds, the next one must be heard
                self._refuse(error)
            else:
                self.taken += 1
                self._report("news", self.overlay.summary)
        return changed

    def _receive(self, message: Any) -> None:
        with self._lock:
            self._waiting.append((time.monotonic(), message))
            while len(self._waiting) > _MAX_WAITING or (
                sum(len(held.data) for _, held in self._waiting[:-1]) > MAX_MAP_BYTES
            ):
                del self._waiting[0]
                if self._source.adds_up:
                    self._report("loss", "scans were lost: they came faster than they were placed")
        self._on_message()

    def _locate(self, message: Any) -> Any:
        """A map is tied to its frame for good; a scan is where the sensor then was."""
        stamp = message.header.stamp if self._source.kind == "cloud" else None
        frames = self._source.frame, frame_of(message.header)
        return self._transforms.lookup(*frames, stamp, "a message")

    def _placed(self) -> list[tuple[Any, Any]]:
        """With `keep_clouds` every scan counts. Otherwise a newer message ends an older's wait."""
        placed, left = [], []
        with self._lock:
            for arrival, message in self._waiting:
                try:
                    placed.append((message, self._locate(message)))
                except PlannerError as error:
                    self._stuck_since = min(self._stuck_since, arrival)
                    if self._source.adds_up and time.monotonic() - arrival > _TF_MEMORY:
                        self._report("loss", f"scans were lost: {error}")
                        continue
                    left.append((arrival, message))
                    if time.monotonic() - self._stuck_since > _PATIENCE:
                        self._report("tf", f"waiting for {self._PLACED_BY}: {error}")
                else:
                    self._stuck_since = math.inf
                    if not self._source.adds_up:
                        placed, left = placed[-self._batch :], []
            self._waiting = left
        return placed

    def _refuse(self, error: Exception) -> None:
        cause = error if isinstance(error, PlannerError) else repr(error)
        self._report("fault", f"a message was refused, and the map stands: {cause}")

    def _report(self, kind: str, text: str) -> None:
        if time.monotonic() < self._reported.get(kind, 0) + _REPEAT:
            return
        self._reported[kind] = time.monotonic()
        if kind == "news":
            self._node.get_logger().info(f"{self._source.topic}: {text}")
        else:
            self._node.get_logger().error(f"{self._source.topic}: {text}")


class LiveFeed(Feed):
    """Scans for a live map, which are placed together with the sensor that took them."""

    _PLACED_BY = "the sensor's pose"

    def __init__(
        self, node: Node, source: Source, transforms: Transforms, on_message: Callable[[], None]
    ) -> None:
        assert source.live
        self._poses = SensorPoses(node, transforms, source.frame, source.live.mount)
        super().__init__(node, source, transforms, on_message)

    def close(self) -> None:
        super().close()
        self._poses.close()

    def _locate(self, message: Any) -> Any:
        return self._poses.locate(message.header)


class GridFeed(Feed):
    """Whole grids, and a costmap's updates to them, which may overtake the grid they belong to."""

    def __init__(
        self, node: Node, source: Source, transforms: Transforms, on_message: Callable[[], None]
    ) -> None:
        self._grid: OccupancyGrid | None = None
        self._updates: deque[Any] = deque(maxlen=_MAX_UPDATES)
        super().__init__(node, source, transforms, on_message)
        self._updates_topic = node.resolve_topic_name(source.topic) + "_updates"
        if OccupancyGridUpdate:
            self._listeners.append(
                Listener(node, OccupancyGridUpdate, self._updates_topic, self._patch, _MAX_WAITING)
            )

    def listen(self) -> None:
        super().listen()
        if not OccupancyGridUpdate and self._node.count_publishers(self._updates_topic):
            self._report(
                "updates",
                f"the changes on {self._updates_topic} are not followed: install map_msgs, or set "
                "the costmap's always_send_full_costmap",
            )

    def _receive(self, message: OccupancyGrid) -> None:
        is_first, self._grid = self._grid is None, message
        made = seconds_of(message.header.stamp)
        later = [
            one for one in self._updates if 0 < made < seconds_of(one.header.stamp) < made + _RACE
        ]
        self._apply(list(self._updates) if is_first else later)

    def _patch(self, update: Any) -> None:
        self._updates.append(update)
        if self._grid is not None:
            self._apply([update])

    def _apply(self, updates: list[Any]) -> None:
        for update in updates:
            try:
                self._grid = patched(self._grid, update)
            except PlannerError as error:
                self._refuse(error)
        super()._receive(self._grid)
