"""A subscription whose quality of service follows its publishers'."""

from collections.abc import Callable
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription


class Listener:
    """Mappers latch their maps and sensors do not resend, so no one profile hears them all."""

    def __init__(
        self, node: Node, message_type: type, topic: str, receive: Callable[[Any], None], depth: int
    ) -> None:
        self._node, self._type, self._topic = node, message_type, topic
        self._receive, self._depth = receive, depth
        self._subscription: Subscription | None = None
        self._policies: tuple[bool, bool] | None = None
        self.follow_publishers()

    def follow_publishers(self) -> None:
        """Asks for the most that all of them offer. Call it from time to time."""
        topic = self._node.resolve_topic_name(self._topic)
        offers = [info.qos_profile for info in self._node.get_publishers_info_by_topic(topic)]
        reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        latched = {offer.durability for offer in offers} == {DurabilityPolicy.TRANSIENT_LOCAL}
        if self._policies and (not offers or self._policies == (reliable, latched)):
            return
        self.close()
        self._policies = reliable, latched
        qos = QoSProfile(
            depth=self._depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        self._subscription = self._node.create_subscription(
            self._type, self._topic, self._receive, qos, event_callbacks=quiet
        )

    def close(self) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
