"""A client that knows only release 1.1.0's interface. Arguments: namespace, x and y."""

import sys

import rclpy
from geometry_msgs.msg import Vector3
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient

from gp_trajectory_planner.ros.interfaces import ensure_interfaces

ensure_interfaces()

from gp_trajectory_planner.action import PlanPath  # noqa: E402

rclpy.init()
node = rclpy.create_node("old_client", namespace=sys.argv[1])
action = ActionClient(node, PlanPath, "plan_path")
action.wait_for_server()
# Until the node has discovered this one, its answers are lost.
probe = node.create_client(GetParameters, "gp_planner/get_parameters")
while True:
    answer = probe.call_async(GetParameters.Request())
    rclpy.spin_until_future_complete(node, answer, timeout_sec=0.5)
    if answer.done():
        break


def finished(future):
    rclpy.spin_until_future_complete(node, future)
    return future.result()


goal = PlanPath.Goal(use_start=False, time_limit=60.0, start_velocity=Vector3())
place = goal.goal.pose.position
place.x, place.y, place.z = float(sys.argv[2]), float(sys.argv[3]), 10.0
result = finished(finished(action.send_goal_async(goal)).get_result_async()).result
assert result.error_code == PlanPath.Result.NONE, result.error_msg
assert result.path.poses[-1].pose.position == place
assert result.length > 0
last = result.trajectory.points[-1]
assert last.transforms[0].translation.x == place.x
assert abs(last.time_from_start.sec + 0.5 - result.duration) <= 0.5
assert result.energy > 0
