"""Frames, odometry and clocks."""

import math
import time

import pytest

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from rosgraph_msgs.msg import Clock

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.clients.client import goal_message
from gp_trajectory_planner.ros.common.conversions import path_points, pose_message
from rig import PlannerRig, wait_for
from scenes import ENDLESS, GOAL, START, WALL


def goal_in(frame, point=GOAL):
    message = goal_message(START, point)
    message.goal.header.frame_id = frame
    return message


def from_odometry(rig, status):
    """Odometry takes a moment to be matched and to arrive."""
    return wait_for(lambda: (result := rig.plan(None, GOAL)).error_code == status and result)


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


def test_the_start_is_the_odometry_while_that_is_fresh(planner):
    planner.set(odom_timeout=0.5)
    with planner.vehicle_at((7, 8, 9)):
        wait_for(lambda: path_points(planner.plan(None, GOAL).path)[:1].tolist() == [[7, 8, 9]])
    assert "stale" in from_odometry(planner, Status.TF_ERROR).error_msg


def test_simulated_time_stamps_paths_and_ages_odometry_but_cannot_stall_a_deadline():
    paused = Time(sec=42)
    with PlannerRig(use_sim_time=True, **ENDLESS | {"time_limit": 0.5}) as rig:
        rig.give_map([WALL])
        for _ in range(20):  # the node takes /clock as best effort, and may miss the first
            rig.publisher(Clock, "/clock").publish(Clock(clock=paused))
            time.sleep(0.05)
        with rig.vehicle_at(START, stamp=paused):
            assert from_odometry(rig, Status.OK).path.header.stamp == paused
        rig.publisher(Clock, "/clock").publish(Clock(clock=Time(sec=50)))
        assert "8 s old" in from_odometry(rig, Status.TF_ERROR).error_msg
