"""The `plan_path` action, from another process over DDS."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from gp_trajectory_planner.action import PlanPath

from gp_trajectory_planner import Airspace, Request, Settings, Status, plan
from gp_trajectory_planner.ros.clients.client import goal_message
from gp_trajectory_planner.ros.common.conversions import path_points, pose_message
from pilot import rows_of
from processes import frozen
from rig import value_of
from scenes import ENDLESS, GOAL, START, WALL, box, is_safe


def heading(pose):
    return 2 * math.atan2(pose.pose.orientation.z, pose.pose.orientation.w)


def test_the_action_has_the_error_codes_of_the_library():
    names = {status: "NONE" if status is Status.OK else status.name for status in Status}
    assert all(getattr(PlanPath.Result, name) == status for status, name in names.items())


def test_a_goal_gets_a_safe_short_path_that_faces_the_way_it_goes(planner):
    goal = planner.send(START, GOAL)
    result, path = goal.result, path_points(goal.result.path)
    assert (goal.state, result.error_code) == (GoalStatus.STATUS_SUCCEEDED, Status.OK)
    assert (tuple(path[0]), tuple(path[-1])) == (START, GOAL)
    assert is_safe([WALL], path, 1)
    assert result.length == pytest.approx(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
    assert result.length < 110
    assert (result.path.header.frame_id, result.generations) == ("map", 3)
    assert "apex" in result.expression
    east, north, _ = np.diff(path, axis=0).T
    assert list(map(heading, result.path.poses[:-1])) == pytest.approx(np.arctan2(north, east))


def test_via_points_are_passed_in_order_even_when_repeated(planner):
    via = [(50, 60, 20), (50, 60, 20), (80, 40, 5)]
    path = path_points(planner.plan(START, GOAL, via=via).path).tolist()
    assert path.index([50, 60, 20]) < path.index([80, 40, 5])
    assert is_safe([WALL], path, 1)


@pytest.mark.parametrize(("goal", "length"), [(START, 0), ((0, 0, 50), 40)])
def test_a_goal_at_or_straight_above_the_start_is_ordinary(planner, goal, length):
    result = planner.plan(START, goal)
    assert (result.error_code, result.length) == (Status.OK, length)
    assert tuple(path_points(result.path)[-1]) == goal


def test_a_scene_at_utm_sizes_gives_the_same_length(planner):
    near_origin, (x, y) = planner.plan(START, GOAL), (500_000, 4_500_000)
    wall = box(x + 45, y - 20, x + 55, y + 30)
    planner.give_map([wall])
    shifted = planner.plan((x, y, 10), (x + 100, y, 10))
    assert shifted.length == pytest.approx(near_origin.length, abs=0.01)
    assert is_safe([wall], path_points(shifted.path), 1)


@pytest.mark.parametrize(
    ("fields", "status", "cause"),
    [
        ({"start": (50, 0, 10)}, Status.START_OCCUPIED, "wall"),
        ({"goal": (55.5, 0, 10)}, Status.GOAL_OCCUPIED, "wall"),
        ({"start": (0, 0, 500)}, Status.START_OUTSIDE_MAP, "500"),
        ({"goal": (100, 0, 121)}, Status.GOAL_OUTSIDE_MAP, "121"),
        ({"goal": (math.nan, 0, 10)}, Status.INVALID_REQUEST, "nan"),
        ({"via": [(0, math.inf, 10)]}, Status.INVALID_REQUEST, "via point 1"),
        ({"via": [START] * 101}, Status.INVALID_REQUEST, "101"),
        ({"time_limit": -1}, Status.INVALID_REQUEST, "time_limit"),
        ({"time_limit": math.nan}, Status.INVALID_REQUEST, "time_limit"),
        ({"time_limit": 1e9}, Status.INVALID_REQUEST, "3600"),
        ({"start_velocity": (math.nan, 0, 0)}, Status.INVALID_REQUEST, "velocity"),
        ({"start": None, "start_velocity": (1, 0, 0)}, Status.INVALID_REQUEST, "use_start"),
    ],
)
def test_a_bad_goal_gets_its_code_and_cause_and_the_next_works(planner, fields, status, cause):
    goal = planner.send(goal_message(**{"start": START, "goal": GOAL} | fields))
    assert (goal.state, goal.result.error_code) == (GoalStatus.STATUS_ABORTED, status)
    assert cause in goal.result.error_msg
    assert not goal.result.path.poses
    assert planner.plan(START, GOAL).error_code == Status.OK


def test_a_goal_that_cannot_be_reached_gets_no_path(planner):
    planner.give_map([box(45, -1e4, 55, 1e4)], fence=box(-50, -50, 150, 50))
    result = planner.plan(START, GOAL, time_limit=2)
    assert result.error_code in (Status.NO_VALID_PATH, Status.TIMEOUT)
    assert (len(result.path.poses), result.length, result.expression) == (0, 0, "")


def test_a_cancel_ends_a_long_plan_with_its_best_path_and_publishes_nothing(planner):
    planner.set(**ENDLESS)
    goal = planner.send(START, (100, 7, 10)).with_path().cancel()
    assert (goal.state, goal.result.error_code) == (GoalStatus.STATUS_CANCELED, Status.CANCELLED)
    path = path_points(goal.result.path)
    assert tuple(path[-1]) == (100, 7, 10)
    assert is_safe([WALL], path, 1)
    assert all(is_safe([WALL], path_points(news.path), 1) for news in goal.feedback)
    planner.plan(START, (0, 7, 10))
    planner.paths.newest(lambda path: path_points(path)[-1:].tolist() == [[0, 7, 10]])
    assert [100, 7, 10] not in [p for sent in planner.paths for p in path_points(sent).tolist()]


def test_a_cancel_of_all_goals_binds_one_that_came_in_the_same_instant(planner):
    planner.set(**ENDLESS)
    client = planner.node.create_client(CancelGoal, "plan_path/_action/cancel_goal")
    planner.meet("gp_planner")
    with frozen(planner.planner.pid):
        goal, answer = planner.send(START, GOAL), client.call_async(CancelGoal.Request())
    if not value_of(answer).goals_canceling:  # it overtook the goal
        goal.cancel()
    assert (goal.state, goal.result.error_code) == (GoalStatus.STATUS_CANCELED, Status.CANCELLED)


def test_a_new_goal_preempts_the_running_one_but_a_malformed_one_does_not(planner):
    planner.set(**ENDLESS)
    first = planner.send(START, GOAL).with_path()
    assert planner.plan(START, (math.nan, 0, 0)).error_code == Status.INVALID_REQUEST
    assert not first.done
    assert planner.plan(START, (0, 9, 10)).error_code == Status.OK
    assert (first.result.error_code, len(first.result.path.poses)) == (Status.PREEMPTED, 0)


@pytest.mark.parametrize("method", ["guided", "free", "paper"])
def test_a_seed_and_a_generation_count_give_the_same_path_on_any_cores(planner, method):
    paths = []
    for threads in (1, 2):
        planner.set(method=method, generations=20, population=100, threads=threads)
        result = planner.plan(START, GOAL, seed=7)
        assert result.error_code == Status.OK, result.error_msg
        paths.append(path_points(result.path))
    np.testing.assert_array_equal(*paths)
    assert is_safe([WALL], paths[0], 1)


def test_with_a_turn_radius_the_path_leaves_and_arrives_along_the_poses(planner):
    planner.set(min_turn_radius=10)
    message = goal_message(START, GOAL)
    message.start, message.goal = pose_message(START, heading=2), pose_message(GOAL, heading=-1)
    poses = planner.plan(message).path.poses
    assert (heading(poses[0]), heading(poses[-1])) == pytest.approx((2, -1), abs=1e-3)


def test_a_soft_zone_is_crossed_only_while_that_is_cheaper(planner):
    lengths = []
    for cost in (0.01, 100):
        planner.give_map([box(45, -20, 55, 30, cost=cost)])
        lengths.append(planner.plan(START, GOAL).length)
    assert lengths[0] == pytest.approx(100, abs=0.01)
    assert 108 < lengths[1] < 110


def test_the_result_is_the_library_s_flight_from_the_start_velocity(planner):
    air = {"wind": [1.0, -2.0], "power_speeds": [0, 10], "power_watts": [200.0, 100.0]}
    planner.set(**air)
    result = planner.plan(START, GOAL, start_velocity=(0, 2, 0))
    settings = Settings(time_limit=60, generations=3, **air)
    expected = plan(Airspace([WALL]), Request(START, GOAL, start_velocity=(0, 2, 0)), settings)
    rows = rows_of(result.trajectory)
    assert rows[0, :7] == pytest.approx([0, *START, 0, 2, 0])
    assert (result.duration, result.energy) == pytest.approx(
        (expected.duration, expected.energy), rel=0.01
    )
    assert rows[-1, :7] == pytest.approx([result.duration, *GOAL, 0, 0, 0])


@pytest.mark.parametrize("as_it_arrives", [False, True])
def test_the_vehicle_starts_and_ends_facing_as_the_poses_ask(planner, as_it_arrives):
    planner.set(use_final_approach_orientation=as_it_arrives)
    message = goal_message(START, START)
    message.start, message.goal = (
        pose_message(START, heading=2),
        pose_message((30, 0, 10), heading=math.pi / 2),
    )
    result, wanted = planner.plan(message), (2, 0 if as_it_arrives else math.pi / 2)
    assert rows_of(result.trajectory)[[0, -1], 10] == pytest.approx(wanted, abs=1e-6)
    poses = result.path.poses
    assert (heading(poses[0]), heading(poses[-1])) == pytest.approx(wanted, abs=1e-6)


def test_max_energy_is_kept_or_the_least_energy_is_named(planner):
    planner.set(objective="time", max_speed=28.0, max_acceleration=8.0)
    far = (1000, 0, 10)
    quickest = planner.plan(START, far)
    planner.set(max_energy=0.9 * quickest.energy)
    thrifty = planner.plan(START, far)
    assert 0 < thrifty.energy <= 0.9 * quickest.energy
    assert thrifty.duration > quickest.duration
    planner.set(max_energy=100.0)
    refused = planner.plan(START, far)
    assert (refused.error_code, "max_energy" in refused.error_msg) == (Status.NO_VALID_PATH, True)
