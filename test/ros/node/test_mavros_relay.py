import subprocess
import sys
from pathlib import Path

import pytest
import shapely

pytest.importorskip("rclpy")

from rclpy.qos import qos_profile_sensor_data
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner.ros.common.conversions import path_points, xyz
from rig import wait_for
from scenes import GOAL, WALL, box

RELAY = Path(__file__).parents[3] / "examples/mavros_relay.py"
HOVER = (0.0, 9.0, 10.0)


def place(message):
    (point,) = message.points
    return xyz(point.transforms[0].translation)


def test_the_relay_hovers_follows_the_path_and_hovers_again_when_it_is_withdrawn(planner):
    planner.set(max_speed=100, max_acceleration=200)
    topic = "mavros/setpoint_trajectory/local"
    sent = planner.listen(MultiDOFJointTrajectory, topic, qos_profile_sensor_data)
    command = [sys.executable, RELAY, "--ros-args", "-r", f"__ns:={planner.namespace}"]
    with planner.vehicle_at(HOVER), subprocess.Popen(command, env=planner.environment()) as relay:
        try:
            sent.newest(lambda message: place(message) == HOVER)
            path = wait_for(lambda: path_points(planner.plan(None, GOAL).path).tolist())
            sent.newest(lambda message: place(message) == GOAL)
            flown = shapely.points([place(message) for message in sent[:]])
            assert shapely.distance(flown, shapely.LineString(path)).max() < 1e-6
            planner.give_map([WALL, box(90, -9, 110, 9)])
            sent.newest(lambda message: place(message) == HOVER)
        finally:
            relay.kill()
