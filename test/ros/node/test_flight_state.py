"""A flight's beginning and end: only a live goal moves the vehicle."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import FlightStatus, PathStatus
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import Marker

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.clients.client import goal_message
from gp_trajectory_planner.ros.common.conversions import path_points
from pilot import AWAY, HOME, assert_smooth, rows_of, wall
from processes import frozen
from rig import wait_for
from scenes import ENDLESS, GOAL, START, box, is_safe

NEAR = (60, 0, 10)


def assert_nothing_moves(planner, pilot, zone):
    """Not for a zone on the old line, nor for the map after it, nor as time goes by."""
    told = len(pilot.commands)
    for zones in ([zone], []):
        planner.give_map(zones)
        planner.settle()
        planner.clock.advance(2)
    planner.settle()
    assert all(command.is_empty for command in pilot.commands[told:])
    assert planner.states[-1].state in (FlightStatus.ARRIVED, FlightStatus.ABORTED)
    assert planner.report("workers")["message"] == "idle"


def test_a_goal_that_was_reached_is_not_flown_again(planner, pilot):
    planner.set(auto_replan=True)
    pilot.set_out(NEAR)
    planner.clock.advance(20)
    planner.state(FlightStatus.ARRIVED)
    latched = planner.listen(MultiDOFJointTrajectory, "trajectory").newest()
    assert rows_of(latched)[:, 1:10].tolist() == [[*NEAR, *[0] * 6]]
    assert planner.statuses[-1].state == PathStatus.VALID
    pilot.place((60, 30, 0))
    planner.clock.advance(600)
    assert_nothing_moves(planner, pilot, box(25, -5, 30, 5))


def test_nor_is_one_whose_vehicle_went_elsewhere_unseen(planner, pilot):
    planner.set(auto_replan=True)
    pilot.set_out(NEAR)
    pilot.place((60, 30, 0))
    planner.clock.advance(600)
    assert_nothing_moves(planner, pilot, box(25, -5, 30, 5))


def test_a_clock_that_jumps_back_ends_the_goal(planner, cruising):
    planner.set(auto_replan=True)
    trajectories = planner.listen(MultiDOFJointTrajectory, "trajectory")
    planner.clock.advance(-500)
    cruising.place(HOME)
    assert "clock jumped back" in planner.state(FlightStatus.ABORTED).cause
    trajectories.newest(lambda trajectory: not trajectory.points)
    planner.clock.advance(499)
    assert_nothing_moves(planner, cruising, box(25, -5, 30, 5))


def test_plan_only_changes_nothing_but_its_result_and_waits_for_no_other_search(planner, cruising):
    planner.give_map([zone := box(45, 20, 55, 70)])
    planner.settle()
    told = len(planner.statuses), len(planner.paths), len(cruising.commands)
    with frozen(planner.worker("planning")):
        live = planner.send(None, NEAR, time_limit=3600)
        planner.wait_until_busy()
        for start in ((0, 40, 10), None):
            question = goal_message(start, (100, 40, 10))
            question.plan_only = True
            result = planner.plan(question)
            assert (result.error_code, result.energy > 0) == (Status.OK, True)
            assert is_safe([zone], path_points(result.path), 1)
        assert (len(planner.statuses), len(planner.paths), len(cruising.commands)) == told
    assert live.result.error_code == Status.OK

    planner.set(**ENDLESS)
    question = goal_message((0, 40, 10), (100, 40, 10))
    question.plan_only = True
    endless, queued = planner.send(question).with_path(), planner.send(question)
    assert planner.plan(None, (70, 0, 10), time_limit=1).error_code == Status.OK
    assert not endless.done
    assert (
        queued.cancel().result.error_code == endless.cancel().result.error_code == Status.CANCELLED
    )
    assert endless.result.path.poses


def test_stop_brakes_on_a_checked_line_and_ends_every_goal(planner, cruising):
    planner.set(auto_replan=True)
    labels = planner.listen(Marker, "flight_marker")
    with frozen(planner.worker("planning")):
        waiting = planner.send(None, NEAR)
        planner.wait_until_busy()
        assert planner.trigger("stop").success
    assert waiting.result.error_code == Status.STOPPED
    assert planner.status(PathStatus.WITHDRAWN).stop == PathStatus.STOP_CLEAR
    stop = wait_for(lambda: cruising.commands[2:])[0].rows
    assert_smooth(cruising)
    assert stop[-1, 0] == pytest.approx(5 / 4, abs=0.2)
    assert not stop[-1, 4:10].any()
    labels.newest(lambda label: label.text == "ABORTED\nthe flight was stopped")
    assert not planner.trigger("resume").success
    assert_nothing_moves(planner, cruising, wall(cruising, 80))


def test_a_stop_that_cannot_be_checked_in_time_still_comes(planner, cruising):
    with frozen(planner.worker("checking")):
        goal = planner.navigate([AWAY])
        planner.wait_until_busy()
        goal.cancel()
        wait_for(lambda: planner.clock.advance(0.05) or goal.done)
        assert planner.status(PathStatus.WITHDRAWN).stop == PathStatus.STOP_HARDEST
    wait_for(lambda: not cruising.is_bound_for(AWAY))


def test_a_pause_lasts_until_resume_whatever_comes(planner, cruising):
    planner.set(auto_replan=True)
    assert planner.trigger("pause").success
    assert planner.status(PathStatus.WITHDRAWN).stop == PathStatus.STOP_CLEAR
    planner.clock.advance(5000)
    planner.give_map([crane := wall(cruising, 80)])
    assert planner.plan(None, NEAR).error_code == Status.STOPPED
    planner.settle()
    assert (planner.states[-1].state, len(cruising.commands)) == (FlightStatus.PAUSED, 3)
    assert planner.trigger("resume").success
    planner.state(FlightStatus.FLYING)
    wait_for(lambda: cruising.is_bound_for(AWAY))
    assert is_safe([crane], cruising.commands[-1].rows[:, 1:4], 1)


@pytest.mark.parametrize("age", [1.5, 30])
def test_stale_odometry_gets_a_stop_for_a_cut_and_the_flight_resumes_later(planner, cruising, age):
    planner.set(auto_replan=True)
    with cruising.unlocated():
        planner.settle()
        planner.clock.advance(age, wait=False)
        planner.give_map([crane := wall(cruising, 80)])
        planner.states.newest(lambda status: status.error_code == Status.TF_ERROR)
        assert planner.status(PathStatus.WITHDRAWN).stop == PathStatus.STOP_CLEAR
    planner.state(FlightStatus.FLYING)
    wait_for(lambda: cruising.is_bound_for(AWAY))
    assert_smooth(cruising)
    assert is_safe([crane], cruising.commands[-1].rows[:, 1:4], 1)


@pytest.mark.parametrize("part", ["pose", "twist"])
def test_nan_odometry_just_before_a_cut_still_gives_a_checked_stop(planner, cruising, part):
    def spoil(message):
        (message.pose.pose.position if part == "pose" else message.twist.twist.linear).x = math.nan
        spoilt.append(message)
        return message

    spoilt, cruising.spoil = [], spoil
    wait_for(lambda: len(spoilt) > 3)
    planner.give_map([wall(cruising, 80)])
    assert planner.status(PathStatus.WITHDRAWN).stop == PathStatus.STOP_CLEAR
    wait_for(lambda: cruising.commands[2:])
    assert_smooth(cruising)


def test_a_twist_in_the_map_s_frame_is_not_turned(pilot):
    def spoil(message):
        message.child_frame_id = "map"
        message.twist.twist.linear.x, message.twist.twist.linear.y = 0.0, 3.0
        return message

    pilot.spoil = spoil
    pilot.place(HOME, velocity=(0, 3, 0), yaw=math.pi / 2)
    assert rows_of(pilot.set_out(AWAY).trajectory)[0, 4:7] == pytest.approx((0, 3, 0))


def test_a_twist_that_is_always_zero_gives_way_to_the_poses(planner, pilot):
    def spoil(message):
        message.twist = type(message.twist)()
        return message

    pilot.spoil = spoil
    pilot.place(HOME, velocity=(5, 0, 0))
    for _ in range(5):
        planner.clock.advance(0.1)
    assert rows_of(pilot.set_out(AWAY).trajectory)[0, 4:7] == pytest.approx((5, 0, 0), abs=0.01)
    assert "taken from its poses" in planner.planner.log


def test_a_goal_that_turns_out_to_be_occupied_gives_one_stable_state_and_then_ends(
    planner, cruising
):
    planner.set(auto_replan=True)
    planner.give_map([box(390, -9, 410, 9, id="crowd")])
    status = planner.states.newest(lambda status: status.error_code == Status.GOAL_OCCUPIED)
    assert (status.state, "crowd" in status.cause) == (FlightStatus.BLOCKED, True)
    planner.statuses.newest(lambda status: status.error_code == Status.GOAL_OCCUPIED)
    told, heard = len(planner.statuses), len(planner.states)
    tries = int(planner.report("last plan").get("total GOAL_OCCUPIED", 0))
    for more in range(1, 5):
        planner.give_map([box(390, -9 - more, 410, 9, id="crowd")])
        planner.clock.advance(1)
    wait_for(lambda: int(planner.report("last plan")["total GOAL_OCCUPIED"]) > tries + 1)
    assert len(planner.statuses) == told
    assert {(one.state, one.cause) for one in planner.states[heard - 1 :]} == {
        (status.state, status.cause)
    }
    planner.clock.advance(60)
    assert planner.state(FlightStatus.ABORTED).error_code == Status.GOAL_OCCUPIED


def test_the_path_of_a_client_without_odometry_stays_valid_and_watched(planner):
    trajectories = planner.listen(MultiDOFJointTrajectory, "trajectory")
    result = planner.plan(START, GOAL)
    planner.clock.advance(5000)
    planner.state(FlightStatus.ABORTED)
    assert planner.statuses[-1].state == PathStatus.VALID
    np.testing.assert_array_equal(rows_of(trajectories.newest()), rows_of(result.trajectory))
    planner.give_map([box(45, -99, 55, 99)])
    planner.status(PathStatus.WITHDRAWN)


def test_a_vehicle_that_sets_out_late_and_flies_at_its_own_pace_keeps_its_goal(planner):
    planner.set(auto_replan=True)
    planner.give_map([])
    with planner.vehicle_at(START) as position:
        planner.plan(None, GOAL)
        for x in (0, 10, 10, 40):
            position[0] = x
            planner.clock.advance(300)
        planner.states.newest(lambda status: status.distance_remaining == pytest.approx(60))
        planner.give_map([box(70, -5, 75, 5)])
        planner.paths.newest(lambda path: path_points(path)[:1].tolist() == [position])
        position[0] = 100
        planner.clock.advance(300)
        planner.state(FlightStatus.ARRIVED)
