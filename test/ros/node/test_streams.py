"""A map that is published again and again."""

import itertools
import time

import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import PathStatus

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.common.conversions import path_points
from processes import frozen
from rig import wait_for
from scenes import ENDLESS, GOAL, START, WALL, box, is_safe

CRANE = box(40, -90, 60, -15, id="crane")  # closes the short way round WALL
TOWN = [box(x, y, x + 5, y + 5) for x in range(0, 400, 10) for y in range(50, 450, 10)]
STEPS = itertools.count()


def stream_until(planner, zones, condition):
    def sent():
        x = next(STEPS) % 400
        planner.publish_map([box(x, 150, x + 3, 153), *zones, *TOWN])
        time.sleep(0.05)
        return condition()

    wait_for(sent)


def test_a_zone_that_appears_in_a_stream_binds_the_search_under_way(planner):
    planner.set(**ENDLESS)
    goal = planner.send(START, GOAL).with_path()

    def goes_round_both():
        path = path_points(goal.feedback[-1].path)
        return len(path) and is_safe([WALL, CRANE], path, 1)

    assert not goes_round_both()
    stream_until(planner, [WALL, CRANE], goes_round_both)
    assert goal.cancel().result.error_code == Status.CANCELLED


def test_a_stream_of_harmless_maps_neither_starves_a_search_nor_starts_it_again(planner):
    planner.set(generations=100, patience=0, time_limit=3600)
    with frozen(planner.worker("planning")):
        goal, read = planner.send(START, GOAL), planner.maps_read()
        stream_until(planner, [WALL], lambda: planner.maps_read() > read + 2)
    stream_until(planner, [WALL], lambda: goal.done)
    assert (goal.result.error_code, goal.result.generations) == (Status.OK, 100)


def test_a_stream_does_not_starve_a_withdrawal(planner):
    goal = planner.send(START, GOAL)
    stream_until(planner, [WALL], lambda: goal.done)
    assert goal.result.error_code == Status.OK
    stream_until(planner, [WALL, CRANE], lambda: planner.statuses[-1].state == PathStatus.WITHDRAWN)
    assert planner.statuses[-1].breaches[0].zone == "crane"
