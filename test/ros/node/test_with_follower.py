"""The planner and our follower together: each knows when the other has ended the flight."""

import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import FlightStatus, PathStatus

from followed import Followed
from gp_trajectory_planner import Status
from pilot import HOME

NORTH = (0, 40, 10)


@pytest.fixture
def vehicle(planner):
    planner.set(max_acceleration=4.0)
    planner.give_map([])
    planner.trigger("stop")
    with Followed(planner, HOME) as vehicle:
        yield vehicle


def is_in(planner, state):
    return lambda: planner.states[-1].state == state


def test_a_flight_that_the_follower_gave_up_is_withdrawn_and_replanned_if_asked(planner, vehicle):
    for auto_replan, state in ((False, FlightStatus.BLOCKED), (True, FlightStatus.ARRIVED)):
        planner.set(auto_replan=auto_replan)
        assert planner.plan(None, NORTH).error_code == Status.OK
        vehicle.fly_until(lambda: vehicle.speed > 4.9)
        del planner.statuses[:-1]
        vehicle.jump((2.5, 0, 0))
        vehicle.fly_until(lambda state=state: is_in(planner, state)() and not vehicle.speed)
        assert any(
            s.state == PathStatus.WITHDRAWN and "gave" in s.message for s in planner.statuses
        )
    assert vehicle.position == pytest.approx(NORTH, abs=0.01)


def test_a_restarted_follower_flies_on_for_a_live_goal_and_not_for_an_ended_one(planner, vehicle):
    goal = planner.navigate([(0, 15, 10), HOME], holds=[0.5, 0])
    planner.state(FlightStatus.FLYING)
    vehicle.fly_until(lambda: vehicle.speed > 3)
    vehicle.restart()
    vehicle.fly_until(lambda: goal.done)
    assert goal.result.error_code == Status.OK
    vehicle.restart()
    vehicle.fly_for(2)
    assert vehicle.position == pytest.approx(HOME, abs=0.01)


def test_a_goal_waits_for_offboard_mode_and_a_pilot_who_takes_over_ends_it(planner, vehicle):
    vehicle.give_control(False)
    vehicle.fly_until(lambda: planner.report("flight").get("follower") == "waiting for control")
    goal = planner.navigate([NORTH])
    planner.state(FlightStatus.FLYING)
    for _ in range(40):  # in steps that no stall of the follower can turn into silence
        planner.clock.advance(2)
        vehicle.wait_until_heard()
    vehicle.give_control(True)
    vehicle.fly_until(lambda: vehicle.position[1] > 10)
    assert planner.states[-1].distance_remaining == pytest.approx(30, abs=3)
    vehicle.give_control(False)
    vehicle.fly_until(lambda: goal.done)
    assert (goal.result.error_code, "lost control" in goal.result.error_msg) == (255, True)
    vehicle.give_control(True)
    vehicle.fly_for(3)
    assert (vehicle.speed, planner.states[-1].state) == (0, FlightStatus.ABORTED)
