from importlib.util import find_spec

from gp_trajectory_planner.ros.interfaces import ensure_interfaces

if find_spec("rclpy"):
    ensure_interfaces()
