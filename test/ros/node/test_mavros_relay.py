"""The follower's executables against the real planner. The vehicle goes where it is told."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest
import shapely

pytest.importorskip("rclpy")

from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool, String
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner.ros.common.conversions import path_points, xyz
from rig import wait_for
from scenes import GOAL

EXAMPLE = [Path(__file__).parents[3] / "examples/mavros_relay.py"]
NODE = ["-m", "gp_trajectory_planner.ros.following.mavros_node"]
SETPOINTS = "mavros/setpoint_trajectory/local"
HOVER = (0.0, 9.0, 10.0)


def place(message):
    (point,) = message.points
    return xyz(point.transforms[0].translation)


def give_control(planner, armed=True):
    """By MAVROS's own message, where that is installed."""
    if find_spec("mavros_msgs"):
        from mavros_msgs.msg import State

        state = State(connected=True, armed=armed, mode="OFFBOARD")
        planner.publisher(State, "mavros/state").publish(state)
    else:
        planner.publisher(Bool, "has_control", 10).publish(Bool(data=armed))


@contextmanager
def following(planner, program, *parameters):
    """Yields the setpoints and the statuses. The limits allow for a busy machine."""
    sent = planner.listen(MultiDOFJointTrajectory, SETPOINTS, qos_profile_sensor_data)
    said = planner.listen(String, "follower_status")
    command = [sys.executable, *program, "--ros-args", "-r", f"__ns:={planner.namespace}"]
    for parameter in ("max_tracking_error:=500", "odom_timeout:=30", *parameters):
        command += ["-p", parameter]
    with subprocess.Popen(command, env=planner.environment()) as process:
        try:
            yield sent, said
            give_control(planner, armed=False)  # MAVROS's state is latched
        finally:
            process.kill()


def test_the_example_hovers_and_then_follows_the_path(planner):
    planner.set(max_speed=100, max_acceleration=200)
    with planner.vehicle_at(HOVER), following(planner, EXAMPLE, "planner_timeout:=60") as (sent, _):
        sent.newest()
        if find_spec("mavros_msgs"):  # without it, the example assumes control
            give_control(planner)
        path = wait_for(lambda: path_points(planner.plan(None, GOAL).path).tolist())
        del sent[:]
        wait_for(lambda: any(place(message) == GOAL for message in sent[:]))
    flown = shapely.points([place(message) for message in sent[:]])
    assert shapely.distance(flown, shapely.LineString(path)).max() < 1e-6


def test_the_node_waits_for_control_and_brakes_when_the_planner_freezes(planner):
    planner.set(max_speed=0.2)
    with planner.vehicle_at(HOVER) as position, following(planner, NODE) as (sent, said):
        position[2] = 12.0  # by hand
        sent.newest(lambda message: place(message) == tuple(position))
        wait_for(lambda: planner.plan(None, GOAL).path.poses)
        assert said.newest().data == "waiting for control"
        assert place(sent.newest()) == tuple(position)
        give_control(planner)
        sent.newest(lambda message: place(message)[0] > 0.5)
        os.kill(planner.planner.pid, signal.SIGSTOP)
        try:
            said.newest(
                lambda status: status.data == "braking: the planner has been silent for 3 s"
            )
        finally:
            os.kill(planner.planner.pid, signal.SIGCONT)
        sent.newest(lambda message: xyz(message.points[0].velocities[0].linear) == (0, 0, 0))
