import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, check_path, plan
from gp_trajectory_planner.flight.braking import hardest_stop, stop_short
from gp_trajectory_planner.flight.phases import ACCELERATION, JERK, end_of
from gp_trajectory_planner.flight.slowing import braking_phases
from gp_trajectory_planner.flight.splicing import coasting, joined, resampled, since
from gp_trajectory_planner.flight.trajectory import Trajectory
from scenes import box, random_zones

STRAIGHT = coasting((0, 0, 10), (10, 0, 0), 0.0, 30)
LIMITS = Settings(max_speed=10, max_acceleration=2)


def zones_breached(zones, settings=LIMITS):
    airspace = Airspace(zones)
    return lambda stop: {breach.zone for breach in check_path(airspace, stop.positions, settings)}


def peaks(stop):
    """Of speed, acceleration and jerk, by divided differences, with a hover at the end."""
    times = np.append(stop.times, stop.times[-1] + np.array([0.1, 0.2]))
    values, found = stop.positions[[*range(len(stop.times)), -1, -1]], []
    for order in (1, 2, 3):
        values = order * np.diff(values, axis=0) / (times[order:] - times[:-order])[:, None]
        found.append(np.linalg.norm(values, axis=1).max())
    return found


@pytest.mark.parametrize(("wall", "distance"), [(200, 50), (40, 25)])
def test_it_brakes_gently_where_there_is_room_and_hard_where_there_is_not(wall, distance):
    faults = zones_breached([box(wall, -9, wall + 5, 9)])
    stop, is_clear = stop_short(STRAIGHT, 0.0, (wall - 1) / 10, LIMITS, faults)
    assert is_clear
    assert stop.positions[-1] == pytest.approx((distance, 0, 10), abs=0.6)


def test_too_near_to_stop_it_brakes_hardest_and_says_so():
    stop, is_clear = stop_short(STRAIGHT, 0.0, 1.9, LIMITS, zones_breached([box(20, -9, 25, 9)]))
    assert not is_clear
    assert stop.positions[-1, 0] == pytest.approx(10**2 / 2 / 2, abs=0.6)


@pytest.mark.parametrize("seed", range(20))
def test_the_hardest_stop_from_any_state_keeps_the_limits(seed):
    rng = np.random.default_rng(seed)
    settings = LIMITS.updated({"max_jerk": rng.choice([0, 1, 6])})
    velocity, push = rng.normal(size=3) * rng.choice([0, 0.1, 5]), rng.uniform(-1, 1, 3)
    state = Trajectory.from_rows([3, 0, 0, 10, *velocity, *push, 1])
    stop = hardest_stop(state, 3, settings)
    np.testing.assert_allclose(stop.rows[0], state.rows[0], atol=1e-9)
    assert np.linalg.norm(stop.positions[-1] - stop.positions[-2]) < 0.05
    _, acceleration, jerk = peaks(stop)
    assert acceleration <= 2.001
    assert jerk <= 1.001 * (settings.max_jerk or np.inf)


@pytest.mark.parametrize("seed", range(6))
def test_anywhere_on_a_planned_flight_there_is_a_clear_stop_that_continues_it(seed):
    rng = np.random.default_rng(seed)
    zones = random_zones(rng, 20)
    own = {"objective": ("length", "time")[seed % 2], "max_jerk": 4 * (seed % 3 == 0)}
    settings = LIMITS.updated(own | {"generations": 2, "time_limit": 600, "max_altitude": 40})
    result = plan(Airspace(zones), Request((-20, 10, 5), (120, 90, 20)), settings)
    flight, faults = Trajectory.from_rows(result.trajectory), zones_breached(zones, settings)
    for now in rng.uniform(0, result.duration, 12):
        stop, is_clear = stop_short(flight, now, 10.0, settings, faults)
        assert is_clear
        np.testing.assert_allclose(stop.rows[0], resampled(flight, now).rows[0], atol=1e-6)
        assert not stop.rows[-1, 4:10].any()
        assert stop.times[-1] - now < 4 * 10 / 2
        speed, acceleration, jerk = peaks(stop)
        assert speed <= 10.2
        assert acceleration <= 2.04 * (1 if settings.max_jerk else 1.15)  # a start on a corner
        assert jerk <= 1.02 * (settings.max_jerk or np.inf)


def test_cutting_and_joining_leave_the_motion_as_it_was():
    stop = hardest_stop(STRAIGHT, 0.0, LIMITS)
    whole = joined(coasting((-10, 0, 10), (10, 0, 0), 0.0, 1), stop)
    rest, times = since(whole, 2.33), np.linspace(2.33, 9, 50)
    assert rest.times[0] == 2.33
    after, before = resampled(rest, times).rows, resampled(stop, times - 1).rows
    np.testing.assert_allclose(after[:, 1:10], before[:, 1:10], atol=1e-9)


@pytest.mark.parametrize("jerk", [0.5, 6, np.inf])
def test_the_braking_profile_ends_at_rest_within_the_limits_from_any_state(jerk):
    rng = np.random.default_rng(0)
    for _ in range(100):
        velocity = rng.normal(size=3) * 10 ** rng.uniform(-4, 1)
        push = rng.uniform(-1, 1, 3) * rng.choice([0, 1e-3, 1.7])
        phases = braking_phases((np.zeros(3), velocity, push), 3, jerk)
        assert np.abs(end_of(phases)[1:]).max() < 1e-6
        assert np.linalg.norm(phases[:, ACCELERATION], axis=1).max() <= 3 + 1e-9
        assert np.linalg.norm(phases[:, JERK], axis=1).max() <= jerk * (1 + 1e-9)


def test_braking_from_a_steady_speed_takes_the_s_curve_s_least_time():
    phases = braking_phases((np.zeros(3), np.array([6.0, 8, 0]), np.zeros(3)), 4, 2)
    assert phases[:, 0].sum() == pytest.approx(10 / 4 + 4 / 2)
