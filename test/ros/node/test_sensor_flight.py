"""A flight on a depth camera, through both nodes with the preset."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import FlightStatus

from gp_trajectory_planner import Status
from rig import wait_for
from sensor_flight import SensorFlight

GOAL = (-18.0, 0.0, 1.5)  # behind the vehicle, and behind a trunk that is out of its camera's range


def test_it_looks_first_goes_round_what_it_finds_and_waits_while_its_sensor_is_silent():
    options = {"stepped": True, "time_limit": 60.0, "generations": 1}
    with SensorFlight("depth_camera", [(-9, 0, 0.4)], **options) as flight:
        rig, pilot, began = flight.rig, flight.pilot, flight.rig.clock.now()

        def fly_until(condition, **more):
            while not condition():
                assert rig.clock.now() < began + 60, rig.planner.log
                flight.step(0.2, **more)

        goal = rig.navigate([GOAL])
        rig.state(FlightStatus.FLYING)
        wait_for(lambda: len(pilot.commands) > 1)
        assert math.dist(pilot.commands[-1].rows[-1, 1:4], pilot.position) < 1.5
        fly_until(lambda: pilot.position[0] < -0.5)
        assert math.cos(pilot.commands[-1].yaw(rig.clock.now())) < -0.9

        fly_until(lambda: pilot.position[0] < -10)
        assert pilot.speed > 1 and not pilot.is_bound_for(GOAL)
        last_seen_from = pilot.position
        fly_until(lambda: rig.states[-1].state == FlightStatus.BLOCKED, scanning=False)
        assert "stale" in rig.states[-1].cause
        wait_for(lambda: "stale" in rig.report("map")["message"])
        assert rig.plan(None, (0, 0, 1.5)).error_code == Status.NO_MAP
        fly_until(lambda: not pilot.speed, scanning=False)
        assert math.dist(pilot.position, last_seen_from) < 6

        fly_until(lambda: goal.done)
        assert goal.result.error_code == Status.OK
        assert math.dist(pilot.position, GOAL) < 0.01
        assert flight.clearance(pilot.track(np.arange(began, rig.clock.now(), 0.02))[0]) > 0.6
        assert (pilot.jumps(first=1)[:2] < (0.03, 0.3)).all()
        assert "Traceback" not in rig.planner.log + flight.map_node.log
