"""What both ends of our topics and services must agree on."""

from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

TRAFFIC = "/traffic"  # common to all namespaces

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# For `follower_state`, of which the planner must miss no change.
FOLLOWER_STATE = QoSProfile(depth=20)

# For odometry. Best effort hears reliable publishers too, and MAVROS's are best effort.
NEWEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

# With ROS's usual depth of 10, DDS drops requests and answers from a burst without a word.
DEEP = QoSProfile(depth=1000)

DEEP_ACTION: dict[str, Any] = {
    f"{service}_service_qos_profile": DEEP for service in ("goal", "result", "cancel")
}
