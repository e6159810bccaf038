"""Maps on `barriers`, and the `is_path_valid` service."""

import json
import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import Barrier, BarrierMap

from gp_trajectory_planner import Status, Terrain
from gp_trajectory_planner.ros.common.conversions import path_points
from gp_trajectory_planner.ros.common.qos import LATCHED
from gp_trajectory_planner.ros.maps.map_conversions import map_message
from rig import PATIENCE, Header, PlannerRig, Rig, wait_for
from scenes import GOAL, START, WALL, box, is_safe

SQUARE = [45.0, -20, 55, -20, 55, 30, 45, 30]


def test_no_map_is_an_error_an_empty_one_open_sky_and_any_publisher_will_do():
    with PlannerRig(time_limit=60) as rig:
        assert rig.plan(START, GOAL).error_code == Status.NO_MAP
        assert rig.validity([START, GOAL]).error_code == Status.NO_MAP
        assert rig.plan(None, GOAL).error_code == Status.NO_MAP
        rig.publisher(BarrierMap, "barriers", qos=1)  # volatile
        rig.give_map([])
        assert rig.plan(START, GOAL).length == 100
        assert "no odometry" in rig.plan(None, GOAL).error_msg
        rig.node.create_publisher(BarrierMap, "barriers", LATCHED).publish(
            map_message([WALL], Header())
        )
        wait_for(lambda: not rig.validity([START, GOAL]).is_valid)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"outline": SQUARE[:4]}, "three"),
        ({"outline": SQUARE[:7]}, "pairs"),
        ({"outline": [*SQUARE, math.nan, 0]}, "finite"),
        ({"outline": SQUARE, "floor": 9.0, "ceiling": 9.0}, "ceiling"),
        ({"outline": SQUARE, "ceiling": math.nan}, "ceiling"),
        ({"outline": SQUARE, "cost": -1.0}, "cost"),
    ],
)
def test_a_map_with_a_bad_zone_is_refused_whole_until_a_valid_one_comes(planner, fields, cause):
    planner.give_map(BarrierMap(barriers=[Barrier(outline=SQUARE), Barrier(id="odd", **fields)]))
    result = planner.plan(START, (0, 9, 10))
    assert result.error_code == Status.INVALID_MAP
    assert "'odd'" in result.error_msg
    assert cause in result.error_msg
    assert planner.validity([START]).error_code == Status.INVALID_MAP
    planner.give_map([WALL])
    assert planner.plan(START, GOAL).error_code == Status.OK


def test_a_self_crossing_outline_is_repaired_with_a_warning(planner):
    bow_tie = Barrier(id="bow tie", outline=[40.0, -20, 60, 20, 60, -20, 40, 20])
    planner.give_map(BarrierMap(barriers=[bow_tie]))
    assert "bow tie" in planner.report("map")["message"]
    assert not any(planner.validity([(x, 0, 10)]).is_valid for x in (42, 58))


def test_a_goal_sent_right_after_a_map_is_planned_on_it(planner):
    for reach in range(21, 27):
        wall = box(45, -reach * 2, 55, 90)
        planner.publish_map([wall])
        assert is_safe([wall], path_points(planner.plan(START, GOAL).path), 1)


def test_the_terrain_and_the_fence_of_a_map_bind(planner):
    ridge = Terrain(np.array([[0.0, 40, 0]] * 2), origin=(0, -50), spacing=(50, 100))
    planner.set(min_agl=5)
    planner.give_map([], terrain=ridge, fence=box(-9, -9, 109, 9, id="field"))
    assert path_points(planner.plan(START, GOAL).path)[:, 2].max() >= 45
    assert planner.plan(START, (100, 20, 10)).error_code == Status.GOAL_OUTSIDE_MAP
    assert planner.plan((-5, 0, 10), GOAL).error_code == Status.START_OUTSIDE_MAP


def test_the_service_names_each_offending_segment_and_zone(planner):
    answer = planner.validity([(0, 9, 10), START, GOAL, (100, 0, 200)])
    assert (answer.is_valid, answer.error_code) == (False, Status.OK)
    assert {(breach.segment, breach.zone) for breach in answer.breaches} == {(1, "wall"), (2, "")}
    assert planner.validity([START, (50, -30, 10), GOAL]).is_valid


@pytest.mark.parametrize("points", [[], [START, (math.nan, 0, 0)]])
def test_a_path_that_cannot_be_checked_is_not_valid(planner, points):
    answer = planner.validity(points)
    assert not answer.is_valid
    assert answer.error_msg


def write_map(file, west):
    ring = [[west, 0], [west + 9, 0], [west + 9, 9], [west, 0]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"name": "hall", "ceiling": 12}, "geometry": shape}
    file.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return str(file)


def test_the_map_node_publishes_a_file_and_keeps_it_when_the_next_is_bad(tmp_path):
    with Rig() as rig:
        rig.start("map_node", map=write_map(tmp_path / "a.geojson", 500_000.25), crs="local")
        maps = rig.listen(BarrierMap, "barriers")
        (hall,) = maps.newest().barriers
        assert (hall.id, hall.ceiling, max(hall.outline)) == ("hall", 12, 500_009.25)
        assert "missing.gpkg" in rig.try_to_set("gp_map", map="missing.gpkg").reason
        assert rig.try_to_set("gp_map", map=write_map(tmp_path / "b.geojson", 100)).successful
        maps.newest(lambda message: max(message.barriers[0].outline) == 109)
        assert len(maps) == 2


def test_the_map_node_ends_with_the_cause_when_it_cannot_read_its_file():
    with Rig() as rig:
        node = rig.start("map_node", map="missing.gpkg")
        assert node.popen.wait(PATIENCE) == 1
        assert "missing.gpkg" in node.log
        assert "Traceback" not in node.log
