"""Programs written against releases 1.0.0, here, and 1.1.0, in v1_1/. They are never rewritten."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
RELEASES = [pytest.param(HERE, id="1.0.0"), pytest.param(HERE / "v1_1", id="1.1.0")]


def sections(text):
    lines = [line.partition("#")[0].split() for line in text.splitlines()]
    parts = "\n".join(" ".join(words) for words in lines if words).split("---")
    return [part.strip().splitlines() for part in parts]


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_field_and_constant_stands_in_its_order(release):
    files = re.findall(r"## (\S+)\n([^#]*)", (release / "interfaces.txt").read_text())
    assert len(files) > 6
    for file, text in files:
        today = sections((HERE.parents[1] / file).read_text())
        for old, new in zip(sections(text), today, strict=True):
            assert [line for line in new if line in old] == old, file


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_client_and_follower_fly_on_to_a_new_goal(release):
    pytest.importorskip("rclpy")
    from gp_trajectory_planner.ros.interfaces import ensure_interfaces

    ensure_interfaces()
    from nav_msgs.msg import Odometry
    from trajectory_msgs.msg import MultiDOFJointTrajectory

    from gp_trajectory_planner.ros.common.conversions import xyz
    from rig import PATIENCE, PlannerRig, wait_for

    with PlannerRig(stepped=True, max_acceleration=5.0, generations=3) as rig:
        rig.give_map([])
        sent = rig.listen(MultiDOFJointTrajectory, "mavros/setpoint_trajectory/local", 100)

        def place():
            return xyz(sent[-1].points[0].transforms[0].translation) if sent else (0.0, 0.0, 10.0)

        def odometry_at(stamp):
            state = Odometry()
            state.header.stamp, position = stamp, state.pose.pose.position
            position.x, position.y, position.z = place()
            if sent:
                state.twist.twist = sent[-1].points[0].velocities[0]
            return state

        def fly_until(condition):
            """The clock moves on only once the relay has answered the last step."""
            for _ in range(200):
                told = len(sent)
                rig.clock.advance(0.1)
                wait_for(lambda told=told: len(sent) > told)
                if condition():
                    return
            pytest.fail(f"the vehicle is at {place()}")

        def send(x, y):
            rig.clock.advance(0.01)
            client = [sys.executable, release / "client.py", rig.namespace, str(x), str(y)]
            subprocess.run(client, env=rig.environment(), check=True, timeout=PATIENCE)
            rig.meet("mavros_relay")

        command = [sys.executable, release / "relay.py", *rig.ros_arguments()]
        with (
            rig.streaming(odometry_at),
            subprocess.Popen(command, env=rig.environment(), stderr=subprocess.PIPE) as relay,
        ):
            try:
                wait_for(lambda: rig.clock.advance(0.1) or sent)
                send(60, 0)
                fly_until(lambda: place()[0] > 4)
                send(12, 6)
                fly_until(lambda: place() == (12, 6, 10))
                rig.states.newest(lambda s: rig.clock.advance(0.1) or s.state == s.ARRIVED)
                fly_until(lambda: True)
                assert place() == (12, 6, 10)
            finally:
                relay.kill()
            assert b"does not start at the vehicle" not in relay.stderr.read()
