import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from std_msgs.msg import Header

from gp_trajectory_planner.flight.timing import time_path
from gp_trajectory_planner.ros.common.conversions import trajectory_message, xyz
from gp_trajectory_planner.ros.simulation.follower import flyable, odometry_message
from gp_trajectory_planner.ros.simulation.quadrotor import State

FACING_NORTH = np.array([math.sqrt(0.5), 0, 0, math.sqrt(0.5)])
STATE = State(2.5, np.array([1.0, 2, 3]), FACING_NORTH, np.array([0.0, 4, 0]), np.zeros(3))
TRAJECTORY = time_path([(1, 2, 3), (1, 2, 10), (20, 9, 10)], 5, 2)


def message(frame="map"):
    return trajectory_message(TRAJECTORY, Header(frame_id=frame))


def test_the_planners_trajectory_is_read_back_whole():
    read = flyable(message(), "map", STATE)
    for field in ("times", "positions", "velocities", "accelerations"):
        np.testing.assert_allclose(getattr(read, field), getattr(TRAJECTORY, field), atol=1e-9)


def test_a_trajectory_that_cannot_be_followed_safely_is_refused_with_its_cause():
    far, bare, broken = message(), message(), message()
    far.points[0].transforms[0].translation.x = 51.0
    bare.points[3].velocities = []
    broken.points[3].transforms[0].translation.z = math.nan
    faults = {"50.0 m": far, "lacks": bare, "finite": broken, "'odom'": message("odom")}
    for cause, faulty in faults.items():
        with pytest.raises(ValueError, match=cause):
            flyable(faulty, "map", STATE)


def test_odometry_gives_the_pose_on_the_map_and_the_velocity_in_the_body():
    odometry = odometry_message(STATE, "map")
    assert (odometry.header.stamp.sec, odometry.header.stamp.nanosec) == (2, 500_000_000)
    assert xyz(odometry.pose.pose.position) == (1, 2, 3)
    assert xyz(odometry.twist.twist.linear) == pytest.approx((4, 0, 0))
