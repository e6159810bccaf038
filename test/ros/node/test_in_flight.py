"""Goals and maps that come while the vehicle moves, on a clock that waits for the node."""

import time

import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import PathStatus

from gp_trajectory_planner import Airspace, Request, Settings, Status, Terrain, plan
from gp_trajectory_planner.ros.common.conversions import path_points
from pilot import AWAY, HOME, SMOOTH, assert_smooth, rows_of, wall
from processes import frozen
from rig import wait_for
from scenes import ENDLESS, box, is_safe


def all_that_is_commanded(pilot):
    return pilot.track(np.arange(pilot.commands[1].received, pilot.commands[-1].end, 0.1))


@pytest.mark.parametrize("steps", [1, 3], ids=["in time", "too late"])
def test_a_new_goal_continues_the_flight_and_a_failed_one_changes_nothing(planner, cruising, steps):
    """The vehicle flies on during the search. An answer is due after about 1.2 s."""
    assert planner.plan(None, (0, 0, 500)).error_code == Status.GOAL_OUTSIDE_MAP
    with frozen(planner.worker("planning")):
        goal = planner.send(None, (60, 80, 20))
        planner.wait_until_busy()
        for _ in range(steps):
            planner.clock.advance(0.47)
    result = goal.result
    assert result.error_code == Status.OK, result.error_msg
    wait_for(lambda: cruising.is_bound_for((60, 80, 20)))
    assert len(cruising.commands) == 3
    assert_smooth(cruising)
    rows = rows_of(result.trajectory)
    np.testing.assert_array_equal(rows, cruising.commands[-1].rows)
    assert cruising.commands[-1].stamp == pytest.approx(planner.clock.now(), abs=0.011, rel=0)
    assert rows[0, 4:7] == pytest.approx((5, 0, 0))
    assert path_points(result.path)[0] == pytest.approx(rows[0, 1:4])
    assert result.duration == pytest.approx(rows[-1, 0])


def test_a_vehicle_that_moves_by_itself_is_met_where_it_will_be(pilot):
    pilot.place((0, 50, 10), velocity=(0, 3, 0), yaw=2.0)  # its twist is along its own axes
    pilot.set_out(AWAY)
    assert (pilot.jumps() <= SMOOTH).all()


def test_a_zone_ahead_brings_a_checked_stop_from_where_the_vehicle_is_by_then(planner, cruising):
    with frozen(planner.worker("checking")):
        planner.publish_map([crane := wall(cruising, 80)])
        planner.clock.advance(0.5)
    status = planner.status(PathStatus.WITHDRAWN)
    assert (status.stop, status.breaches[0].zone) == (PathStatus.STOP_CLEAR, "crane")
    planner.paths.newest(lambda path: not path.poses)
    stop = wait_for(lambda: cruising.commands[2:])[0].rows
    assert_smooth(cruising)
    assert stop[2, 4] < stop[0, 4]
    assert np.linalg.norm(stop[:, 7:10], axis=1).max() <= 4
    assert not stop[-1, 4:10].any()
    assert is_safe([crane], stop[:, 1:4], 1)


@pytest.mark.parametrize("objective", ["length", "time"])
def test_with_auto_replan_it_goes_round_without_stopping(planner, cruising, objective):
    planner.set(auto_replan=True, objective=objective, max_acceleration=2.0)
    cruising.set_out(AWAY)
    planner.give_map([crane := wall(cruising, 80)])
    wait_for(lambda: len(cruising.commands) > 4 and cruising.is_bound_for(AWAY))
    planner.status(PathStatus.VALID)
    assert_smooth(cruising)
    positions, velocities = all_that_is_commanded(cruising)
    assert is_safe([crane], positions, 0.97)
    is_between = (positions[:, 0] > 4) & (positions[:, 0] < 390)
    assert np.linalg.norm(velocities[is_between], axis=1).min() > 0.5


def test_a_zone_too_near_to_stop_for_brings_the_hardest_braking(planner, pilot):
    planner.set(max_acceleration=0.5)
    pilot.place(HOME, velocity=(5, 0, 0))
    pilot.set_out(AWAY)
    planner.give_map([wall(pilot, 15)])
    status = planner.status(PathStatus.WITHDRAWN)
    assert (status.stop, "brakes hardest" in status.message) == (PathStatus.STOP_HARDEST, True)
    stop = wait_for(lambda: pilot.commands[2:])[0].rows
    assert stop[-1, 0] == pytest.approx(stop[0, 4] / 0.5, abs=0.3)


def test_a_replan_gets_only_the_energy_that_is_left(planner, pilot):
    """The whole budget would cover the rest of the way round."""
    goal, screen = (150, 0, 10), box(100, -35, 101, 35)
    vehicle = Settings(objective="energy", max_acceleration=4.0, time_limit=60, generations=3)
    straight = plan(Airspace([]), Request(HOME, goal), vehicle).energy
    detour = plan(Airspace([screen]), Request(HOME, goal), vehicle).energy
    assert detour > 1.08 * straight
    budget = (straight + detour) / 2
    planner.set(objective="energy", auto_replan=True, max_energy=budget)
    pilot.set_out(goal)
    pilot.fly_until(lambda: pilot.position[0] > 20)
    planner.give_map([screen])
    failed = wait_for(lambda: [s for s in planner.statuses if f"of {budget:,.0f} J" in s.message])
    assert failed[0].message.startswith("replanning failed")
    assert plan(Airspace([screen]), Request((20, 0, 10), goal), vehicle).energy < budget


def test_a_zone_behind_changes_nothing(planner, cruising):
    cruising.fly_until(lambda: cruising.position[0] > 9)
    planner.settle()
    told = len(planner.statuses)
    planner.give_map([box(0, -15, 3, 15)])
    planner.settle()
    assert (len(planner.statuses), len(cruising.commands)) == (told, 2)


def test_a_vehicle_that_has_not_left_gets_an_empty_trajectory(planner):
    planner.give_map([])
    trajectories = planner.listen(type(planner.plan(HOME, AWAY).trajectory), "trajectory")
    with planner.vehicle_at(HOME):
        planner.clock.advance(2.5)  # by when the flight is well past what now appears
        planner.give_map([box(1.5, -15, 2, 15)])
        status = planner.status(PathStatus.WITHDRAWN)
    assert status.stop == PathStatus.NO_STOP
    trajectories.newest(lambda trajectory: not trajectory.points)


@pytest.mark.parametrize("drift", [0, 0.3], ids=["the same", "follow me"])
def test_a_goal_at_10_hz_is_flown(planner, pilot, drift):
    """Only the stream can end a search from rest, since none has a limit that it could reach."""
    planner.set(**ENDLESS, objective="time")
    planner.give_map([zone := box(45, -20, 55, 30)])
    goals, answered = [], 0
    while answered < 10:
        assert len(goals) < 1000, "the stream starves the vehicle"
        goals.append(planner.send(None, (100, drift * (len(goals) % 50), 10)))
        time.sleep(0.1)
        if (now := sum(g.done and g.result.error_code == Status.OK for g in goals)) > answered:
            answered = now
            wait_for(lambda: pilot.commands[1:])
            planner.clock.advance(0.05)
    assert pilot.speed > 0
    assert {goal.result.error_code for goal in goals} <= {Status.OK, Status.PREEMPTED}
    wait_for(lambda: pilot.is_bound_for((100, drift * ((len(goals) - 1) % 50), 10)))
    assert_smooth(pilot)
    assert is_safe([zone], all_that_is_commanded(pilot)[0], 0.97)


@pytest.mark.parametrize("leg", ["take-off", "landing"])
def test_a_new_goal_on_a_vertical_leg_continues_it(planner, pilot, leg):
    planner.set(min_altitude=8.0)
    pilot.place((0, 0, 0 if leg == "take-off" else 8))
    pilot.set_out(AWAY if leg == "take-off" else (0, 0, 0))
    pilot.fly_until(lambda: pilot.speed > 1)
    pilot.set_out((0, 50, 10))
    planner.give_map([box(0, 90, 9, 99)])
    planner.settle()
    assert_smooth(pilot)
    positions = all_that_is_commanded(pilot)[0]
    assert np.abs(positions[positions[:, 2] < 7.97, :2]).max() < 1e-6
    assert planner.statuses[-1].state == PathStatus.VALID


@pytest.mark.parametrize("ground", [0, 50])
def test_with_escape_clearance_a_vehicle_whose_height_has_drifted_still_takes_off(
    planner, pilot, ground
):
    hill = Terrain(np.full((2, 2), ground), origin=(-99, -99), spacing=(300, 300))
    planner.give_map([box(90, 90, 91, 91)], terrain=hill if ground else None)
    planner.set(min_altitude=3.0, min_agl=3.0)
    goal = (40, 0, ground + 10)
    pilot.place((0, 0, ground - 2.2))
    assert planner.plan(None, goal).error_code == Status.START_OUTSIDE_MAP
    planner.set(escape_clearance=True)
    pilot.place((0, 0, ground - 2.6))
    assert planner.plan(None, goal).error_code == Status.START_OUTSIDE_MAP
    pilot.place((0, 0, ground - 2.2))
    pilot.set_out(goal)
    assert pilot.commands[-1].rows[0, 1:4] == pytest.approx((0, 0, ground - 1), abs=0.02)


@pytest.mark.parametrize("place", [(0, 0, 120.02), (0, -50.02, 10)], ids=["band", "fence"])
def test_with_escape_clearance_a_vehicle_just_outside_comes_back(planner, pilot, place):
    planner.give_map([], fence=box(-50, -50, 450, 50))
    pilot.place(place, velocity=(5, 0, 0))
    assert planner.plan(None, AWAY).error_code == Status.START_OUTSIDE_MAP
    planner.set(escape_clearance=True)
    pilot.set_out(AWAY)
    assert (pilot.jumps() <= SMOOTH).all()
    rows = pilot.commands[-1].rows
    later = rows[rows[:, 0] > 5]
    assert later[:, 3].max() <= 120
    assert later[:, 2].min() >= -49
