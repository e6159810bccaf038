import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Stop, plan
from gp_trajectory_planner.flight.splicing import resampled
from gp_trajectory_planner.flight.trajectory import Trajectory
from gp_trajectory_planner.navigation.fix import Fix
from gp_trajectory_planner.navigation.progress import FlightProgress, Reach, Waypoint

HOME, REACH = (0, 0, 10), Reach(2.0, 0.5)


@pytest.fixture(scope="module")
def round_trip():
    """Out to a hold of 4 s, and back along the same line."""
    request = Request(HOME, HOME, stops=[Stop((10, 0, 10)), Stop((30, 0, 10), hold=4)])
    result = plan(Airspace(), request, Settings(generations=1, time_limit=60))
    waypoints = [Waypoint(visit.arrival, visit.hold) for visit in result.stops]
    return Trajectory.from_rows(result.trajectory), waypoints


def at_rest(time, *position):
    return Fix(time, np.array(position, float), np.zeros(3), None)


@pytest.mark.parametrize("pace", [1.0, 0.4], ids=["on time", "at its own pace"])
def test_a_round_trip_arrives_only_after_all_of_it_and_its_final_hold(round_trip, pace):
    flight, waypoints = round_trip
    progress, rng, seen = FlightProgress(flight, waypoints, 2.0, 0), np.random.default_rng(0), []
    for time in np.arange(0, 100, 0.1):
        state = resampled(flight, pace * time)
        fix = Fix(time, state.positions[0] + rng.normal(0, 0.03, 3), pace * state.velocities[0], 0)
        progress.observe(fix, flight if pace == 1 else None, REACH, exact=True)
        seen.append((progress.distance_left, progress.waypoints_left, progress.time_left))
        if progress.has_arrived:
            break
    assert time == pytest.approx(flight.times[-1] / pace + 2, abs=0.7)
    distances, counts, seconds = np.transpose(seen)
    assert (distances[0], seconds[0]) == pytest.approx((60, flight.times[-1] + 2), abs=0.4)
    assert -1 < np.diff(distances).min() <= np.diff(distances).max() <= 0
    assert list(dict.fromkeys(counts)) == [3, 2, 1, 0]


def test_a_vehicle_that_stands_at_the_start_of_a_round_trip_has_not_arrived(round_trip):
    progress = FlightProgress(*round_trip, 0, 0)
    for time in range(100):
        progress.observe(at_rest(time, 0.01 * (time % 2), 0, 10), None, REACH, exact=False)
    assert (progress.has_left_start, progress.passed, progress.has_arrived) == (False, 0, False)


@pytest.mark.parametrize("exact", [True, False])
def test_settling_a_metre_short_is_an_arrival_unless_the_goal_must_be_met(exact):
    flight = Trajectory.from_rows(plan(Airspace(), Request(HOME, (20, 0, 10))).trajectory)
    progress = FlightProgress(flight, [], 0, 0)
    for time in range(30):
        progress.observe(at_rest(time, min(time, 19), 0, 10), None, REACH, exact=exact)
    assert progress.has_arrived != exact


def test_a_landing_is_an_arrival_wherever_the_ground_was():
    flight = Trajectory.from_rows(plan(Airspace(), Request(HOME, (20, 0, 0))).trajectory)
    progress = FlightProgress(flight, [], 0, 0)
    progress.land()
    progress.observe(at_rest(60, 20, 0, 2.5), None, REACH, exact=True)
    assert progress.has_arrived
