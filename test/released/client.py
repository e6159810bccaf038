"""A client that knows only release 1.0.0's interface. It sends two goals, the second in flight."""

import sys
import time

import rclpy
from rclpy.action import ActionClient

from gp_trajectory_planner.ros.interfaces import ensure_interfaces

ensure_interfaces()

from gp_trajectory_planner.action import PlanPath  # noqa: E402

rclpy.init()
node = rclpy.create_node("old_client", namespace=sys.argv[1])
action = ActionClient(node, PlanPath, "plan_path")
action.wait_for_server()


def finished(future):
    rclpy.spin_until_future_complete(node, future)
    return future.result()


for x, y in ((60.0, 0.0), (12.0, 10.0)):
    goal = PlanPath.Goal(use_start=False, time_limit=0.5)
    place = goal.goal.pose.position
    place.x, place.y, place.z = x, y, 10.0
    result = finished(finished(action.send_goal_async(goal)).get_result_async()).result
    assert result.error_code == PlanPath.Result.NONE, result.error_msg
    assert result.path.poses[-1].pose.position == place
    assert result.length > 0
    time.sleep(1)
