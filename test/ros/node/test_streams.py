"""A map that is published again and again."""

import itertools
import time

import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import PathStatus

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.common.conversions import path_points
from rig import wait_for
from scenes import ENDLESS, GOAL, START, WALL, box, is_safe

CRANE = box(40, -90, 60, -15, id="crane")  # closes the short way round WALL
TOWN = [box(x, y, x + 5, y + 5) for x in range(0, 400, 10) for y in range(200, 450, 10)]
STEPS = itertools.count()


def stream_until(planner, zones, condition):
    def sent():
        x = next(STEPS) % 400
        planner.publish_map([box(x, 150, x + 3, 153), *zones, *TOWN])
        time.sleep(0.05)
        return condition()

    wait_for(sent)


def test_a_zone_that_appears_in_a_stream_binds_the_goal_under_way(planner):
    planner.set(**ENDLESS)
    goal = planner.send(START, GOAL, time_limit=4).with_path()
    stream_until(planner, [WALL, CRANE], lambda: goal.done)
    assert goal.result.error_code == Status.OK
    assert is_safe([WALL, CRANE], path_points(goal.result.path), 1)


def test_a_stream_does_not_starve_a_withdrawal(planner):
    goal = planner.send(START, GOAL)
    stream_until(planner, [WALL], lambda: goal.done)
    planner.statuses.newest(lambda status: status.state == PathStatus.VALID)
    stream_until(planner, [WALL, CRANE], lambda: planner.statuses[-1].state == PathStatus.WITHDRAWN)
    assert planner.statuses[-1].breaches[0].zone == "crane"
