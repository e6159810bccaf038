"""A guard, a grid and a simulated sensor in a closed loop, on a vehicle that tracks perfectly."""

import math

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Stop, plan
from gp_trajectory_planner.flight.splicing import resampled
from gp_trajectory_planner.flight.trajectory import Trajectory
from gp_trajectory_planner.mapping.occupancy import FREE
from gp_trajectory_planner.navigation.sight import SightGuard
from sensors import CAMERA, LIDAR, Mapper, sensor

SETTINGS = Settings(
    objective="time",
    max_speed=3,
    max_acceleration=3,
    max_yaw_rate=90,
    min_altitude=1,
    generations=0,
    time_limit=60,
)
BLIND_SPEED = 0.6


class Loop:
    def __init__(self, model, start, goal, posts=(), settings=SETTINGS, **request):
        result = plan(Airspace(), Request(start, goal, start_heading=0.0, **request), settings)
        self.planned = Trajectory.from_rows(result.trajectory)
        self.guard = SightGuard(self.planned, settings, 0.25, BLIND_SPEED)
        self.mapper, self.posts, self.rows, self.messages = Mapper(model), posts, [], 0
        self.mapper.look(posts, start, scans=3)
        self.now = 0.0
        self.guard.update(self.mapper.free_space(), 0.0, 0.0)

    def fly(self, seconds, *, scanning=True):
        for _ in range(round(10 * seconds)):
            if self.now > self.guard.paced.flight.times[-1]:
                break
            self.now += 0.1
            state = resampled(self.guard.commanded, self.now)
            self.rows.append(state.rows[0])
            if scanning:
                self.mapper.look(self.posts, state.positions[0], state.yaws[0], rays=1500)
            self.messages += self.guard.update(self.mapper.free_space(), self.now, 0.05)
        return Trajectory.from_rows(self.rows)


def speeds(flight):
    return np.linalg.norm(flight.velocities, axis=1)


def test_with_a_long_view_the_flight_is_slow_only_in_the_column_above_its_take_off():
    loop = Loop(LIDAR, (0, 0, 0.15), (25, 0, 1.5))
    flown = loop.fly(30)
    assert np.allclose(flown.positions[-1], (25, 0, 1.5))
    climbs = [speeds(one)[one.positions[:, 0] == 0].max() for one in (flown, loop.planned)]
    assert climbs[0] < 1 < 1.4 < climbs[1]
    assert speeds(flown)[abs(flown.positions[:, 0] - 13) < 9].min() > 2.9
    assert loop.messages < len(flown.times) / 4


def test_a_short_view_slows_the_flight_and_no_command_leaves_seen_space():
    loop = Loop(
        sensor(360, -45, 45, 3),
        (0, 0, 1.5),
        (10, 0, 1.5),
        settings=SETTINGS.updated({"max_speed": 6}),
    )
    for _ in range(30):
        flown = loop.fly(0.1)
        ahead = loop.guard.commanded.positions
        assert loop.mapper.state(*ahead[ahead[:, 0] > 0.6], (0.9, 0, 1.5)) == {FREE}
        assert not loop.guard.commanded.velocities[-1].any()
    assert 1 < speeds(flown).max() < 3 < speeds(loop.planned).max() - 2
    assert np.allclose(loop.fly(20).positions[-1], (10, 0, 1.5))


def test_without_new_scans_the_vehicle_stops_in_what_was_seen_and_then_goes_on():
    loop = Loop(CAMERA, (0, 0, 1.5), (20, 0, 1.5))
    seen_from = loop.fly(3).positions[-1, 0]
    flown = loop.fly(8, scanning=False)
    assert loop.guard.is_held(loop.now)
    assert seen_from + 3 < flown.positions[-1, 0] < seen_from + CAMERA.max_range - 0.25
    flown = loop.fly(20)
    assert np.allclose(flown.positions[-1], (20, 0, 1.5))
    assert np.linalg.norm(np.diff(flown.velocities, axis=0), axis=1).max() < 0.1 * 3.5


def test_an_obstacle_on_the_line_is_never_reached_even_if_nothing_withdraws_the_flight():
    loop = Loop(LIDAR, (0, 0, 1.5), (20, 0, 1.5), posts=[(8, 0, 0.4)])
    assert 6 < loop.fly(10).positions[:, 0].max() < 7.6 - 0.25


def test_a_camera_turns_to_look_before_it_moves_and_faces_as_asked_at_holds_and_the_goal():
    stop = Stop((-6, 0, 1.5), hold=2, heading=math.pi / 2)
    loop = Loop(CAMERA, (0, 0, 1.5), (-6, -6, 1.5), stops=[stop], goal_heading=0.3)
    flown = loop.fly(40)
    east, north, _ = flown.velocities.T
    aside = np.abs(np.angle(np.exp(1j * (np.arctan2(north, east) - flown.yaws))))
    setting_out = (speeds(flown) > 0.05) & (flown.positions[:, 0] > -2)
    assert 0 < aside[setting_out].max() < CAMERA.width / 2
    assert np.abs(np.diff(np.unwrap(flown.yaws))).max() <= 0.1 * math.pi / 2 + 1e-6
    holding = np.linalg.norm(flown.positions - stop.position, axis=1) < 1e-6
    assert (np.abs(np.sin(flown.yaws[holding]) - 1) < 1e-3).sum() >= 18
    assert np.allclose([*flown.positions[-1], np.cos(flown.yaws[-1] - 0.3)], (-6, -6, 1.5, 1))


def test_a_promise_to_a_search_is_kept_unless_the_vehicle_must_slow():
    loop = Loop(CAMERA, (0, 0, 1.5), (20, 0, 1.5))
    loop.fly(3), loop.fly(1.6, scanning=False)
    before, due = loop.guard.paced.flight, loop.now + 0.5
    loop.mapper.look([], resampled(before, loop.now).positions[0], scans=3)
    assert loop.guard.update(loop.mapper.free_space(), loop.now, 0.05, promised=0.5)
    assert np.allclose(resampled(loop.guard.paced.flight, due).rows, resampled(before, due).rows)
    loop.mapper.grid.clear()
    assert loop.guard.update(loop.mapper.free_space(), loop.now, 0.05, promised=1.5)
    assert not resampled(loop.guard.paced.flight, loop.now + 1.4).velocities.any()


def test_a_late_stop_keeps_its_speed_for_a_while_and_ends_before_the_cut():
    loop = Loop(LIDAR, (0, 0, 0.15), (25, 0, 1.5))
    loop.fly(6)
    now, here = loop.now, loop.rows[-1][1]
    left = 25 - here
    stop = loop.guard.stop_by(now, 0.05, 0.8, left - 7.5)
    assert speeds(resampled(stop, [now + 0.7, now + 99])) == pytest.approx([3, 0], abs=0.05)
    stop = loop.guard.stop_by(now, 0.05, 0.8, left - 3.6)
    assert stop.positions[-1, 0] <= here + 3.6
    assert loop.guard.stop_by(now, 0.05, 0.8, left - 1.2) is None
