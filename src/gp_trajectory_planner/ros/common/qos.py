"""The qualities of service that both ends of our topics and services use."""

from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# With ROS's usual depth of 10, DDS drops requests and answers from a burst without a word.
DEEP = QoSProfile(depth=1000)

DEEP_ACTION: dict[str, Any] = {
    f"{service}_service_qos_profile": DEEP for service in ("goal", "result", "cancel")
}
