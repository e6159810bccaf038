"""The raster against plain Shapely, and its routes against those of the tile search."""

import itertools

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Airspace, Request, Settings, Terrain, check_path, plan
from gp_trajectory_planner.airspace.airspace import space_of
from gp_trajectory_planner.curves.course import course_of
from gp_trajectory_planner.formats.maps.cells import runs
from gp_trajectory_planner.formats.maps.cells.placing import solid_zones
from gp_trajectory_planner.formats.maps.cells.prisms import Lattice, solids_of
from gp_trajectory_planner.routes import scout, stages
from gp_trajectory_planner.routes.raster.occupancy import Raster, is_free
from gp_trajectory_planner.routes.raster.search import RasterOptions, raster_route, voxel_size
from gp_trajectory_planner.routes.tiles.search import tile_route
from scenes import box, is_safe, length, random_zones

VOXEL = 0.25
START, GOAL = (1.0, 10.0, 1.5), (29.0, 10.0, 2.5)
FENCE = box(0, 0, 30, 20)
RULES = Settings(clearance=0.35, min_altitude=0.0, max_altitude=4.0)
GO = np.zeros(1, bool)


def zones_of(filled, yaw=0.0):
    cells, lattice = np.argwhere(filled), Lattice((VOXEL,) * 3, yaw=yaw)
    return solid_zones(solids_of("cells", runs.of_boxes(cells, cells + 1), lattice), 0.0)


def thicket(seed):
    """30 by 20 by 4 m of voxels: ragged posts and stray cells, with room at either end."""
    random = np.random.default_rng(seed)
    posts = (random.random((120, 80, 1)) < 0.02) & (random.random((120, 80, 16)) < 0.7)
    filled = posts | (random.random(posts.shape) < 0.002)
    filled[:10] = filled[-10:] = False
    return filled


def leg(zones, rules=RULES, **map_parts):
    airspace = Airspace(zones, fence=FENCE, **map_parts)
    return airspace, space_of(airspace, rules), course_of(START, GOAL, rules)


@pytest.mark.parametrize("seed", range(3))
def test_a_node_is_free_exactly_where_shapely_finds_it_beyond_the_inflated_clearance(seed):
    zones, spacing = random_zones(np.random.default_rng(seed), 40), 2.3
    space = space_of(Airspace(zones), Settings(clearance=2))
    raster = Raster(np.zeros((41, 45), np.uint64), (-1.1, 0.7, 0.3), spacing, 3.0, 9)
    nodes = list(itertools.product(range(45), range(41), range(9)))
    x, y, z = (np.multiply(nodes, (spacing, spacing, 3.0)) + raster.origin).T
    blocked, spots = np.zeros(len(nodes), bool), shapely.points(x, y)
    for zone in zones:
        near = shapely.distance(zone.footprint, spots[::9]).repeat(9) <= np.hypot(2, spacing / 2)
        blocked |= near & (zone.floor - 2 <= z) & (z <= zone.ceiling + 2)
    assert [is_free(space, raster, node) for node in nodes] == (~blocked).tolist()
    assert 0.1 < blocked.mean() < 0.9


@pytest.mark.parametrize("seed", range(3))
def test_a_route_is_safe_and_nearly_as_short_as_that_of_the_tiles(seed):
    zones = zones_of(thicket(seed))
    _, space, course = leg(zones)
    options = RasterOptions(shift=tuple(np.random.default_rng(seed).random(3)))
    route = raster_route(space, course, VOXEL, options, GO)[:, :3]
    assert (tuple(route[0]), tuple(route[-1])) == (START, GOAL)
    assert is_safe(zones, route, RULES.clearance)
    assert length(route) < 1.1 * length(tile_route(space, course, 1e3, GO)[:, :3])
    assert raster_route(space, course, VOXEL, options, GO, bound=0.9 * course.span) is None
    assert raster_route(space, course, VOXEL, options, ~GO) is None


def test_a_thin_floor_between_two_levels_is_not_flown_through():
    rules = Settings(clearance=0.0, min_altitude=0.0, max_altitude=4.0)
    _, space, course = leg([box(-1, -1, 25, 21, floor=2.01, ceiling=2.02)], rules)
    route = raster_route(space, course._replace(goal=(2.0, 10.0, 3.0)), VOXEL, RasterOptions(), GO)
    assert route[:, 0].max() > 25


def test_a_band_without_thickness_has_one_level():
    zones, rules = zones_of(thicket(0)), RULES.updated({"min_altitude": 1.5, "max_altitude": 1.5})
    _, space, course = leg(zones, rules)
    route = raster_route(space, course._replace(goal=(29.0, 10.0, 1.5)), VOXEL, RasterOptions(), GO)
    assert (route[:, 2] == 1.5).all()
    assert is_safe(zones, route[:, :3], rules.clearance)


def test_the_route_keeps_above_a_ridge():
    ridge = Terrain(np.array([[0.0, 0, 2.5, 0, 0]] * 2), origin=(0, 0), spacing=(7.5, 20))
    rules = RULES.updated({"min_agl": 0.5})
    airspace, space, course = leg(zones_of(thicket(0)), rules, terrain=ridge)
    route = raster_route(space, course, VOXEL, RasterOptions(), GO)[:, :3]
    assert route[:, 2].max() >= 3
    assert not check_path(airspace, route, rules)


def test_only_a_large_map_of_voxels_has_a_voxel_size():
    random = np.random.default_rng(0)
    town = [
        box(x, y, x + width, y + depth, floor=0, ceiling=9)
        for x, y, width, depth in random.uniform((0, 0, 1, 1), (900, 900, 30, 30), (900, 4))
    ]
    flat = [box(x, y, x + 1, y + 1) for x, y in 2 * np.argwhere(np.ones((30, 30)))]
    maps = zones_of(thicket(0)), zones_of(thicket(1), 0.4), zones_of(thicket(0)[:14]), town, flat
    sizes = [voxel_size(space_of(Airspace(zones), RULES)) for zones in maps]
    assert sizes == pytest.approx([VOXEL, VOXEL, 0, 0, 0])


def test_among_voxels_the_first_route_and_the_later_ones_need_no_tiles(monkeypatch):
    for module in (scout, stages):
        monkeypatch.delattr(module, "tile_route")
    zones = zones_of(thicket(0))
    _, space, course = leg(zones)
    finder = scout.Scout(space, space, course, GO)
    first = finder.first_route(0)
    later = [finder.another_route(length(first[:, :3]), n > 0, n) for n in range(4)]
    assert all(is_safe(zones, route[:, :3], RULES.clearance) for route in [first, *later])
    assert len({route.tobytes() for route in later}) == 4


@pytest.mark.parametrize("way_round", [False, True])
def test_a_slit_that_the_raster_misses_is_found_by_the_tiles(way_round):
    filled = thicket(0)
    filled[52:69] = False
    filled[60, : 70 if way_round else 80] = True
    filled[60, 39:42] = False
    rules = RULES.updated({"clearance": 0.37})  # which leaves 1 cm in the slit
    _, space, course = leg(zones_of(filled), rules)
    assert (raster_route(space, course, VOXEL, RasterOptions(), GO) is not None) == way_round
    finder = scout.Scout(space, space, course, GO)
    route = finder.first_route(0)
    if way_round:
        route = finder.overlooked(length(route[:, :3]))
    assert np.interp(15.1, *route[:, :2].T) == pytest.approx(10.125, abs=0.01)


def test_a_vehicle_with_a_turn_radius_follows_the_rasters_route_as_a_guide():
    airspace, *_ = leg(zones_of(thicket(0)))
    limits = {"min_turn_radius": 1.0, "max_climb_angle": 25, "time_limit": 600}
    rules = RULES.updated(limits | {"stop_at_first_valid": True})
    result = plan(airspace, Request(START, GOAL), rules)
    assert result.ok
    assert result.length < 1.25 * np.linalg.norm(np.subtract(GOAL, START))
