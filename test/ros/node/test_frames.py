"""Frames, odometry and clocks."""

import math

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import TransformStamped

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.clients.client import goal_message
from gp_trajectory_planner.ros.common.conversions import path_points, pose_message
from rig import wait_for
from scenes import ENDLESS, GOAL, START


def goal_in(frame, point=GOAL):
    message = goal_message(START, point)
    message.goal.header.frame_id = frame
    return message


def test_a_frame_that_cannot_be_related_to_the_map_is_named(planner):
    result = planner.plan(goal_in("moon"))
    assert (result.error_code, "'moon'" in result.error_msg) == (Status.TF_ERROR, True)
    assert planner.validity([START], frame="moon").error_code == Status.TF_ERROR
    assert planner.plan(goal_in("/map")).error_code == Status.OK


def test_poses_and_paths_in_other_frames_are_transformed(planner):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros comes with a ROS distribution")
    move = TransformStamped(child_frame_id="pad")
    move.header.frame_id, move.transform.translation.x = "map", 100.0
    move.transform.rotation = pose_message(START, heading=math.pi / 2).pose.orientation
    tf2_ros.StaticTransformBroadcaster(planner.node).sendTransform(move)
    path = wait_for(lambda: path_points(planner.plan(goal_in("pad", (5, 0, 10))).path).tolist())
    assert path[-1] == pytest.approx([100, 5, 10])
    assert planner.validity([(0, 50, 10)], frame="pad").breaches[0].zone == "wall"
    assert "(0, 50, 10) in frame 'pad'" in planner.plan(goal_in("pad", (0, 50, 10))).error_msg


def test_the_start_is_the_odometry_while_that_is_fresh_by_the_simulated_clock(planner):
    with planner.vehicle_at((7, 8, 9)):
        assert planner.report("vehicle")["message"] == "not on a flight"
    planner.clock.advance(0.9)
    assert path_points(planner.plan(None, GOAL).path)[0].tolist() == [7, 8, 9]
    planner.clock.advance(7.1)
    result = planner.plan(None, START)
    assert (result.error_code, "stale: 8 s old" in result.error_msg) == (Status.TF_ERROR, True)


def test_simulated_time_stamps_an_answer_but_cannot_stall_its_deadline(planner):
    planner.set(**ENDLESS)
    result = planner.plan(START, GOAL, time_limit=0.3)
    assert result.error_code in (Status.OK, Status.TIMEOUT)
    assert result.path.header.stamp == planner.clock.stamp()
