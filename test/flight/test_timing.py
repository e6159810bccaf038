import math

import numpy as np
import pytest

from gp_trajectory_planner import Settings
from gp_trajectory_planner.flight.phases import MAX_STEPS, sampled
from gp_trajectory_planner.flight.splicing import resampled
from gp_trajectory_planner.flight.timing import line_phases
from gp_trajectory_planner.flight.vehicle import vehicle_of

SLACK = 1.001  # differences of rounded times and positions are not exact
TAKE_OFF = [(0, 0, 0), (0, 0, 30), (200, 0, 30), (200, 0, 0)]


def time_path(path, speed, acceleration, **more):
    limits = {"max_climb_speed": speed, "max_descent_speed": speed} | more
    vehicle = vehicle_of(Settings(max_speed=speed, max_acceleration=acceleration, **limits))
    path = np.array(path, float)
    return sampled(line_phases(vehicle, None, path), path[-1])


def random_flight(seed):
    """Legs from a millimetre to kilometres, or none; turns from none to a reversal."""
    rng = np.random.default_rng(seed)
    direction, points = np.array([1.0, 0, 0]), [rng.uniform(-100, 100, 3)]
    for _ in range(rng.integers(1, 12)):
        length = rng.choice([0, 1e-3, 1e-2, 0.3, 2, 30, 2000]) * rng.uniform(1, 2)
        turn = math.radians(rng.choice([0, 0.01, 1, 5, 15, 44, 46, 90, 179, 180]))
        axis = rng.normal(size=3)
        for _ in range(1 if length > 100 else rng.choice([1, 1, 12])):
            side = np.cross(axis, direction)
            direction = direction * math.cos(turn) + side / np.linalg.norm(side) * math.sin(turn)
            points.append(points[-1] + direction * length)
    return np.array(points), rng.choice([1, 5, 30]), rng.choice([0.3, 2, 15])


def norms(vectors):
    return np.linalg.norm(vectors, axis=1)


def arc(radius, degrees_a_step):
    angles = np.radians(np.arange(0, 360, degrees_a_step))
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), 0 * angles])


def assert_within_limits(trajectory, speed, acceleration):
    steps = np.diff(trajectory.times)
    assert (steps > 0).all()
    assert norms(trajectory.velocities).max() <= speed * SLACK
    # From times and positions alone, with a standstill before the start and after the goal.
    flown = np.vstack(
        [[0, 0, 0], np.diff(trajectory.positions, axis=0) / steps[:, None], [0, 0, 0]]
    )
    middles = np.concatenate([[0], trajectory.times[:-1] + steps / 2, trajectory.times[-1:]])
    assert norms(flown).max() <= speed * SLACK
    assert (norms(np.diff(flown, axis=0)) <= np.diff(middles) * acceleration * SLACK).all()


@pytest.mark.parametrize("batch", range(4))
def test_speed_and_total_acceleration_stay_within_limits(batch):
    for seed in range(batch * 100, batch * 100 + 100):
        path, speed, acceleration = random_flight(seed)
        assert_within_limits(time_path(path, speed, acceleration), speed, acceleration)


def test_samples_trace_the_whole_path_and_nothing_else():
    for seed in range(100):
        path, speed, acceleration = random_flight(seed)
        positions = time_path(path, speed, acceleration).positions
        along = np.append(0, np.cumsum(norms(np.diff(path, axis=0))))
        flown = np.append(0, np.cumsum(norms(np.diff(positions, axis=0))))
        expected = np.column_stack([np.interp(flown, along, axis) for axis in path.T])
        np.testing.assert_allclose(positions, expected, rtol=0, atol=1e-7)


def test_flights_run_from_rest_at_the_start_to_rest_at_the_goal():
    for seed in range(100):
        path, speed, acceleration = random_flight(seed)
        trajectory = time_path(path, speed, acceleration)
        assert trajectory.times[0] == 0
        assert (trajectory.positions[[0, -1]] == path[[0, -1]]).all()
        assert not trajectory.velocities[[0, -1]].any()
        assert not trajectory.accelerations[-1].any()


@pytest.mark.parametrize("jerk", [0, 4])
def test_stated_velocities_agree_with_the_positions(jerk):
    for seed in range(60):
        flight = time_path(*random_flight(seed), max_jerk=jerk)
        flown = np.diff(flight.positions, axis=0) / np.diff(flight.times)[:, None]
        assert (
            norms((flight.velocities[1:] + flight.velocities[:-1]) / 2 - flown).max(initial=0) < 0.1
        )


@pytest.mark.parametrize(("length", "seconds"), [(1000, 1000 / 5 + 5 / 2), (2, 2), (0.02, 0.2)])
@pytest.mark.parametrize("points", [2, 500])
def test_a_straight_line_takes_the_least_possible_time(length, seconds, points):
    path = np.linspace((0, 0, 0), (0.6 * length, 0, 0.8 * length), points)
    assert time_path(path, 5, 2).times[-1] == pytest.approx(seconds)


def test_a_wide_smooth_turn_is_flown_at_full_speed():
    trajectory = time_path(arc(100, 1), 5, 2)
    assert norms(trajectory.velocities)[30:-30].min() == pytest.approx(5, rel=1e-3)


def test_a_tight_turn_is_flown_near_the_speed_its_radius_allows():
    speeds = norms(time_path(arc(2, 2), 5, 2).velocities)
    assert 0.65 * math.sqrt(2 * 2) < np.median(speeds) <= math.sqrt(2 * 2)


def test_the_vehicle_stops_at_the_top_of_a_take_off():
    trajectory = time_path(TAKE_OFF, 5, 2)
    assert trajectory.times[-1] == pytest.approx(260 / 5 + 3 * 5 / 2)
    assert_within_limits(trajectory, 5, 2)


def test_steps_last_a_quarter_of_a_second_at_most():
    for seed in range(100):
        path, _, acceleration = random_flight(seed)
        assert np.diff(time_path(path, 30, acceleration).times).max(initial=0) <= 0.25


def test_a_flight_of_days_has_a_bounded_number_of_samples():
    trajectory = time_path(np.multiply(TAKE_OFF, 500), 0.01, 2)
    assert len(trajectory.times) <= MAX_STEPS + 5 * len(TAKE_OFF)
    assert_within_limits(trajectory, 0.01, 2)


def test_climbs_and_descents_keep_their_own_limits():
    flight = time_path(TAKE_OFF, 5, 2, max_climb_speed=3, max_descent_speed=1.5)
    assert flight.times[-1] == pytest.approx(30 / 3 + 200 / 5 + 30 / 1.5 + (3 + 5 + 1.5) / 2)


@pytest.mark.parametrize(("wind", "over_ground"), [((3, 0), 8), ((-3, 0), 2), ((0, 3), 4)])
def test_the_speed_limit_holds_through_the_air(wind, over_ground):
    flight = time_path([(0, 0, 10), (500, 0, 10)], 5, 2, wind=wind)
    assert flight.velocities[:, 0].max() == pytest.approx(over_ground)


def test_a_jerk_limit_adds_the_time_of_one_ramp():
    flight = time_path([(0, 0, 0), (50, 0, 0), (100, 0, 0)], 5, 2, max_jerk=4)
    assert flight.times[-1] == pytest.approx(100 / 5 + 5 / 2 + 2 / 4)


def test_large_coordinates_change_nothing():
    near = time_path(arc(20, 10), 5, 2)
    far = time_path(arc(20, 10) + np.array([500_000, 4_500_000, 0]), 5, 2)
    np.testing.assert_allclose(far.times, near.times, atol=1e-5)
    assert_within_limits(far, 5, 2)


def test_repeated_points_cause_no_stop():
    path = np.array([(0, 0, 0), (50, 0, 0), (50, 0, 0), (50, 1e-12, 0), (100, 0, 0), (100, 0, 0)])
    assert time_path(path, 5, 2).times[-1] == pytest.approx(22.5)


def test_setpoints_between_samples_follow_the_motion_and_hold_at_the_ends():
    trajectory = time_path([(0, 0, 0), (100, 0, 0)], 5, 2)
    during, before, after = resampled(trajectory, [1.1, -1, 1e6]).rows[:, 1:10].reshape(3, 3, 3)
    np.testing.assert_allclose(during, [(1.21, 0, 0), (2.2, 0, 0), (2, 0, 0)], atol=0.02)
    np.testing.assert_allclose(before[:2], np.zeros((2, 3)))
    np.testing.assert_allclose(after, [(100, 0, 0), (0, 0, 0), (0, 0, 0)])
