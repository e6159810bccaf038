from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from gp_trajectory_planner.ros.following.guidance import Activity, Guidance
from gp_trajectory_planner.ros.following.limits import Limits
from gp_trajectory_planner.ros.following.setpoints import Flight, Setpoint

STEP = 0.05
ZERO = np.zeros(3)
RADIUS = 40


def arc(began, skip=0.0):
    """From rest at 0, 0, 10 round a circle, at 2 m/s^2 up to 8 m/s. It starts `skip` s in."""
    times = np.arange(skip, 20, 0.1)
    speed = np.minimum(2 * times, 8)
    angle = np.where(times < 4, times**2, 8 * times - 16) / RADIUS
    along = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    inward = np.column_stack([-np.sin(angle), np.cos(angle), 0 * angle])
    accelerations = along * 2 * (times < 4)[:, None] + inward * (speed**2 / RADIUS)[:, None]
    rows = [(0, RADIUS, 10) - RADIUS * inward, along * speed[:, None], accelerations, angle]
    return Flight(began, times - skip, np.column_stack(rows))


class Bench:
    """The guidance, and a vehicle that goes exactly where it is told while it `obeys`."""

    def __init__(self, has_control=True):
        self.said, self.now, self.obeys, self.reports = [], 100.0, has_control, True
        self.guidance = Guidance(Limits(), lambda words, fault: self.said.append((words, fault)))
        self.guidance.has_control = has_control
        self.put((0, 0, 10))

    def put(self, position, velocity=ZERO):
        self.vehicle = Setpoint(np.array(position, float), np.array(velocity, float), ZERO, 0.0)

    def offer(self, flight):
        self.guidance.offer(flight, self.now)

    def move(self, setpoint):
        self.vehicle = setpoint

    def run(self, seconds):
        setpoints = []
        for _ in range(round(seconds / STEP)):
            if self.reports:
                self.guidance.locate(self.now, self.vehicle)
            self.now += STEP
            setpoints.append(self.guidance.setpoint(self.now))
            if self.obeys:
                self.move(setpoints[-1])
        return setpoints

    @property
    def faults(self):
        return [words for words, fault in self.said if fault]


@pytest.fixture
def cruising():
    bench = Bench()
    bench.offer(arc(bench.now))
    bench.run(6)
    assert np.linalg.norm(bench.vehicle.velocity) == pytest.approx(8, abs=0.01)
    return bench


def assert_stops_on_the_arc(setpoints):
    positions = np.array([setpoint.position for setpoint in setpoints])
    assert np.linalg.norm(positions - (0, RADIUS, 10), axis=1) == pytest.approx(RADIUS, abs=0.01)
    speeds = np.linalg.norm([setpoint.velocity for setpoint in setpoints], axis=1)
    assert speeds[0] > 7.5 and speeds[-1] == 0
    assert np.abs(np.diff(speeds)).max() <= Limits().braking * STEP * 1.01
    assert not setpoints[-1].acceleration.any()


def test_a_vehicle_flown_away_by_hand_is_held_where_control_begins():
    bench = Bench(has_control=False)
    bench.run(1)
    bench.put((50, 0, 20))
    assert bench.run(1)[-1].position.tolist() == [50, 0, 20]
    bench.guidance.has_control = True
    bench.run(1)
    bench.put((50.5, 0, 20))
    assert bench.run(1)[-1].position.tolist() == [50, 0, 20]


def test_the_flight_does_not_begin_before_there_is_control():
    bench = Bench(has_control=False)
    bench.offer(arc(bench.now))
    assert bench.run(10)[-1].position.tolist() == [0, 0, 10]
    bench.guidance.has_control = bench.obeys = True
    assert bench.run(2 + STEP)[-1].position[0] == pytest.approx(4, abs=0.02)
    assert not bench.faults


def test_a_flight_is_not_resumed_after_the_pilot_has_had_the_sticks(cruising):
    cruising.guidance.has_control = False
    cruising.run(STEP)
    cruising.guidance.has_control = True
    here = cruising.vehicle.position
    assert cruising.run(5)[-1].position == pytest.approx(here)


def test_a_late_message_is_flown_by_its_stamp_with_no_jump(cruising):
    cruising.offer(arc(cruising.now - 0.2, skip=5.8))
    assert cruising.run(3)[-1].position == pytest.approx(arc(100)(cruising.now).position, abs=1e-3)
    assert not cruising.faults


@pytest.mark.parametrize("stamp", [5.0, 1e9])
def test_a_flight_stamped_by_another_clock_begins_on_receipt(stamp):
    bench = Bench()
    bench.offer(arc(stamp))
    assert bench.run(2)[-1].position[0] == pytest.approx(4, abs=4.1 * STEP)


def test_a_flight_that_is_elsewhere_is_refused(cruising):
    cruising.offer(arc(cruising.now))
    assert_stops_on_the_arc(cruising.run(4))
    assert "m from the vehicle" in cruising.faults[0]


def test_a_withdrawn_flight_stops_on_its_own_line(cruising):
    cruising.guidance.stop(cruising.now, "withdrawn", fault=False)
    assert_stops_on_the_arc(cruising.run(4))


def test_stale_odometry_stops_the_flight_for_good(cruising):
    cruising.reports = False
    assert_stops_on_the_arc(cruising.run(5))
    assert cruising.faults == ["braking: no fresh odometry for 1 s"]
    cruising.reports, here = True, cruising.vehicle.position
    assert cruising.run(2)[-1].position == pytest.approx(here)


def test_a_vehicle_that_does_not_follow_is_not_dragged_on(cruising):
    cruising.obeys = False
    cruising.put(here := cruising.vehicle.position)
    setpoints = cruising.run(5)
    assert max(np.linalg.norm(setpoint.position - here) for setpoint in setpoints) <= 2
    assert setpoints[-1].position == pytest.approx(here)
    assert cruising.faults == ["braking: the tracking error passed 2 m"]


def test_without_odometry_nothing_is_asked_for():
    bench = Bench()
    bench.reports = bench.obeys = False
    bench.offer(arc(bench.now))
    assert bench.run(1) == [None] * 20


class SlowBench(Bench):
    """A point mass under a position controller, with a top speed, over ground at some height."""

    def __init__(self, top_speed=np.inf, ground=-np.inf):
        super().__init__()
        self.top_speed, self.ground, self.errors = top_speed, ground, []
        self.spool_up = 0.0  # seconds for which the motors still lift nothing

    def stand(self):
        self.put((0, 0, self.ground))
        self.guidance.on_ground, self.spool_up = True, 4.0
        return self

    def move(self, setpoint):
        error = setpoint.position - self.vehicle.position
        self.errors.append(np.linalg.norm(error))
        push = setpoint.acceleration + 2 * error + 3 * (setpoint.velocity - self.vehicle.velocity)
        velocity = self.vehicle.velocity + STEP * push
        velocity *= min(self.top_speed / max(np.linalg.norm(velocity), 1e-9), 1)
        position = self.vehicle.position + STEP * velocity
        self.spool_up -= STEP * (error[2] > 0)
        self.guidance.on_ground = self.spool_up > 0 or position[2] <= self.ground
        if self.guidance.on_ground:
            position, velocity = (*self.vehicle.position[:2], self.ground), ZERO
        self.put(position, velocity)


def through(*points, lands=False):
    """From rest to rest between the points at a mean of 1 m/s. A repeated one is a hold of 5 s."""
    times, rows, share = [0.0], [[*points[0], *[0] * 7]], np.linspace(0, 1, 51)[1:, None]
    for start, end in pairwise(np.array(points, float)):
        seconds, leg, angle = np.linalg.norm(end - start) or 5.0, end - start, np.pi * share
        times += (times[-1] + seconds * share[:, 0]).tolist()
        pace = np.pi / seconds
        motion = (1 - np.cos(angle)) / 2, pace * np.sin(angle) / 2, pace**2 * np.cos(angle) / 2
        rows += np.hstack(
            [start + motion[0] * leg, motion[1] * leg, motion[2] * leg, 0 * share]
        ).tolist()
    return Flight(100.0, np.array(times), np.array(rows), lands=lands)


HOP = (0, 0, 0), (0, 0, 4), (10, 0, 4), (10, 0, 0)


def test_a_vehicle_that_is_too_slow_gets_a_slower_clock_on_the_same_line():
    bench = SlowBench(top_speed=6)
    bench.offer(flight := arc(bench.now))
    setpoints = bench.run(20)
    positions = np.array([setpoint.position for setpoint in setpoints])
    assert np.linalg.norm(positions - (0, RADIUS, 10), axis=1) == pytest.approx(RADIUS, abs=0.01)
    assert not bench.faults and max(bench.errors) < 1.6
    assert np.linalg.norm(setpoints[-1].velocity) == pytest.approx(6, abs=0.1)
    reached = flight(bench.now - bench.guidance.delay(bench.now))
    assert reached.position == pytest.approx(positions[-1])


def test_a_vehicle_that_keeps_up_loses_no_time():
    bench = SlowBench()
    bench.offer(arc(bench.now))
    bench.run(15)
    assert bench.guidance.delay(bench.now) == 0


def test_a_timetable_may_lose_only_its_margin():
    bench = SlowBench(top_speed=6)
    bench.offer(replace(arc(bench.now), max_delay=2.0))
    bench.run(20)
    assert bench.faults == ["braking: the flight is over 2 s behind its timetable"]
    assert bench.guidance.delay(bench.now) == pytest.approx(2, abs=0.05)


def test_a_slowed_flight_is_replaced_and_stopped_without_a_jump():
    bench = SlowBench(top_speed=6)
    bench.offer(arc(bench.now))
    bench.run(10)
    # The planner branched off 0.2 s of delay ago.
    reached = 10 - bench.guidance.delay(bench.now)
    setpoints = bench.run(STEP)
    bench.offer(arc(bench.now - 1.2, skip=reached - 1))
    setpoints += bench.run(2)
    bench.guidance.stop(bench.now, "withdrawn", fault=False)
    setpoints += bench.run(3)
    steps = np.linalg.norm(np.diff([setpoint.position for setpoint in setpoints], axis=0), axis=1)
    assert np.abs(np.diff(steps)).max() < 0.1 and steps[-1] == 0 and not bench.faults


def test_a_vehicle_that_is_held_fast_is_given_up():
    bench = SlowBench(top_speed=1e-3)
    bench.offer(through((0, 0, 10), (20, 0, 10)))
    bench.run(20)
    assert bench.faults == ["braking: the vehicle has not followed for 3 s"]


def test_a_stop_never_starts_a_vehicle_but_a_moving_one_flies_it(cruising):
    hovering = Bench()
    hovering.offer(replace(arc(hovering.now), is_stop=True))
    assert hovering.run(3)[-1].position.tolist() == [0, 0, 10]
    cruising.offer(stop := replace(arc(cruising.now, skip=6), is_stop=True))
    cruising.run(1)
    assert cruising.guidance.flight is stop


@pytest.mark.parametrize(("ground", "ground_at_goal"), [(0, 0), (0, 1.5), (0, -1.5), (-1.5, 0)])
def test_a_flight_waits_for_the_motors_and_lands_where_the_ground_is(ground, ground_at_goal):
    bench = SlowBench(ground=ground).stand()
    bench.offer(through(*HOP, lands=True))
    bench.run(3)
    assert bench.guidance.activity == Activity.STARTING
    bench.run(8)
    bench.ground = ground_at_goal
    bench.run(25)
    assert bench.vehicle.position == pytest.approx((10, 0, ground_at_goal), abs=0.05)
    assert [words for words, _ in bench.said][-4:] == [
        "taking off",
        "following",
        "landing",
        "landed",
    ]
    assert not bench.faults


def test_a_landing_that_finds_no_ground_is_given_up():
    bench = SlowBench(ground=0).stand()
    bench.offer(through(*HOP, lands=True))
    bench.run(12)
    bench.ground = -50
    bench.run(40)
    assert bench.faults == ["braking: there is no ground within 3 m below the goal"]
    assert bench.vehicle.position[2] > -3.3


def test_a_vehicle_that_settles_during_a_hold_lifts_off_again():
    bench = SlowBench(ground=0).stand()
    bench.offer(through(*HOP, (10, 0, 0), (10, 0, 4)))
    bench.run(20)
    bench.ground, bench.spool_up = 0.1, 0.0
    while not bench.guidance.on_ground:
        bench.run(STEP)
    bench.spool_up = 4.0
    bench.run(20)
    assert bench.vehicle.position == pytest.approx((10, 0, 4), abs=0.05) and not bench.faults


@pytest.mark.parametrize(
    "flight",
    [
        through((0, 0, 0)),
        through((0, 0, 0.5), (0, 0, 0), lands=True),
        through((5, 0, 0), (5, 0, 4)),
        replace(through(*HOP), is_stop=True),
    ],
    ids=["one point", "only a landing", "elsewhere", "a stop"],
)
def test_nothing_takes_off_for_a_flight_that_is_not_one_from_here(flight):
    bench = SlowBench(ground=0).stand()
    bench.offer(flight)
    assert all(setpoint.position[2] < 0 for setpoint in bench.run(8))
    assert not bench.guidance.is_busy


def test_a_wait_before_departure_is_spent_on_the_ground():
    bench = SlowBench(ground=0).stand()
    bench.offer(through((0, 0, 0), *HOP))
    assert all(setpoint.position[2] < 0 for setpoint in bench.run(5))
    assert bench.guidance.delay(bench.now) == 0
    assert bench.run(1)[-1].position[2] > 0
