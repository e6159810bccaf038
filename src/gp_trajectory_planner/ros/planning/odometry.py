"""Where the vehicle is, while that is fresh."""

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ...errors import PlannerError, Status

# Best effort hears reliable publishers too, and MAVROS's are best effort.
_NEWEST_ONLY = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class Odometer:
    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._newest: tuple[Odometry, int] | None = None  # with its time in nanoseconds
        subscription = node.create_subscription(Odometry, "odom", self._receive, _NEWEST_ONLY)
        self._topic = subscription.topic_name

    @property
    def has_heard(self) -> bool:
        return self._newest is not None

    def pose(self, timeout: float) -> PoseStamped:
        """Raises TF_ERROR, as Nav2 does for a robot that it cannot locate."""
        if self._newest is None:
            raise PlannerError(
                Status.TF_ERROR,
                f"no odometry has arrived on {self._topic}; publish it, or set use_start",
            )
        message, nanoseconds = self._newest
        age = (self._clock.now().nanoseconds - nanoseconds) / 1e9
        if abs(age) > timeout:
            raise PlannerError(
                Status.TF_ERROR,
                f"the odometry on {self._topic} is stale: {abs(age):.3g} s "
                + ("old" if age > 0 else "ahead of the node's clock (check use_sim_time)")
                + f", and odom_timeout is {timeout:g} s",
            )
        return PoseStamped(header=message.header, pose=message.pose.pose)

    def _receive(self, message: Odometry) -> None:
        stamp = message.header.stamp
        self._newest = message, stamp.sec * 10**9 + stamp.nanosec or self._clock.now().nanoseconds
