from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from gp_trajectory_planner import Airspace, Request, Settings, Zone, plan
from gp_trajectory_planner.airspace.airspace import space_of
from gp_trajectory_planner.curves.course import Pace, course_of
from gp_trajectory_planner.routes.region import Region
from gp_trajectory_planner.routes.roadmap import RoadmapOptions, route_in
from gp_trajectory_planner.routes.scout import Scout
from scenes import box, is_safe, length, random_zones

START, GOAL = (-20.0, 50.0, 5.0), (120.0, 50.0, 5.0)


def scout(zones, clearance):
    settings = Settings(clearance=clearance)
    space = space_of(Airspace(zones), settings)
    return Scout(space, space, course_of(START, GOAL, settings), np.zeros(1, bool))


def visibility_graph_length(zones):
    blocked = shapely.union_all([zone.footprint for zone in zones])
    core = blocked.buffer(-1e-7)
    shapely.prepare(core)
    points = np.vstack([START[:2], GOAL[:2], shapely.get_coordinates(blocked)])
    pairs = np.array(list(combinations(range(len(points)), 2)))
    lines = shapely.linestrings(points[pairs])
    weights = np.zeros((len(points),) * 2)
    weights[tuple(pairs.T)] = shapely.length(lines) * ~shapely.intersects(core, lines)
    return shortest_path(weights, directed=False, indices=0)[1]


@pytest.mark.parametrize("seed", range(6))
def test_on_a_flat_map_the_route_is_that_of_a_full_visibility_graph(seed):
    zones = [Zone(zone.footprint) for zone in random_zones(np.random.default_rng(seed), 14)]
    route = scout(zones, 0).first_route(0)
    assert length(route) == pytest.approx(visibility_graph_length(zones), rel=1e-5)


def test_a_sketch_of_finely_drawn_curves_is_safe_and_nearly_as_short():
    rng = np.random.default_rng(0)
    discs = shapely.buffer(shapely.points(rng.uniform(0, 100, (25, 2))), 6, quad_segs=64)
    zones = [Zone(disc) for disc in discs]
    finder = scout(zones, 1)
    bound = length(finder.first_route(0))
    sketch = finder.another_route(bound, True, 0)
    course = course_of(START, GOAL, Settings())
    region = Region(finder.space, course, 1.1 * bound, np.zeros(1, bool))
    exact = route_in(region, np.inf, RoadmapOptions(), rng)
    assert is_safe(zones, sketch[:, :3], 1)
    assert len(sketch) < len(exact)
    assert length(exact) <= length(sketch) < 1.005 * length(exact)


@pytest.mark.parametrize("posts", [0, 1000], ids=["waypoints", "tiles"])
def test_where_turns_are_dear_a_route_with_few_of_them_is_found(posts):
    """A slalom along the straight line, and beside it a longer way with two gentle turns."""
    zones = [
        box(10 * n, 48.5 if n % 2 else 30, 10 * n + 1, 70 if n % 2 else 51.5) for n in range(11)
    ]
    zones += [box(0, 29, 101, 30), box(0, 70, 101, 300)]
    zones += [box(x, 72, x + 0.01, 72.01) for x in np.linspace(-19, -1, posts)]
    settings = Settings(clearance=0.2)
    space = space_of(Airspace(zones), settings)

    def lowest(pace):
        course = course_of(START, GOAL, settings, pace=pace)
        return Scout(space, space, course, np.zeros(1, bool)).first_route(0)[:, 1].min()

    assert lowest(Pace(timed=True)) > 45
    assert lowest(Pace(timed=True, turn=15.0)) < 29


def switchbacks(count, posts=600):
    """Walls from either side in turn, in a fence. Posts along it make the map an intricate one."""
    zones = [
        box(20 * n, -1 if n % 2 else 30, 20 * n + 1, 70 if n % 2 else 101) for n in range(count)
    ]
    zones += [box(x, 0.1, x + 0.05, 0.2) for x in np.linspace(-19, 20 * count, posts)]
    return zones, Airspace(zones, fence=box(-30, 0, 20 * count + 10, 100))


def first_routes(airspace, goal, seeds, **rules):
    settings = Settings(**rules)
    space, course = space_of(airspace, settings), course_of(START, goal, settings)
    return [Scout(space, space, course, np.zeros(1, bool)).first_route(n) for n in range(seeds)]


def test_on_an_intricate_map_the_first_route_is_the_same_whatever_the_seed():
    zones, airspace = switchbacks(6)
    first, *others = first_routes(airspace, GOAL, 3)
    assert is_safe(zones[:6], first[:, :3], 1)
    assert all(np.array_equal(first, other) for other in others)


def test_a_long_run_of_tight_turns_is_flown_within_the_turn_radius():
    _, airspace = switchbacks(40, posts=3000)
    settings = Settings(min_turn_radius=6, generations=0, stop_at_first_valid=True, time_limit=600)
    result = plan(airspace, Request(START, (800, 50, 5)), settings)
    assert result.ok
    assert result.length < 40 * 60


def test_a_way_that_the_rival_missed_is_offered_and_an_equal_one_is_not():
    finder = scout([box(45, -200, 55, 48.99), box(45, 51.01, 55, 300), box(20, 45, 25, 55)], 1)
    found = finder.overlooked(500.0)
    assert length(found) < 145
    assert finder.overlooked(length(found)) is None
