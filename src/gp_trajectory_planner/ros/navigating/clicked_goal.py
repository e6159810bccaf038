"""Goals from RViz's goal tool, which knows only x, y and a heading."""

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from ...errors import PlannerError
from ...navigation.events import Goal
from ..checking.odometry import Odometer
from ..common.bridge import Bridge
from ..common.conversions import pose_message
from ..common.options import Options
from ..common.parameters import Parameters
from ..planning.orders import Order
from ..planning.plans import Outcome
from ..planning.published_path import PublishedPath
from .navigator import Navigator


def take_clicked_goals(
    node: Node,
    bridge: Bridge,
    options: Parameters[Options],
    navigator: Navigator,
    odometer: Odometer,
    published: PublishedPath,
) -> None:
    """Plan from the odometry. Where there has never been any, from the last path's start."""

    def plan_to(goal: PoseStamped) -> None:
        goal.pose.position.z = options.current.goal_altitude
        start = None
        if not odometer.has_heard and (last := published.plan):
            start = pose_message(last.request.start, last.frame, last.request.start_heading)
        try:
            order = Order(start=start, goal=goal, settings=options.current.settings)
        except PlannerError as error:
            navigator.tally.record(Outcome(error.status, error.message))
        else:
            navigator.begin(Goal(navigates=False, order=order))

    node.create_subscription(PoseStamped, "goal_pose", lambda goal: bridge.post(plan_to, goal), 1)
