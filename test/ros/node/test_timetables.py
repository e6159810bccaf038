"""Zones with hours, trackers' obstacles, and nodes that share the sky."""

from datetime import datetime, timezone

import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import Flight, PathStatus
from gp_trajectory_planner.srv import IsPathValid
from visualization_msgs.msg import MarkerArray

from clocks import seconds
from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.common.conversions import path_points
from pilot import Pilot
from rig import wait_for
from scenes import GOAL, START, box
from squadron import Squadron

BRISK = {"max_speed": 10.0, "max_acceleration": 5.0, "min_altitude": 9.0, "max_altitude": 11.0}


def fair(planner, begins, ends):
    """Across the way from START to GOAL, active between these seconds from now."""
    begin, end = (
        datetime.fromtimestamp(planner.clock.now() + s, timezone.utc) for s in (begins, ends)
    )
    return box(45, -20, 55, 30, id="fair", active_from=begin, active_until=end)


@pytest.fixture
def tell(planner):
    """Names the vehicle, and publishes a bird's flight as a tracker would: volatile, unstamped."""
    planner.set(vehicle_name="ours", notice=0.2, **BRISK)
    planner.give_map([])
    publisher = planner.publisher(Flight, "/traffic", 10)

    def tell(times, positions, frame="map"):
        flight = Flight(
            vehicle="bird", times=times, positions=np.ravel(positions).astype(float).tolist()
        )
        flight.header.frame_id = frame
        publisher.publish(flight)
        planner.settle()

    yield tell
    tell([], [])


def test_hours_count_only_when_asked_and_then_the_poses_are_stamped(planner):
    planner.give_map([fair(planner, 3000, 4000)])
    assert planner.plan(START, GOAL).length > 105
    planner.set(use_hours=True)
    result = planner.plan(START, GOAL)
    assert result.length == pytest.approx(100)
    stamps = np.array([seconds(pose.header.stamp) for pose in result.path.poses])
    assert stamps[-1] - stamps[0] == pytest.approx(result.duration, abs=1e-3)

    def is_valid():
        return planner.call(IsPathValid, "is_path_valid", path=result.path).is_valid

    assert is_valid()
    assert not planner.validity(path_points(result.path)).is_valid
    for pose in result.path.poses:
        pose.header.stamp.sec += 3500
    assert not is_valid()
    planner.give_map([fair(planner, 0, 4000)])
    assert planner.status(PathStatus.WITHDRAWN).breaches[0].zone == "fair"


def test_a_path_that_needs_the_hours_is_withdrawn_when_they_no_longer_count(planner):
    planner.set(use_hours=True)
    planner.give_map([fair(planner, 3000, 4000)])
    assert planner.plan(START, GOAL).length == pytest.approx(100)
    planner.status(PathStatus.VALID)
    planner.set(use_hours=False)
    assert planner.status(PathStatus.WITHDRAWN).breaches[0].zone == "fair"


def test_a_vehicle_that_falls_behind_its_timetable_loses_its_path(planner):
    planner.set(use_hours=True, **BRISK)
    with planner.vehicle_at(START):
        assert planner.plan(None, (0, 90, 10)).error_code == Status.OK
        planner.clock.advance(6)
        planner.statuses.newest(lambda status: "off its timetable" in status.message)


def test_a_tracked_obstacle_is_shown_and_flown_round_without_auto_replan(planner, tell):
    scenes = planner.listen(MarkerArray, "markers")
    announced = planner.listen(Flight, "/traffic")
    with Pilot(planner, START) as pilot:
        pilot.set_out((300, 0, 10))
        pilot.fly_until(lambda: pilot.speed > 5)
        tell([0.0], [(200, 0, 10)])
        wait_for(lambda: len(pilot.commands) > 3 and pilot.is_bound_for((300, 0, 10)))
        flights = len(pilot.commands)
        for wobble in (0.2, -0.2):
            tell([0.0], [(200, wobble, 10)])
        assert len(pilot.commands) == flights
    assert any(status.breaches and status.breaches[0].zone == "bird" for status in planner.statuses)
    positions = pilot.commands[-1].rows[:, 1:4]
    assert np.linalg.norm(positions - (200, 0, 10), axis=1).min() >= 10
    ours = announced.newest(lambda flight: list(flight.positions[-3:]) == [300, 0, 10])
    assert (ours.vehicle, ours.gives_way) == ("ours", True)
    end = seconds(ours.header.stamp) + ours.times[-1]
    assert end == pytest.approx(pilot.commands[-1].end, abs=1e-3)
    wait_for(lambda: any(m.text == "bird" for scene in scenes[:] for m in scene.markers))


def test_a_bad_flight_is_refused_by_name_and_the_one_before_stands(planner, tell):
    tell([0.0], [GOAL])
    tell([1.0, 0.0], [(0, 50, 10), (0, 60, 10)])
    wait_for(lambda: "'bird' has rows out of order" in planner.planner.log)
    result = planner.plan(START, GOAL)
    assert (result.error_code, "'bird'" in result.error_msg) == (Status.GOAL_OCCUPIED, True)
    tell([0.0], [(0, 500, 10)], frame="moon")
    assert planner.plan(START, GOAL).error_code == Status.TF_ERROR
    tell([], [])
    assert planner.plan(START, GOAL).error_code == Status.OK


def test_of_two_that_plan_at_once_the_later_gives_way():
    starts, goals = [(-70, 0, 10), (0, -70, 10)], [(70, 0, 10), (0, 70, 10)]
    with Squadron(starts, stepped=True, generations=3, time_limit=60, **BRISK) as squadron:
        later, earlier = squadron.pilots  # by their names, it would be the other way round
        with squadron.silence():
            earlier.set_out(goals[1])
            squadron.clock.advance(0.1)
            later.set_out(goals[0])
            now = squadron.clock.now()
            assert squadron.least_gap(now, now + 60) < 5
        wait_for(lambda: len(later.commands) > 2 and later.is_bound_for(goals[0]))
        for rig in squadron.rigs:
            rig.settle()
        assert squadron.least_gap(now, now + 60) > 9.95
        assert len(earlier.commands) == 2
        assert not earlier.commands[-1].velocity(now + 1.4).any()  # it gave notice
