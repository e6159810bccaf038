import math

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Zone
from gp_trajectory_planner.ros.simulation.quadrotor import State
from gp_trajectory_planner.ros.simulation.report import Report, clearances

GOAL = (40, 0, 10)
WALL = Zone(shapely.box(10, 3, 20, 9), id="wall")


def flight(seconds, offset=(0, 0, 0), touching=()):
    """States and setpoints along a smooth 10 s to GOAL, on a clock that began long before."""
    states, wanted = [], []
    for time in np.linspace(0, seconds, 241):
        angle, level = min(time / 10, 1) * math.pi, np.array([1.0, 0, 0, 0])
        wanted.append(np.array([20 - 20 * math.cos(angle), 0, 10]))
        velocity = np.array([math.tau * math.sin(angle), 0, 0])
        states.append(State(50 + time, wanted[-1] + offset, level, velocity, np.zeros(3), touching))
    return states, wanted


def test_a_close_flight_arrives_and_is_measured():
    report = Report.of(*flight(12, offset=(0, 0.1, 0)), [WALL], GOAL)
    assert report.ok
    assert report.figures() == {
        "arrived": True,
        "distance_to_goal": pytest.approx(0.1),
        "contacts": [],
        "least_clearance": pytest.approx(2.9),
        "max_tracking_error": pytest.approx(0.1),
        "rms_tracking_error": pytest.approx(0.1),
        "flight_time": pytest.approx(12),
        "distance_flown": pytest.approx(40),
        "top_speed": pytest.approx(math.tau),
        "zones_dropped": 0,
        "least_speed_under_way": pytest.approx(0.6 * math.tau, abs=0.1),
        "faults": [],
    }


def test_a_dropped_zone_counts_from_when_it_appears():
    report = Report.of(*flight(12), [], GOAL, dropped=[(60, WALL)])
    assert report.figures()["least_clearance"] == pytest.approx(math.hypot(20, 3))


@pytest.mark.parametrize(("seconds", "offset"), [(12, (0, 0, 0.5)), (9.8, (0, 0, 0))])
def test_stopping_beside_the_goal_or_still_moving_is_no_arrival(seconds, offset):
    assert not Report.of(*flight(seconds, offset), [WALL], GOAL).arrived


def test_an_arrival_with_a_contact_is_a_failure():
    report = Report.of(*flight(12, touching=("wall",)), [WALL], GOAL)
    assert (report.arrived, report.contacts, report.ok) == (True, ("wall",), False)


def test_soft_zones_do_not_count_towards_clearance():
    report = Report.of(*flight(12), [Zone(WALL.footprint, cost=1)], GOAL)
    assert report.figures()["least_clearance"] is None


def test_clearance_is_the_distance_in_space_to_the_nearest_of_all_zones():
    rng = np.random.default_rng(0)
    lows = rng.uniform(0, 100, (40, 3))
    highs = lows + rng.uniform(1, 30, (40, 3))
    lows[::5, 2], highs[::7, 2] = -math.inf, math.inf
    zones = [
        Zone(shapely.box(*low[:2], *high[:2]), floor=low[2], ceiling=high[2])
        for low, high in zip(lows, highs, strict=True)
    ]
    points = rng.uniform(0, 130, (500, 1, 3))
    expected = np.linalg.norm(points - np.clip(points, lows, highs), axis=2).min(axis=1)
    np.testing.assert_allclose(clearances(zones, points[:, 0]), expected, atol=1e-9)
