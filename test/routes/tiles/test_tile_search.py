"""The search over tiles, against plain Shapely and against answers known from geometry."""

import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
import shapely.affinity
from scipy.cluster.hierarchy import DisjointSet

from gp_trajectory_planner import Airspace, Settings, Terrain, Zone, check_path
from gp_trajectory_planner.airspace.airspace import space_of
from gp_trajectory_planner.curves.course import Pace, course_of
from gp_trajectory_planner.routes.tiles import search as tiles
from scenes import box, is_safe, random_zones

SHIFTS = np.random.default_rng(0).random((6, 3)).tolist()
FENCE = box(0, 0, 100, 100)


def route(airspace, start, goal, *, search=(), pace=None, halted=False, **rules):
    settings, ends = Settings(**rules), (tuple(map(float, end)) for end in (start, goal))
    course, halt = course_of(*ends, settings, pace=pace), np.full(1, halted)
    found = tiles.tile_route(space_of(airspace, settings), course, 1e5, halt, **dict(search))
    if found is None:
        return None
    assert tuple(found[0, :3]) == tuple(start)
    assert tuple(found[-1, :3]) == tuple(goal)
    return found[:, :3]


def length(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1).sum()


def rooms_by_layer(zones, clearance, top):
    """A point in each part of each layer's free space, and which of them are joined."""
    grown = shapely.buffer([zone.footprint for zone in zones], clearance, quad_segs=32)
    lows, highs = np.array([(z.floor - clearance, z.ceiling + clearance) for z in zones]).T
    world, joined, below = FENCE.footprint.buffer(-clearance), DisjointSet(), {}
    for low, high in pairwise(np.unique(np.clip([*lows, *highs, 0, top], 0, top))):
        free = world.difference(shapely.union_all(grown[(lows < high) & (highs > low)]))
        parts = [part for part in shapely.get_parts(free) if part.area > 0.5]
        rooms = {(*part.point_on_surface().coords[0], (low + high) / 2): part for part in parts}
        for point, room in rooms.items():
            joined.add(point)
            for other, beneath in below.items():
                if room.intersection(beneath).area > 1e-6:
                    joined.merge(point, other)
        below = rooms
    return joined


@pytest.mark.parametrize("seed", range(2))
def test_a_safe_route_is_found_exactly_where_shapely_finds_the_free_space_joined(seed):
    rng = np.random.default_rng(seed)
    zones = random_zones(rng, 60)
    airspace, joined = Airspace(zones, fence=FENCE), rooms_by_layer(zones, 2, 12)
    points, outcomes = list(joined), set()
    for one, other in rng.integers(len(points), size=(25, 2)):
        start, goal = points[one], points[other]
        found = route(airspace, start, goal, clearance=2, max_altitude=12)
        assert (found is not None) == joined.connected(start, goal), (start, goal)
        assert found is None or is_safe(zones, found, 2)
        outcomes.add(found is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize("shift", SHIFTS)
@pytest.mark.parametrize("clearance", [0, 0.1, 3])
def test_a_gap_of_a_millimetre_between_a_corner_and_a_wall_is_found(shift, clearance):
    tip = 50 + 2 * clearance + 1e-3
    shapes = shapely.box(-500, -500, 500, 50), shapely.Polygon([(50, tip), (-90, 500), (150, 500)])
    zones = [Zone(shapely.affinity.rotate(shape, 7, origin=(50, 50))) for shape in shapes]
    found = route(
        Airspace(zones), (10, 70, 5), (90, 70, 5), clearance=clearance, search={"shift": shift}
    )
    assert length(found) < 100
    assert is_safe(zones, found, clearance)


@pytest.mark.parametrize("shift", SHIFTS)
def test_a_window_that_is_small_both_ways_is_found_between_overlapping_zones(shift):
    zones = [box(48, -9, 52, 70), box(47, 72.02, 53, 109)]
    zones += [box(45, -9, 51, 109, ceiling=31), box(49, -9, 55, 109, floor=33.02)]
    zones += [box(n, 0, n + 1, 1, ceiling=1 + n) for n in range(100)]  # too many heights for a word
    found = route(
        Airspace(zones, fence=FENCE), (5, 20, 5), (95, 20, 5), clearance=1, search={"shift": shift}
    )
    assert is_safe(zones, found, 1)


@pytest.mark.parametrize("shift", SHIFTS)
def test_a_shaft_is_found_that_has_no_convex_corner(shift):
    slab = FENCE.footprint.buffer(9).difference(shapely.box(80, 20, 82.1, 22.1))
    zones = [Zone(slab, floor=20, ceiling=25)]
    found = route(Airspace(zones, fence=FENCE), (5, 5, 5), (5, 5, 40), search={"shift": shift})
    assert is_safe(zones, found, 1)


def test_a_thin_floor_between_two_levels_is_not_flown_through():
    zones = [Zone(FENCE.footprint, floor=7.0001, ceiling=7.0002)]
    assert route(Airspace(zones, fence=FENCE), (5, 5, 7), (90, 90, 40), clearance=0) is None


def test_a_hop_over_two_roofs_is_taut():
    zones = [box(100, -900, 120, 900, ceiling=40), box(200, -900, 220, 900, ceiling=30)]
    found = route(Airspace(zones), (0, 0, 10), (240, 0, 10), clearance=0)
    best = math.hypot(100, 30) + 20 + math.hypot(100, 10) + math.hypot(20, 20)
    assert best <= length(found) < 1.03 * best


def test_a_slow_descent_makes_the_level_way_round_the_better_one():
    airspace, ends = Airspace([box(90, -60, 110, 60, ceiling=35)]), ((0, 0, 10), (200, 0, 10))
    assert route(airspace, *ends)[:, 2].max() > 35
    assert route(airspace, *ends, pace=Pace(timed=True, up=5.0, down=10.0))[:, 2].max() == 10


def test_a_dear_soft_zone_is_flown_round_and_a_cheap_one_through():
    for cost, round_it in ((5, True), (0.01, False)):
        found = route(Airspace([box(80, -30, 120, 30, cost=cost)]), (0, 0, 10), (200, 0, 10))
        assert (np.abs(found[:, 1]).max() > 25) == round_it


def test_the_route_keeps_above_a_ridge():
    heights = np.array([[0.0, 0, 40, 0, 0]] * 2)
    airspace = Airspace(
        [box(20, 0, 25, 60)], terrain=Terrain(heights, origin=(0, 0), spacing=(50, 100))
    )
    found = route(airspace, (5, 20, 10), (195, 20, 10), min_agl=5)
    assert not check_path(airspace, found, Settings(min_agl=4))


def trunks(count):
    spots = np.random.default_rng(0).uniform(5, 95, (count, 2))
    return [box(x, y, x + 1, y + 1) for x, y in spots]


def test_a_search_past_its_work_budget_still_arrives_within_twice_the_length():
    zones, ends = trunks(900), ((0, 0, 5), (100, 100, 5))
    exact, hasty = (
        route(Airspace(zones), *ends, clearance=0.4, search={"work_budget": work_budget})
        for work_budget in (math.inf, 1.0)
    )
    assert length(exact) < length(hasty) < 2 * length(exact)
    assert is_safe(zones, hasty, 0.4)


def test_a_search_whose_tables_fill_up_starts_again_with_larger_ones(monkeypatch):
    airspace, ends = Airspace(trunks(3)), ((0, 0, 5), (100, 100, 5))
    expected = route(airspace, *ends)
    monkeypatch.setattr(tiles, "_CAPACITIES", (30,))
    assert route(airspace, *ends) is None
    monkeypatch.setattr(tiles, "_CAPACITIES", (30, 100, 100_000))
    assert np.array_equal(route(airspace, *ends), expected)


def test_a_bound_a_halt_or_a_limit_on_work_leaves_no_route():
    airspace, ends = Airspace([box(45, -20, 55, 30)]), ((0, 0, 10), (100, 0, 10))
    assert route(airspace, *ends, search={"bound": 105.0}) is None
    assert route(airspace, *ends, search={"bound": 115.0}) is not None
    assert route(airspace, *ends, halted=True) is None
    assert route(airspace, *ends, search={"max_work": 100.0}) is None
