import math
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import (
    Airspace,
    PlannerError,
    Request,
    Settings,
    Status,
    Terrain,
    Zone,
    check_path,
    plan,
    retrace,
)
from scenes import box, hills, is_safe, random_zones, turns

# Counted in generations, so that a slow machine gets the same answers.
BRIEF = Settings(generations=3, time_limit=600)
WALL = box(45, -20, 55, 30, id="wall")
ACROSS = Request((0, 0, 10), (100, 0, 10))
ROUND_THE_WALL = 2 * math.hypot(45, 20) + 10
CAGE = Zone(shapely.box(-20, -20, 20, 20).difference(shapely.box(-10, -10, 10, 10)))


def planned(zones, request=ACROSS, **changes):
    return plan(Airspace(zones), request, BRIEF.updated(changes))


@pytest.mark.parametrize("method", ["guided", "free"])
def test_finds_the_shortest_way_round_and_rounds_its_corners(method):
    result = planned([WALL], method=method, clearance=0)
    assert result.length == pytest.approx(ROUND_THE_WALL, rel=1e-3)
    assert is_safe([WALL], result.path, 1e-5)
    assert turns(result.path).max() <= 15
    assert result.path[[0, -1]].tolist() == [[0, 0, 10], [100, 0, 10]]


@pytest.mark.parametrize("seed", range(8))
def test_paths_through_random_zones_are_safe_and_smooth(seed):
    rng = np.random.default_rng(seed)
    zones = random_zones(rng, 25)
    request = Request((-20, rng.uniform(0, 100), 5), (120, rng.uniform(0, 100), 30))
    result = planned(zones, request, clearance=2, max_altitude=45)
    assert result.ok
    assert is_safe(zones, result.path, 2)
    assert 0 <= result.path[:, 2].min() <= result.path[:, 2].max() <= 45
    assert turns(result.path).max(initial=0) <= 15


def test_goes_over_one_zone_and_under_the_next():
    zones = [box(20, -900, 30, 900, ceiling=40), box(60, -900, 80, 900, floor=8)]
    heights = planned(zones).path[:, 2]
    assert heights.max() == pytest.approx(41, abs=0.5)
    assert heights.min() == pytest.approx(7, abs=0.5)


def test_climbs_through_shafts_that_lie_far_apart():
    deck = shapely.box(-300, -300, 300, 300)
    zones = [
        Zone(deck.difference(shapely.box(x, y, x + 4, y + 4)), floor=z, ceiling=z + 3)
        for x, y, z in ((80, 80, 10), (-90, 40, 20), (10, -70, 30))
    ]
    result = planned(zones, Request((0, 0, 2), (0, 0, 40)), generations=0)
    assert result.length < 600
    assert is_safe(zones, result.path, 1)


@pytest.mark.parametrize("spare", [0.5, 0.002])
def test_threads_a_gap_hardly_wider_than_the_clearance(spare):
    door = shapely.box(5, 0, 25, 2 + spare)
    cage = Zone(CAGE.footprint.difference(door))
    result = planned([cage], Request((0, -5, 10), (500, 90, 10)))
    assert result.ok
    assert is_safe([cage], result.path, 1)


def test_a_scene_far_from_the_origin_gives_the_same_length():
    east, north = 500_000, 4_500_000
    wall = Zone(shapely.transform(WALL.footprint, lambda xy: xy + np.array([east, north])))
    far = planned([wall], Request((east, north, 10), (east + 100, north, 10)))
    assert far.length == pytest.approx(planned([WALL]).length, rel=1e-3)


@pytest.mark.parametrize(
    ("request_", "length"),
    [
        (Request((0, 0, 10), (0, 0, 10)), 0),
        (Request((0, 0, 10), (0, 0, 90)), 80),
        (Request((0, 0, 10), (30, 0, 10), via=[(0, 0, 10), (10, 0, 10), (10, 0, 10)]), 30),
    ],
)
def test_a_clear_line_needs_no_search(request_, length):
    result = planned([WALL], request_)
    assert (result.status, result.length, result.evaluations) == (Status.OK, length, 0)


def test_a_goal_straight_above_is_reached_round_a_roof():
    roof = box(-10, -10, 10, 10, floor=20, ceiling=25)
    result = planned([roof], Request((0, 0, 10), (0, 0, 40)))
    assert result.length == pytest.approx(math.hypot(11, 9) + 7 + math.hypot(11, 14), rel=0.01)


def test_passes_via_points_in_order_and_smoothly():
    via = [(50, 60, 20), (100, 60, 20), (50, 60, 20)]
    path = planned([WALL], Request((0, 0, 10), (100, 0, 10), via=via)).path
    assert [point for point in map(tuple, path.tolist()) if point in via] == via
    assert turns(path).max() <= 15


def test_follows_the_ground_between_min_and_max_agl():
    terrain = hills(np.random.default_rng(3))
    ends = [(x, x, terrain.height_at((x, x))[0] + 15) for x in (20, 380)]
    band = BRIEF.updated({"min_agl": 10, "max_agl": 22})
    path = plan(Airspace(terrain=terrain), Request(*ends), band).path
    dense = np.linspace(path[:-1], path[1:], 500).reshape(-1, 3)
    above = dense[:, 2] - terrain.height_at(dense)
    assert 10 <= above.min() <= above.max() <= 22


def test_stays_inside_a_concave_fence():
    fence = Zone.from_outline([(0, 0), (100, 0), (100, 20), (20, 20), (20, 100), (0, 100)])
    path = plan(Airspace(fence=fence), Request((10, 90, 5), (90, 10, 5)), BRIEF).path
    assert fence.footprint.buffer(-0.99).contains(shapely.LineString(path[:, :2]))


def test_a_climb_weight_trades_length_for_level_flight():
    low_wall = [box(45, -40, 55, 40, ceiling=30)]
    over, around = planned(low_wall), planned(low_wall, climb_weight=3)
    assert over.path[:, 2].max() > 31
    assert around.path[:, 2].max() == pytest.approx(10, abs=0.01)
    assert around.length > over.length


@pytest.mark.parametrize(("cost", "crosses"), [(0.1, True), (10, False)])
def test_a_soft_zone_is_crossed_only_when_that_is_cheaper(cost, crosses):
    park = box(45, -20, 55, 30, cost=cost)
    result = planned([park])
    expected = 100 + 10 * cost if crosses else ROUND_THE_WALL
    assert result.cost == pytest.approx(expected, rel=2e-3)


TERRAIN = Terrain(np.full((3, 3), 5.0), origin=(-100, -100), spacing=(100, 100))


@pytest.mark.parametrize(
    ("start", "goal", "via", "status", "named"),
    [
        ((50, 0, 10), (0, 0, 10), [], Status.START_OCCUPIED, "in zone 'wall'"),
        ((0, 0, 10), (44.5, 0, 10), [], Status.GOAL_OCCUPIED, "0.5 m from zone 'wall'"),
        ((0, 0, 10), (9, 0, 10), [(50, 0, 10)], Status.GOAL_OCCUPIED, "via point 1"),
        ((0, 0, 130), (9, 0, 10), [], Status.START_OUTSIDE_MAP, "130"),
        ((0, 0, 10), (900, 0, 10), [], Status.GOAL_OUTSIDE_MAP, "off the terrain"),
        ((0, 0, 1), (9, 0, 10), [], Status.START_OUTSIDE_MAP, "underground"),
    ],
)
def test_a_bad_point_gets_its_own_status(start, goal, via, status, named):
    result = plan(Airspace([WALL], terrain=TERRAIN), Request(start, goal, via=via), BRIEF)
    assert (result.status, len(result.path)) == (status, 0)
    assert named in result.message


@pytest.mark.parametrize("start", [(math.nan, 0, 0), (0, math.inf, 0), (0, 0), (1e300, 0, 0)])
def test_a_point_that_is_no_point_is_refused(start):
    with pytest.raises(PlannerError, match="the start") as refusal:
        Request(start, (0, 0, 0))
    assert refusal.value.status is Status.INVALID_REQUEST


@pytest.mark.parametrize("method", ["guided", "free"])
def test_no_path_gives_an_empty_path_and_not_the_least_bad(method):
    result = planned([CAGE], method=method)
    assert (result.status, len(result.path), result.expression) == (Status.NO_VALID_PATH, 0, "")


def test_the_deadline_ends_a_hopeless_search():
    result = plan(Airspace([CAGE]), ACROSS, Settings(time_limit=0.05, patience=0))
    assert (result.status, result.stopped_by) == (Status.TIMEOUT, "time_limit")


@pytest.mark.parametrize(("zone", "status"), [(WALL, Status.OK), (CAGE, Status.CANCELLED)])
def test_a_cancel_returns_the_best_valid_path_if_there_is_one(zone, status):
    cancel = threading.Event()
    endless = Settings(time_limit=600, patience=0)
    result = plan(
        Airspace([zone]),
        ACROSS,
        endless,
        cancelled=cancel.is_set,
        on_progress=lambda _: cancel.set(),
    )
    assert (result.status, result.stopped_by) == (status, "cancel")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"generations": 2}, "generations"),
        ({"generations": 500, "patience": 2}, "patience"),
        ({"stop_at_first_valid": True}, "first_valid"),
        ({"target_cost": 120}, "target_cost"),
        ({"target_cost": 100}, "generations"),
    ],
)
def test_each_stop_rule_ends_the_search(changes, reason):
    assert planned([WALL], **changes).stopped_by == reason


@pytest.mark.parametrize("method", ["guided", "free"])
def test_a_seed_gives_one_path_on_any_number_of_threads_and_beside_other_plans(method):
    zones, request = random_zones(np.random.default_rng(1), 25), Request((-20, 50, 5), (120, 50, 9))

    def path(seed, threads):
        return planned(zones, request, method=method, seed=seed, threads=threads).path.tolist()

    with ThreadPoolExecutor(2) as pool:
        same, other = pool.map(path, (7, 8), (3, 2))
    assert same == path(7, 1) != other


def test_the_callers_random_numbers_are_left_alone():
    before = random.getstate()
    planned([WALL])
    assert random.getstate() == before


def test_the_expression_reproduces_the_path():
    airspace, request = (
        Airspace([WALL]),
        Request((0, 0, 0), (0, 9, 9), via=[(100, 0, 9), (99, 9, 9)]),
    )
    settings = BRIEF.updated({"min_altitude": 5})
    result = plan(airspace, request, settings)
    assert np.array_equal(retrace(airspace, request, settings, result.expression), result.path)


def test_progress_shows_only_safe_paths():
    seen = []
    airspace = Airspace([WALL])
    result = plan(airspace, ACROSS, BRIEF, on_progress=seen.append)
    assert (
        [step.generation for step in seen] == [row.generation for row in result.log] == [0, 1, 2, 3]
    )
    assert not any(check_path(airspace, step.path) for step in seen)


def test_a_warm_start_keeps_the_earlier_corridor_and_heeds_the_new_map():
    earlier = planned([WALL])
    zones, moved_on = [WALL, box(70, -15, 75, -8)], Request((10, -4, 10), ACROSS.goal)
    first = BRIEF.updated({"method": "free", "population": 2, "generations": 0})
    result = plan(Airspace(zones), moved_on, first, warm_start=earlier)
    assert is_safe(zones, result.path, 1)
    assert result.length < earlier.length


def test_zones_in_place_of_an_airspace_are_named():
    with pytest.raises(TypeError, match=r"Airspace\(zones\).*not a list"):
        plan([WALL], Request((0, 0, 10), (100, 0, 10)))
