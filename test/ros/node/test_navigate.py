"""The `navigate` action, from another process over DDS."""

import json
import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from action_msgs.msg import GoalStatus
from gp_trajectory_planner.action import Navigate
from gp_trajectory_planner.msg import FlightStatus, PathStatus

from clocks import seconds
from gp_trajectory_planner import Status
from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.navigation.events import State
from gp_trajectory_planner.ros.clients.client import navigate_message
from gp_trajectory_planner.ros.common.conversions import pose_message
from pilot import AWAY, HOME, assert_smooth, wall
from rig import wait_for
from scenes import GOAL, START, box, is_safe


def under_way(pilot, goal, end):
    wait_for(lambda: goal.done or (len(pilot.commands) > 1 and pilot.is_bound_for(end)))
    assert not goal.done, goal.result.error_msg
    return goal


def finished(planner, goal, step=1.0):
    """Time goes on only while the node has nothing to plan."""
    for _ in range(300):
        planner.states.newest(lambda s: s.state not in (s.PLANNING, s.BLOCKED))
        if planner.states[-1].state != FlightStatus.FLYING:
            break
        planner.clock.advance(step)
    return goal.result


def test_the_messages_have_the_library_s_numbers():
    names = {status: "NONE" if status is Status.OK else status.name for status in Status}
    assert all(getattr(Navigate.Result, name) == status for status, name in names.items())
    assert all(getattr(FlightStatus, state.name) == state for state in State)


def test_it_holds_at_rest_facing_as_asked_and_ends_on_arrival(planner, pilot):
    message, began = navigate_message([(20, 0, 10)] * 3, holds=[0, 5, 3]), planner.clock.now()
    message.poses[1:] = pose_message((20, 20, 10), heading=-2.0), pose_message(HOME, heading=1.0)
    goal = under_way(pilot, planner.navigate(message), HOME)
    rows = pilot.commands[-1].rows
    held = rows[np.linalg.norm(rows[:, 1:7] - (20, 20, 10, 0, 0, 0), axis=1) < 1e-6]
    held = held[np.abs(np.sin((held[:, 10] + 2) / 2)) < 1e-6]
    assert np.ptp(held[:, 0]) >= 5 - 1e-6
    assert (finished(planner, goal, 0.5).error_code, goal.state) == (0, GoalStatus.STATUS_SUCCEEDED)
    assert rows[-1, 0] + 3 <= planner.clock.now() - began <= rows[-1, 0] + 6
    flying = [news for news in goal.feedback if news.state == FlightStatus.FLYING]
    assert list(dict.fromkeys(news.number_of_poses_remaining for news in flying)) == [3, 2, 1]
    assert seconds(flying[0].estimated_time_remaining) == pytest.approx(rows[-1, 0] + 3, abs=0.2)
    left = [news.distance_remaining for news in flying]
    assert (left[0], left[-1]) == pytest.approx((40 + math.hypot(20, 20), 0), abs=1)
    assert left == sorted(left, reverse=True)


def test_it_replans_by_itself_without_the_poses_and_the_hold_that_are_done(planner, pilot):
    goal = planner.navigate([(10, 0, 10), (20, 0, 10), (100, 0, 10)], holds=[0, 20, 0])
    under_way(pilot, goal, (100, 0, 10))
    pilot.fly_until(lambda: pilot.position[0] > 19.999)
    for _ in range(12):
        planner.clock.advance(1)
        planner.settle()
    planner.give_map([crane := wall(pilot, 40)])
    wait_for(lambda: len(pilot.commands) > 3 and pilot.is_bound_for((100, 0, 10)))
    rows = pilot.commands[-1].rows
    assert (rows[:, 1].min(), is_safe([crane], rows[:, 1:4], 1)) == (pytest.approx(20), True)
    assert 7 <= rows[rows[:, 1] < 20.001, 0].max() <= 11
    assert finished(planner, goal, 3).error_code == Status.OK


def test_any_order_with_a_landing_outlasts_new_maps(planner, pilot):
    planner.set(min_altitude=8.0)
    message = navigate_message(
        [(90, -40, 10), (30, -40, 0), (60, -40, 10), GOAL], holds=[1, 4, 0, 0]
    )
    message.any_order = True
    goal = under_way(pilot, planner.navigate(message), GOAL)
    rows, sent = pilot.commands[-1].rows, len(pilot.commands)
    passages = [rows[np.hypot(rows[:, 1] - x, rows[:, 2] + 40) < 0.6, 0][0] for x in (30, 60, 90)]
    assert passages == sorted(passages)
    assert np.ptp(rows[rows[:, 3] == 0, 0]) == pytest.approx(4)
    planner.give_map([box(500, 500, 501, 501)])
    planner.settle()
    assert len(pilot.commands) == sent  # the vertical leg in mid-flight passes the check again
    pilot.fly_until(lambda: pilot.position[2] < 4)
    planner.give_map([crane := box(74, -60, 76, -30)])
    wait_for(lambda: len(pilot.commands) > sent + 1 and pilot.is_bound_for(GOAL))
    rows = pilot.commands[-1].rows
    assert is_safe([crane], rows[:, 1:4], 1)
    assert np.ptp(rows[rows[:, 3] < 1e-6, 0]) == pytest.approx(4, abs=0.1)
    assert finished(planner, goal, 2).error_code == Status.OK


def test_cancelling_it_brakes(planner, pilot):
    goal = under_way(pilot, planner.navigate([AWAY]), AWAY)
    pilot.fly_until(lambda: pilot.speed > 4.99)
    assert (goal.cancel().result.error_code, goal.state) == (253, GoalStatus.STATUS_CANCELED)
    assert planner.status(PathStatus.WITHDRAWN).stop == PathStatus.STOP_CLEAR
    wait_for(lambda: pilot.commands[2:])
    assert_smooth(pilot)
    assert pilot.commands[-1].rows[-1, 1] < pilot.position[0] + 4


def test_only_a_goal_that_gets_a_flight_preempts_it(planner, pilot):
    first = under_way(pilot, planner.navigate([AWAY]), AWAY)
    assert planner.navigate([(0, 0, 500)]).result.error_code == Status.GOAL_OUTSIDE_MAP
    assert not first.done
    pilot.set_out((0, 50, 10))
    assert first.result.error_code == Status.PREEMPTED


@pytest.mark.parametrize(
    ("poses", "options", "cause"),
    [
        ([], {}, "no poses"),
        ([GOAL], {"holds": [1, 2]}, "2 holds for 1 poses"),
        ([GOAL], {"holds": [-1]}, "hold 1"),
        ([START, GOAL], {"holds": [0, math.nan]}, "hold 2"),
        ([GOAL], {"tolerance": math.nan}, "goal_tolerance"),
        ([(math.inf, 0, 0), GOAL], {}, "inf"),
    ],
)
def test_a_malformed_goal_is_refused_with_its_cause(planner, poses, options, cause):
    result = planner.navigate(poses, **options).result
    assert (result.error_code, cause in result.error_msg) == (Status.INVALID_REQUEST, True)


def test_with_a_tolerance_a_goal_in_an_obstacle_gives_way(planner, pilot):
    planner.give_map([box(29, -9, 40, 9)])
    for tolerance in (0, 1):
        result = planner.navigate([(30, 0, 10)], tolerance=tolerance).result
        assert result.error_code == Status.GOAL_OCCUPIED
    goal = planner.navigate([(30, 0, 10)], tolerance=5)
    wait_for(lambda: pilot.commands[1:])
    planner.give_map([box(28, -9, 40, 9)])
    wait_for(lambda: not pilot.commands[-1].is_empty and pilot.commands[-1].rows[-1, 1] < 27)
    assert finished(planner, goal).error_code == Status.OK
    assert pilot.position == pytest.approx((27, 0, 10), abs=0.1)


def test_a_vehicle_that_stops_short_gets_a_new_flight_and_one_that_never_leaves_an_end(
    planner, pilot
):
    goal = under_way(pilot, planner.navigate([AWAY]), AWAY)
    pilot.fly_until(lambda: pilot.position[0] > 10)
    pilot.place((10, 5, 10))
    pilot.spoil = stuck_at((10, 5, 10))
    wait_for(lambda: planner.clock.advance(1) or goal.done)
    assert pilot.commands[-1].is_empty
    assert [10, 5, 10] in [command.rows[0, 1:4].tolist() for command in pilot.commands[1:]]
    assert "stopped 390.0 m short, on 3 flights in a row" in goal.result.error_msg


def stuck_at(point):
    def spoil(message):
        message.pose.pose, message.twist = pose_message(point).pose, type(message.twist)()
        return message

    return spoil


def test_a_failed_goal_and_a_hardest_stop_are_saved_and_replayed(planner, pilot, tmp_path, capsys):
    def replayed(count):
        wait_for(lambda: len(list(folder.glob("incident-*"))) == count)
        picture = tmp_path / f"{count}.png"
        main(["replay", str(max(folder.glob("incident-*"))), "--out", str(picture), "--json"])
        assert picture.stat().st_size > 5000
        printed = capsys.readouterr()
        return json.loads(printed.out), " ".join(printed.err.split())

    planner.set(incident_folder=str(folder := tmp_path / "incidents"), max_acceleration=0.5)
    planner.give_map([box(90, 50, 110, 70, id="crowd")])
    refused = planner.plan(None, (100, 60, 10))
    answer, _ = replayed(1)
    assert (answer["status"], answer["message"]) == ("GOAL_OCCUPIED", refused.error_msg)
    pilot.place(HOME, velocity=(5, 0, 0))
    pilot.set_out(AWAY)
    planner.give_map([wall(pilot, 15)])
    assert "brakes hardest" in replayed(2)[1]
