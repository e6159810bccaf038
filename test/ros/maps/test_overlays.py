import math
import random
import tracemalloc
from array import array

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import BarrierMap
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header
from transforms3d.euler import euler2mat

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.ros.common.transforms import Placement
from gp_trajectory_planner.ros.maps.map_conversions import map_contents, map_message
from gp_trajectory_planner.ros.maps.overlays import Overlay, Source
from gp_trajectory_planner.ros.maps.splicing import boxes_piece, closing_piece, spliced
from robot_files import cloud_message, grid_message, holds

STILL = Placement(np.eye(3), np.zeros(3))
TURNED = Placement(euler2mat(0, 0, math.pi / 2), np.array([100.0, 0, 0]))


def overlay(kind, **details):
    return Overlay(Source(kind=kind, topic="t", frame="map", **{"voxel_size": 1.0} | details))


def published(overlay, frame="map"):
    closing = closing_piece(map_message([], Header(), fence=overlay.fence))
    data = spliced(Header(frame_id=frame), [*overlay.pieces.values(), closing])
    return map_contents(deserialize_message(data, BarrierMap))


def volume(overlay):
    return sum(z.footprint.area * (z.ceiling - z.floor) for z in published(overlay).zones)


@pytest.mark.parametrize("adds_up", [False, True])
def test_clouds_replace_one_another_or_add_up(adds_up):
    clouds, seen = overlay("cloud", adds_up=adds_up), np.empty((0, 3))
    for seed in range(4):
        points = np.random.default_rng(seed).integers((-70, -3, -1), (40, 3, 2), (600, 3)) + 0.5
        seen = np.unique(np.concatenate([seen, points]) if adds_up else points, axis=0)
        assert clouds.take(cloud_message(points), STILL)
        assert holds(published(clouds, "frame"[: seed + 2]), seen).all()
        assert volume(clouds) == len(seen)


def test_only_the_tiles_that_changed_are_made_again():
    clouds, posts = overlay("cloud"), [(50 * n + 0.5, 0.5, 0.5) for n in range(9)]
    clouds.take(cloud_message(posts), STILL)
    before = clouds.pieces
    assert not clouds.take(cloud_message(posts[::-1]), STILL)
    assert clouds.take(cloud_message([*posts, (2.5, 0.5, 0.5)]), STILL)
    assert sum(piece is not before[tile] for tile, piece in clouds.pieces.items()) == 1
    assert clouds.take(cloud_message([*posts[:-1], (2.5, 0.5, 0.5)]), STILL)


def test_a_cloud_is_read_by_its_own_layout_and_its_blanks_are_counted():
    cloud, clouds = cloud_message([]), overlay("cloud")
    rows = np.array([[1.5, 2.5, 3.5, 99], [np.nan, 0, 0, 99]], ">f8")
    cloud.height, cloud.width, cloud.point_step, cloud.row_step = 2, 1, 24, 32
    cloud.is_bigendian, cloud.data = True, array("B", rows.tobytes())
    for field, offset in zip(cloud.fields, (16, 8, 0), strict=True):
        field.offset, field.datatype = offset, field.FLOAT64
    clouds.take(cloud, TURNED)
    assert holds(published(clouds), (97.5, 3.5, 1.5)).all()
    assert clouds.summary == "2 points, of which 1 are NaN or zero; 1 zones"


def test_a_pruned_leaf_of_an_octomap_fills_its_whole_cube():
    leaves, centres = overlay("octomap", voxel_size=0.1), [(0.05, -0.15, 0.25), (2.0, -0.4, 1.2)]
    leaves.take(cloud_message(centres), STILL)
    assert volume(leaves) == pytest.approx(0.1**3 + 0.8**3)
    tilted = Placement(euler2mat(0.3, 0.2, 1), np.array([3.0, 2, 1]))
    leaves.take(cloud_message(centres), tilted)
    inside = centres[1] + np.random.default_rng(0).uniform(-0.4, 0.4, (500, 3))
    assert holds(published(leaves), tilted.of_points(inside)).all()
    with pytest.raises(PlannerError, match="voxel_size"):
        leaves.take(cloud_message([(0.025, 0.025, 0.025)]), STILL)


@pytest.mark.parametrize(("blocked", "cells"), [(True, 3), (False, 1)])
def test_a_grid_is_placed_and_its_unknown_cells_follow_the_choice(blocked, cells):
    grids, grid = (
        overlay("grid", unknown_blocked=blocked),
        grid_message([[100, 0, -1], [10, 50, 0]]),
    )
    grid.info.origin.position.x = 10.0
    grids.take(grid, TURNED)
    contents = published(grids)
    assert holds(contents, (99.5, 10.5, 1e4)).all()
    assert sum(shapely.area(zone.footprint) for zone in contents.zones) == pytest.approx(cells)
    assert bool(contents.fence) == blocked
    assert not blocked or contents.fence.footprint.bounds == pytest.approx((98, 10, 100, 13))


def test_a_grid_that_is_cut_or_leans_is_refused_and_the_last_stands():
    grids, grid = overlay("grid"), grid_message([[100, 0]])
    grids.take(grid, STILL)
    with pytest.raises(PlannerError, match="level"):
        grids.take(grid, Placement(euler2mat(0.1, 0, 0), np.zeros(3)))
    grid.info.height = 2
    with pytest.raises(PlannerError, match="2 values for 2 by 2 cells"):
        grids.take(grid, STILL)
    assert len(published(grids).zones) == 1


def test_a_damaged_cloud_is_read_or_refused_in_little_memory():
    refused, numbers = 0, [0, 1, 2, 3, 4, 8, 12, 15, 16, 17, 64, 2**16, 2**31, 2**32 - 1]
    tracemalloc.start()
    for dice in map(random.Random, range(300)):
        cloud = cloud_message(np.arange(12) + 0.5)
        for _ in range(dice.randint(1, 2)):
            name = dice.choice(["width", "height", "point_step", "row_step", "offset", "datatype"])
            owner = cloud if hasattr(cloud, name) else dice.choice(cloud.fields)
            setattr(owner, name, dice.choice(numbers[:10] if name == "datatype" else numbers))
        try:
            overlay(dice.choice(["cloud", "octomap"])).take(cloud, STILL)
        except PlannerError:
            refused += 1
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 100 < refused < 300
    assert peak < 50e6


@pytest.mark.parametrize("frame", ["map", "odom"])
def test_rays_without_a_return_make_no_obstacle_at_the_sensor(frame):
    clouds = overlay("cloud", adds_up=True)
    clouds.take(cloud_message([(0, 0, 0), (0.5, 5.5, 0.5)]), STILL if frame == "map" else TURNED)
    assert volume(clouds) == 1


@pytest.mark.parametrize("count", [0, 1, 5])
@pytest.mark.parametrize("name", ["a", "four", "eighteen"])
def test_boxes_are_serialised_as_their_barriers_would_be(name, count):
    boxes = np.random.default_rng(0).random((count, 2, 3)).cumsum(axis=1)
    closing, piece = closing_piece(map_message([], Header())), boxes_piece(name, boxes)
    for frame in "map", "odom":
        data = spliced(Header(frame_id=frame), [piece, piece, closing])
        zones = map_contents(deserialize_message(data, BarrierMap)).zones
        found = [(z.id, *z.footprint.bounds, z.floor, z.ceiling) for z in zones]
        assert found == 2 * [(name, *a[:2], *b[:2], a[2], b[2]) for a, b in boxes]
