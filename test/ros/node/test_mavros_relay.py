"""The follower's executables against the real planner. The vehicle goes where it is told."""

import math
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest
import shapely

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import Flight
from std_msgs.msg import Bool, String
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.common.conversions import path_points, xyz
from processes import end, frozen
from rig import wait_for
from scenes import GOAL, START

EXAMPLE = [Path(__file__).parents[3] / "examples/mavros_relay.py"]
NODE = ["-m", "gp_trajectory_planner.ros.following.mavros_node"]
SETPOINTS = "mavros/setpoint_trajectory/local"
IN_CONTROL = ("holding", "following")
HOVER = (0.0, 9.0, 10.0)


def place(message):
    (point,) = message.points
    return xyz(point.transforms[0].translation)


def speed(message):
    return math.hypot(*xyz(message.points[0].velocities[0].linear))


def give_control(planner, armed=True):
    """By MAVROS's own message, where that is installed."""
    if find_spec("mavros_msgs"):
        from mavros_msgs.msg import State

        state = State(connected=True, armed=armed, mode="OFFBOARD")
        planner.publisher(State, "mavros/state").publish(state)
    else:
        planner.publisher(Bool, "has_control", 10).publish(Bool(data=armed))


class Following:
    """The follower's clock moves on only once it has answered the last step."""

    def __init__(self, planner, position):
        self._planner, self._position = planner, position
        self.sent = planner.listen(MultiDOFJointTrajectory, SETPOINTS, 100)
        self.said = planner.listen(String, "follower_status")
        self.obeys = False

    def until(self, condition, *, wait=True):
        def step():
            told = len(self.sent)
            self._planner.clock.advance(0.25, wait=wait)
            if told:
                wait_for(lambda: len(self.sent) > told)
                if self.obeys:
                    self._position[:] = place(self.sent[-1])
            return self.sent and condition(self.sent[-1])

        wait_for(step)

    def until_it_says(self, words, *, wait=True):
        self.until(lambda _: self.said and self.said[-1].data == words, wait=wait)

    def take_control(self):
        self.until(lambda _: give_control(self._planner) or self.said.newest().data in IN_CONTROL)
        self.obeys = True


@contextmanager
def following(planner, program, position):
    """This vehicle has no velocity, and is a step behind, so the limits are wide."""
    planner.set(tracking_limit=500)
    command = [sys.executable, *program, *planner.ros_arguments()]
    command += ["-p", "max_tracking_error:=500", "-p", "odom_timeout:=30"]
    with subprocess.Popen(command, env=planner.environment()) as process:
        try:
            follower = Following(planner, position)
            follower.until(lambda _: True)
            yield follower
            give_control(planner, armed=False)  # MAVROS's state is latched
        finally:
            end(process)


def test_the_example_hovers_and_then_follows_the_path(planner):
    """It hovers at START, where the latched flight of no length is too."""
    planner.set(max_speed=100, max_acceleration=200)
    with planner.vehicle_at(START) as position, following(planner, EXAMPLE, position) as follower:
        assert place(follower.sent[-1]) == START
        if find_spec("mavros_msgs"):  # without it, the example assumes control
            follower.take_control()
        path = path_points(planner.plan(None, GOAL).path)
        follower.until(lambda message: place(message) == GOAL)
    flown = shapely.points([place(message) for message in follower.sent[:]])
    assert shapely.distance(flown, shapely.LineString(path)).max() < 1e-6


def test_the_node_waits_for_control_and_tells_the_fleet_where_it_stops_without_its_planner(planner):
    planner.set(vehicle_name="ours", notice=0.0)
    announced = planner.listen(Flight, "/traffic")
    with planner.vehicle_at(HOVER) as position, following(planner, NODE, position) as follower:
        position[2] = 12.0  # by hand
        follower.until(lambda message: place(message) == tuple(position))
        assert planner.plan(None, (0, 900, 12)).error_code == Status.OK
        follower.until_it_says("waiting for control")
        assert place(follower.sent[-1]) == (0, 9, 12)
        follower.take_control()
        follower.until(lambda message: speed(message) > 4.99)
        with frozen(planner.planner.pid):
            time.sleep(3)  # silence counts only once it has lasted by both clocks
            follower.until_it_says("braking: the planner has been silent for 3 s", wait=False)
            follower.until(lambda message: not speed(message), wait=False)
            stop = announced.newest(lambda flight: not flight.gives_way)
    assert (stop.vehicle, stop.header.frame_id) == ("ours", "map")
    assert stop.positions[-3:] == pytest.approx(place(follower.sent[-1]))
    assert stop.times[-1] == pytest.approx(5 / 4, abs=0.11)
