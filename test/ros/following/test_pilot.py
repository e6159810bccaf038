import numpy as np
import pytest

from gp_trajectory_planner.ros.following.pilot import Limits, Pilot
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
    """A pilot, and a vehicle that goes exactly where it is told while it `obeys`."""

    def __init__(self, has_control=True):
        self.said, self.now, self.obeys, self.reports = [], 100.0, has_control, True
        self.pilot = Pilot(Limits(), lambda words, fault: self.said.append((words, fault)))
        self.pilot.has_control = has_control
        self.put((0, 0, 10))

    def put(self, position, velocity=ZERO):
        self.vehicle = Setpoint(np.array(position, float), np.array(velocity, float), ZERO, 0.0)

    def run(self, seconds):
        setpoints = []
        for _ in range(round(seconds / STEP)):
            if self.reports:
                self.pilot.locate(self.now, self.vehicle)
            self.now += STEP
            setpoints.append(self.pilot.setpoint(self.now))
            if self.obeys:
                self.vehicle = setpoints[-1]
        return setpoints

    @property
    def faults(self):
        return [words for words, fault in self.said if fault]


@pytest.fixture
def cruising():
    bench = Bench()
    bench.pilot.offer(arc(bench.now))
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
    bench.pilot.has_control = True
    bench.run(1)
    bench.put((50.5, 0, 20))
    assert bench.run(1)[-1].position.tolist() == [50, 0, 20]


def test_the_flight_does_not_begin_before_there_is_control():
    bench = Bench(has_control=False)
    bench.pilot.offer(arc(bench.now))
    assert bench.run(10)[-1].position.tolist() == [0, 0, 10]
    bench.pilot.has_control = bench.obeys = True
    assert bench.run(2 + STEP)[-1].position[0] == pytest.approx(4, abs=0.02)
    assert not bench.faults


def test_a_flight_is_not_resumed_after_the_pilot_has_had_the_sticks(cruising):
    cruising.pilot.has_control = False
    cruising.run(STEP)
    cruising.pilot.has_control = True
    here = cruising.vehicle.position
    assert cruising.run(5)[-1].position == pytest.approx(here)


def test_a_late_message_is_flown_by_its_stamp_with_no_jump(cruising):
    cruising.pilot.offer(arc(cruising.now - 0.2, skip=5.8))
    assert cruising.run(3)[-1].position == pytest.approx(arc(100)(cruising.now).position, abs=1e-3)
    assert not cruising.faults


@pytest.mark.parametrize("stamp", [5.0, 1e9])
def test_a_flight_stamped_by_another_clock_begins_on_receipt(stamp):
    bench = Bench()
    bench.pilot.offer(arc(stamp))
    assert bench.run(2 + STEP)[-1].position[0] == pytest.approx(4, abs=0.02)


def test_a_flight_that_is_elsewhere_is_refused(cruising):
    cruising.pilot.offer(arc(cruising.now))
    assert_stops_on_the_arc(cruising.run(4))
    assert "m from the vehicle" in cruising.faults[0]


def test_a_withdrawn_flight_stops_on_its_own_line(cruising):
    cruising.pilot.stop(cruising.now, "withdrawn", fault=False)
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
    bench.pilot.offer(arc(bench.now))
    assert bench.run(1) == [None] * 20
