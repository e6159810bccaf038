import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.ros.common.conversions import xyz
from gp_trajectory_planner.ros.simulation.quadrotor import State
from gp_trajectory_planner.ros.simulation.simulation import odometry_message


def test_odometry_gives_the_pose_on_the_map_and_the_velocity_in_the_body():
    north, velocity = np.array([math.sqrt(0.5), 0, 0, math.sqrt(0.5)]), np.array([0.0, 4, 0])
    odometry = odometry_message(State(2.5, np.array([1.0, 2, 3]), north, velocity, velocity), "map")
    assert (odometry.header.stamp.sec, odometry.header.stamp.nanosec) == (2, 500_000_000)
    assert xyz(odometry.pose.pose.position) == (1, 2, 3)
    assert xyz(odometry.twist.twist.linear) == pytest.approx((4, 0, 0))
    assert xyz(odometry.twist.twist.angular) == pytest.approx((4, 0, 0))
