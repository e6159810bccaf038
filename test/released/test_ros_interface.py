"""Programs written against release 1.0.0. `relay.py` is its follower, and is never rewritten."""

import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).resolve().parent
RELEASED = dict(re.findall(r"## (\S+)\n([^#]*)", (HERE / "interfaces.txt").read_text()))


def sections(text):
    lines = [line.partition("#")[0].split() for line in text.splitlines()]
    parts = "\n".join(" ".join(words) for words in lines if words).split("---")
    return [part.strip().splitlines() for part in parts]


@pytest.mark.parametrize("file", RELEASED)
def test_every_released_field_and_constant_stands_in_its_order(file):
    today = sections((HERE.parents[1] / file).read_text())
    for old, new in zip(sections(RELEASED[file]), today, strict=True):
        assert [line for line in new if line in old] == old


def test_the_released_client_and_follower_fly_on_to_a_new_goal():
    pytest.importorskip("rclpy")
    from gp_trajectory_planner.ros.interfaces import ensure_interfaces

    ensure_interfaces()
    from nav_msgs.msg import Odometry
    from rclpy.qos import qos_profile_sensor_data
    from trajectory_msgs.msg import MultiDOFJointTrajectory

    from gp_trajectory_planner.ros.common.conversions import xyz
    from rig import PlannerRig, wait_for

    with PlannerRig(max_acceleration=5.0, generations=3) as rig:
        rig.give_map([])
        odometry, flown = rig.publisher(Odometry, "odom", qos_profile_sensor_data), []

        def obey(message):
            (point,), state = message.points, Odometry()
            place = state.pose.pose.position
            place.x, place.y, place.z = xyz(point.transforms[0].translation)
            state.twist.twist = point.velocities[0]
            flown.append((time.time(), *xyz(place)))
            odometry.publish(state)

        topic = "mavros/setpoint_trajectory/local"
        rig.node.create_subscription(MultiDOFJointTrajectory, topic, obey, 10)
        command = [sys.executable, HERE / "relay.py", "--ros-args", "-r", f"__ns:={rig.namespace}"]
        with subprocess.Popen(command, env=rig.environment(), stderr=subprocess.PIPE) as relay:
            try:
                with rig.vehicle_at((0, 0, 10)):
                    wait_for(lambda: flown)
                client = [sys.executable, HERE / "client.py", rig.namespace]
                subprocess.run(client, env=rig.environment(), check=True, timeout=60)
                wait_for(lambda: flown[-1][1:] == (12, 10, 10))
            finally:
                relay.kill()
            assert b"does not start at the vehicle" not in relay.stderr.read()
    assert np.array(flown)[:, 1].max() > 5
