import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry

from gp_trajectory_planner.ros.common.conversions import pose_message
from gp_trajectory_planner.ros.common.odometry_reader import OdometryReader


def odometry(position, twist=(0, 0, 0), child="base_link"):
    """Facing north."""
    message = Odometry(child_frame_id=child)
    message.header.frame_id = "map"
    message.pose.pose = pose_message(position, heading=math.pi / 2).pose
    linear = message.twist.twist.linear
    linear.x, linear.y, linear.z = map(float, twist)
    return message


@pytest.mark.parametrize(
    ("child", "twist"),
    [("base_link", (3, 0, 0)), ("", (3, 0, 0)), ("map", (0, 3, 0)), ("/map", (0, 3, 0))],
)
def test_the_twist_is_in_the_child_frame(child, twist):
    motion = OdometryReader(print).read(odometry((0, 0, 9), twist, child), 0)
    assert motion.velocity == pytest.approx((0, 3, 0))


@pytest.mark.parametrize("rate", [2, 10, 200])
@pytest.mark.parametrize("twist", [0, math.nan])
def test_without_a_twist_the_velocity_comes_from_noisy_poses_and_a_jump_is_no_speed(rate, twist):
    warnings, rng = [], np.random.default_rng(0)
    reader = OdometryReader(warnings.append)
    for time in np.arange(0, 6, 1 / rate):
        position = np.array([5 * time, 30.0 * (time > 4), 9]) + rng.normal(0, 0.005, 3)
        motion = reader.read(odometry(position, [twist] * 3), time)
        if time > 1:
            assert motion.velocity == pytest.approx((5, 0, 0), abs=0.3)
    assert len(warnings) == 1


@pytest.mark.parametrize("bad", [odometry((math.nan, 0, 9)), odometry((0, 0.1, 9), [math.nan] * 3)])
def test_a_message_with_nan_leaves_the_last_good_sample(bad):
    reader = OdometryReader(print)
    good = reader.read(odometry((0, 0, 9), (5, 0, 0)), 0)
    assert (reader.read(bad, 0.02), reader.newest) == (None, good)
    assert "finite" in reader.fault


def test_a_twist_that_has_just_fallen_to_zero_is_believed():
    reader = OdometryReader(pytest.fail)
    for step in range(30):
        reader.read(odometry((0, step / 10, 9), (1, 0, 0)), step / 10)
    assert not reader.read(odometry((0, 3, 9)), 3).velocity.any()
