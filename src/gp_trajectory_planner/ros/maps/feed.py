"""A topic of grids or clouds: its subscription, and the messages that wait to be placed."""

import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from ...errors import PlannerError
from ..common.conversions import frame_of
from ..common.transforms import Placement, Transforms
from .map_source import MAX_MAP_BYTES
from .overlays import Overlay, Source

_MAX_WAITING = 100  # messages
_PATIENCE = 2.0  # seconds without a transform, before that is reported
_TF_MEMORY = 10.0  # seconds, after which tf will never place a scan
_REPEAT = 5.0  # seconds between reports of one kind


class Feed:
    """`listen` and `close` run on the executor's thread, and `catch_up` on another."""

    def __init__(
        self, node: Node, source: Source, transforms: Transforms, on_message: Callable[[], None]
    ) -> None:
        self.overlay = Overlay(source)
        self._node, self._transforms, self._on_message = node, transforms, on_message
        self._source = source
        self._lock = threading.Lock()
        self._waiting: list[tuple[float, Any]] = []  # when each came, oldest first
        self._reported: dict[str, float] = {}
        self._subscription: Subscription | None = None
        self._policies: tuple[bool, bool] | None = None
        self.listen()

    @property
    def is_behind(self) -> bool:
        return bool(self._waiting)

    def listen(self) -> None:
        """Asks for the most that all publishers offer: mappers latch, and sensors do not resend."""
        topic = self._node.resolve_topic_name(self._source.topic)
        offers = [info.qos_profile for info in self._node.get_publishers_info_by_topic(topic)]
        reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        latched = {offer.durability for offer in offers} == {DurabilityPolicy.TRANSIENT_LOCAL}
        if self._policies and (not offers or self._policies == (reliable, latched)):
            return
        self.close()
        self._policies = reliable, latched
        qos = QoSProfile(
            depth=_MAX_WAITING if self._source.adds_up else 1,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        self._subscription = self._node.create_subscription(
            self._source.message_type, self._source.topic, self._receive, qos, event_callbacks=quiet
        )

    def close(self) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)

    def catch_up(self) -> bool:
        """Takes the messages that tf can place, and says whether the map has changed."""
        changed = False
        for message, placement in self._placed():
            try:
                changed |= self.overlay.take(message, placement)
            except Exception as error:  # whatever a message holds, the next one must be heard
                cause = error if isinstance(error, PlannerError) else repr(error)
                self._report("fault", f"a message was refused, and the map stands: {cause}")
            else:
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

    def _placed(self) -> list[tuple[Any, Placement]]:
        """Every scan counts. Of whole maps, only the newest does."""
        placed, left = [], []
        with self._lock:
            for arrival, message in self._waiting:
                # A map is tied to its frame for good; a scan is where the sensor then was.
                stamp = message.header.stamp if self._source.kind == "cloud" else None
                frames = self._source.frame, frame_of(message.header)
                try:
                    placed.append((message, self._transforms.lookup(*frames, stamp, "a message")))
                except PlannerError as error:
                    waited = time.monotonic() - arrival
                    if self._source.adds_up and waited > _TF_MEMORY:
                        self._report("loss", f"scans were lost: {error}")
                        continue
                    left.append((arrival, message))
                    if waited > _PATIENCE:
                        self._report("tf", f"waiting for tf: {error}")
                else:
                    if not self._source.adds_up:
                        placed, left = placed[-1:], []
            self._waiting = left
        return placed

    def _report(self, kind: str, text: str) -> None:
        if time.monotonic() < self._reported.get(kind, 0) + _REPEAT:
            return
        self._reported[kind] = time.monotonic()
        if kind == "news":
            self._node.get_logger().info(f"{self._source.topic}: {text}")
        else:
            self._node.get_logger().error(f"{self._source.topic}: {text}")
