"""Maps that change under a plan or a flight."""

import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import Barrier, BarrierMap, PathStatus
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.common.conversions import path_points
from processes import frozen
from scenes import ENDLESS, GOAL, START, WALL, box, is_safe

CRANE = box(40, -90, 60, -15, id="crane")  # closes the short way round WALL


def flying(planner, goal=GOAL, **options):
    """Returns once the path is published, and valid."""
    path = path_points(planner.plan(START, goal, **options).path).tolist()
    stamp = planner.paths.newest(lambda sent: path_points(sent).tolist() == path).header.stamp
    planner.statuses.newest(lambda status: status.header.stamp == stamp)


def test_a_map_that_cuts_the_path_withdraws_it_and_a_harmless_one_does_not(planner):
    trajectories = planner.listen(MultiDOFJointTrajectory, "trajectory")
    flying(planner, (100, -1, 10))
    trajectories.newest(lambda trajectory: trajectory.points)
    told = len(planner.statuses)
    planner.give_map([WALL, box(0, 90, 9, 99)])
    planner.give_map([WALL, CRANE])
    status = planner.status(PathStatus.WITHDRAWN)
    assert len(planner.statuses) == told + 1
    assert {breach.zone for breach in status.breaches} == {"crane"}
    planner.paths.newest(lambda path: not path.poses)
    trajectories.newest(lambda trajectory: not trajectory.points)


def test_an_invalid_map_withdraws_the_path(planner):
    flying(planner, (100, -2, 10))
    planner.give_map(BarrierMap(barriers=[Barrier(id="dot", outline=[0.0, 0])]))
    assert planner.status(PathStatus.WITHDRAWN).error_code == Status.INVALID_MAP


def test_a_failed_goal_leaves_the_published_path_standing(planner):
    flying(planner, (100, -3, 10))
    told = len(planner.statuses)
    assert planner.plan(START, (50, 0, 10)).error_code == Status.GOAL_OCCUPIED
    planner.give_map([WALL])
    planner.settle()
    assert (len(planner.statuses), planner.statuses[-1].state) == (told, PathStatus.VALID)


def test_auto_replan_goes_on_from_the_vehicle_and_skips_the_via_points_it_has_passed(planner):
    behind, ahead = [10, -10, 10], [90, -10, 10]
    flying(planner, via=[behind, ahead])
    planner.set(auto_replan=True)
    with planner.vehicle_at(behind) as position:
        position[:] = 25, -14, 10
        planner.clock.advance(0.1)
        planner.give_map([WALL, CRANE])
        sent = planner.paths.newest(lambda sent: path_points(sent)[:1].tolist() == [position])
    path = path_points(sent).tolist()
    assert is_safe([WALL, CRANE], path, 1)
    assert (behind in path, ahead in path, tuple(path[-1])) == (False, True, GOAL)
    planner.status(PathStatus.VALID)
    states = [status.state for status in planner.statuses[-3:]]
    assert states == [PathStatus.WITHDRAWN, PathStatus.REPLANNING, PathStatus.VALID]


def test_a_failed_replan_says_why_and_is_tried_again_on_the_next_map(planner):
    flying(planner, (100, -4, 10))
    planner.set(auto_replan=True)
    with planner.vehicle_at(START):
        planner.give_map([WALL, box(95, -9, 105, 9, id="crowd")])
        status = planner.statuses.newest(lambda status: status.error_code == Status.GOAL_OCCUPIED)
        assert (status.state, "crowd" in status.message) == (PathStatus.WITHDRAWN, True)
        planner.give_map([WALL])
        planner.status(PathStatus.VALID)


def test_a_search_on_a_map_that_is_replaced_meanwhile_answers_on_the_new_one(planner):
    with frozen(planner.worker("planning")):
        goal = planner.send(START, GOAL)
        planner.wait_until_busy()
        planner.give_map([WALL, CRANE])
    assert goal.result.error_code == Status.OK
    assert is_safe([WALL, CRANE], path_points(goal.result.path), 1)


def test_a_cancelled_goal_brings_no_path_that_the_newest_map_cuts(planner):
    planner.set(**ENDLESS)
    goal = planner.send(START, GOAL).with_path()
    with frozen(planner.worker("planning")):
        planner.give_map([WALL, CRANE])
        goal.cancel()
    assert is_safe([WALL, CRANE], path_points(goal.result.path), 1)
