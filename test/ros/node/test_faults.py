"""Killed workers, vanishing clients, floods, and the end of the node."""

import os
import signal
import subprocess
import sys
from collections import Counter

import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import PathStatus

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.common.conversions import path_points
from processes import children_of, frozen, is_running
from rig import PATIENCE, PlannerRig, wait_for
from scenes import ENDLESS, GOAL, START, WALL, box, is_safe

CLIENT = """
import sys, rclpy
from gp_trajectory_planner.ros.interfaces import ensure_interfaces
ensure_interfaces()
from gp_trajectory_planner.ros.clients.client import PlanClient
rclpy.init()
client = PlanClient(rclpy.create_node("doomed", namespace=sys.argv[1]))
client.wait_until_ready(600)
client.plan((0, 0, 10), (100, 6, 10))
"""


def test_a_killed_worker_fails_its_goal_and_is_replaced(planner):
    planner.set(**ENDLESS)
    goal, victim = planner.send(START, GOAL).with_path(), planner.worker("planning")
    os.kill(victim, signal.SIGKILL)
    assert (goal.result.error_code, len(goal.result.path.poses)) == (Status.UNKNOWN, 0)
    assert f"planning worker (process {victim}) died" in goal.result.error_msg
    planner.set(generations=3)
    assert is_safe([WALL], path_points(planner.plan(START, GOAL).path), 1)
    assert planner.worker("planning") != victim


def test_the_path_is_still_watched_when_the_other_workers_are_killed(planner):
    assert planner.plan(START, GOAL).error_code == Status.OK
    planner.status(PathStatus.VALID)
    for pid in [planner.worker(name) for name in ("checking", "drawing")]:
        os.kill(pid, signal.SIGKILL)
    planner.publish_map([box(45, -99, 55, 99, id="longer")])
    status = planner.status(PathStatus.WITHDRAWN)
    assert status.breaches[0].zone == "longer"


def test_the_goal_of_a_client_that_vanishes_is_finished():
    """A node of its own, since DDS goes on sending to the client for a while."""
    with PlannerRig(generations=3, time_limit=60) as rig:
        rig.give_map([WALL])
        command = [sys.executable, "-c", CLIENT, rig.namespace]
        with (
            frozen(rig.worker("planning")),
            subprocess.Popen(command, env=rig.environment()) as client,
        ):
            try:
                rig.wait_until_busy()
            finally:
                client.kill()
        rig.paths.newest(lambda path: [100, 6, 10] in path_points(path).tolist())
        assert rig.plan(START, (0, 9, 10)).error_code == Status.OK
        assert "Traceback" not in rig.planner.log


def test_each_goal_of_a_burst_gets_one_outcome(planner):
    goals = [planner.send(START, (100, number / 100, 10)) for number in range(200)]
    outcomes = Counter(goal.result.error_code for goal in goals)
    assert set(outcomes) <= {Status.OK, Status.PREEMPTED}
    assert goals[-1].result.error_code == Status.OK
    for number, goal in enumerate(goals):
        ends = path_points(goal.result.path)[-1:].tolist()
        assert ends == [[100, number / 100, 10]] * (goal.result.error_code == Status.OK)


def test_the_node_answers_on_a_map_of_100_000_zones():
    """A node of its own, since drawing this map would hold up the next test's markers."""
    posts = [box(x, y, x + 5, y + 5) for x in range(0, 8000, 20) for y in range(100, 5100, 20)]
    with PlannerRig(clearance=2, generations=3, time_limit=600) as rig:
        rig.give_map([WALL, *posts])
        assert rig.report("map")["zones"] == "100001"
        assert is_safe([WALL], path_points(rig.plan(START, GOAL).path), 2)
        assert not rig.validity([(7982, 5082, 10)]).is_valid


@pytest.mark.parametrize(("how", "code"), [(signal.SIGINT, 0), (signal.SIGKILL, -9)])
def test_the_end_of_the_node_leaves_no_process_behind(how, code):
    with PlannerRig(**ENDLESS) as rig:
        rig.give_map([WALL])
        goal, workers = rig.send(START, GOAL).with_path(), children_of(rig.planner.pid)
        assert len(workers) >= 4
        if how == signal.SIGINT:
            rig.meet("gp_planner")  # so it has our request for the result
            os.killpg(rig.planner.pid, how)  # as a terminal does
            assert "shutting down" in goal.result.error_msg
        else:
            os.kill(rig.planner.pid, how)
        assert rig.planner.popen.wait(PATIENCE) == code
        wait_for(lambda: not any(map(is_running, workers)))
        assert "Traceback" not in rig.planner.log
