"""Goals from RViz's goal tool, which knows only x, y and a heading."""

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from ...errors import PlannerError
from ..checking.odometry import Odometer
from ..common.bridge import Bridge
from ..common.conversions import pose_message
from ..common.options import Options
from ..common.parameters import Parameters
from .goals import Goals
from .jobs import Job
from .orders import Order, Outcome
from .published_path import PublishedPath


def take_clicked_goals(
    node: Node,
    bridge: Bridge,
    options: Parameters[Options],
    goals: Goals,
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
            goals.record(Outcome(error.status, error.message))
        else:
            goals.begin(Job(order))

    node.create_subscription(PoseStamped, "goal_pose", lambda goal: bridge.post(plan_to, goal), 1)
