import math
import re

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import (
    Airspace,
    PlannerError,
    Request,
    Settings,
    Status,
    Zone,
    check_path,
    plan,
    retrace,
)
from gp_trajectory_planner.search.candidate import Candidate, Route
from gp_trajectory_planner.search.itinerary import Itinerary
from gp_trajectory_planner.trajectory.weights import Weights
from random_flights import Case, faults, random_case
from scenes import GOAL, START, WALL, box, hills

QUICK = Settings(
    objective="time",
    max_speed=15,
    max_acceleration=3,
    max_jerk=4,
    max_climb_speed=3,
    generations=3,
    population=8,
    time_limit=600,
)
FAR = (1000, 0, 10)
STRAIGHT = 1000 / 15 + 15 / 3 + 3 / 4  # seconds to FAR, at the least


def flown(zones, request, **changes):
    airspace = zones if isinstance(zones, Airspace) else Airspace(zones)
    case = Case(airspace, request, QUICK.updated(changes))
    result = plan(*case)
    assert result.ok, result.message
    assert not faults(case, result)
    assert not check_path(airspace, result.path, case.settings)
    return result


@pytest.mark.parametrize("batch", range(4))
def test_random_flights_have_no_fault(batch):
    found = 0
    for seed in range(batch * 15, batch * 15 + 15):
        case = random_case(seed, generations=0, population=4, time_limit=600)
        result = plan(*case)
        found += result.ok
        assert not result.ok or not faults(case, result), seed
    assert found >= 13


@pytest.mark.parametrize("shift", [16, 22])
def test_a_fast_vehicle_threads_narrow_doors_aslant_without_stopping(shift):
    """The route grazes one jamb of each door on its left, and the other on its right."""
    doors = [(16 * n, shift * n) for n in range(1, 5)]
    walls = [box(x, -300, x + 1, y) for x, y in doors]
    walls += [box(x, y + 1, x + 1, 300) for x, y in doors]
    request = Request((0, 0, 10), (80, 5 * shift, 10))
    limits = {"max_speed": 12, "max_acceleration": 4, "max_jerk": 8}
    result = flown(walls, request, clearance=0.1, generations=0, **limits)
    assert result.duration < 1.5 * (result.length / 12 + 12 / 4 + 4 / 8)


def test_the_judge_sees_a_flight_that_is_too_quick():
    case = Case(Airspace(), Request(START, FAR), QUICK)
    result = plan(*case)
    result.trajectory[:, 0] *= 0.95
    assert {"airspeed", "acceleration", "jerk", "duration"} <= set(faults(case, result))


def test_a_straight_flight_is_as_quick_as_the_limits_allow():
    result = flown([], Request(START, FAR))
    assert STRAIGHT <= result.duration == result.cost < 1.005 * STRAIGHT


def test_a_corner_is_taken_without_stopping():
    street = [box(-20, 20, 280, 400), box(-20, -60, 400, -20), box(320, -60, 400, 400)]
    request = Request(START, (300, 300, 10))
    quickest = flown(street, request)
    shortest = flown(street, request, objective="length", max_jerk=0)
    assert np.linalg.norm(quickest.trajectory[40:-40, 4:7], axis=1).min() > 10
    assert shortest.length < quickest.length and quickest.duration < 0.93 * shortest.duration


def test_a_flight_does_not_climb_for_nothing():
    ends = (0, 0, 3), (1000, 0, 3)
    assert flown([box(490, -30, 510, 30)], Request(*ends)).path[:, 2].max() < 5


def test_a_longer_way_round_beats_a_slow_way_over():
    block, request = [box(80, -80, 120, 80, ceiling=50)], Request(START, (200, 0, 10))
    assert flown(block, request, objective="length").path[:, 2].max() > 50
    assert flown(block, request).path[:, 2].max() < 25


@pytest.mark.parametrize(("wind", "climbs"), [(5, True), (-5, False)])
def test_it_climbs_into_a_tailwind_and_ducks_a_headwind(wind, climbs):
    result = flown([], Request(START, FAR), wind=(wind, 0), wind_shear=0.25, min_altitude=2)
    middle = result.path[len(result.path) // 2, 2]
    assert middle > 30 if climbs else middle < 3


def test_the_thriftiest_speed_is_the_one_of_least_energy_for_a_metre():
    result = flown([], Request(START, (3000, 0, 10)), objective="energy", max_speed=28)
    assert np.median(result.trajectory[:, 4]) == pytest.approx(18, abs=1)
    assert result.cost == pytest.approx(result.energy)


def test_a_moving_start_is_carried_on():
    moving = flown([], Request(START, FAR, start_velocity=(15, 0, 0)))
    assert moving.duration == pytest.approx(STRAIGHT - (15 / 3 + 3 / 4) / 2, rel=0.005)


def test_the_start_acceleration_is_carried_on():
    request = Request(START, GOAL, start_velocity=(5, 0, 0), start_acceleration=(0, 2, 0))
    rows = plan(Airspace([WALL]), request, QUICK).trajectory
    np.testing.assert_allclose(rows[0, 4:10], (5, 0, 0, 0, 2, 0), atol=1e-6)
    assert (np.linalg.norm(np.diff(rows[:, 7:10], axis=0), axis=1) <= 4 * np.diff(rows[:, 0])).all()


def test_a_start_too_fast_to_stop_swerves():
    flown([box(30, -2, 34, 2)], Request(START, FAR, start_velocity=(15, 0, 0)))


def test_a_start_beyond_the_speed_limit_comes_back_to_it():
    rows = plan(Airspace(), Request(START, FAR, start_velocity=(18, 0, 0)), QUICK).trajectory
    assert rows[0, 4] == 18 and rows[rows[:, 0] > 2.5, 4].max() <= 15


def test_via_points_are_passed_exactly_and_without_stopping():
    via = (300, 60, 10)
    rows = flown([], Request(START, (600, 0, 10), via=[via])).trajectory
    assert np.linalg.norm(rows[(rows[:, 1:4] == via).all(axis=1), 4:7]) > 14


def test_take_off_and_landing_are_vertical():
    path = flown([WALL], Request((0, 0, 0), (100, 0, 0)), min_altitude=8).path
    assert {tuple(point) for point in path[path[:, 2] < 8, :2]} == {(0, 0), (100, 0)}


def test_a_landing_is_broken_off_vertically():
    path = flown([WALL], Request((0, 0, 4), GOAL, start_velocity=(0, 0, -1)), min_altitude=8).path
    assert 3 < path[:, 2].min() < 4 and not path[path[:, 2] < 8, :2].any()


@pytest.mark.parametrize("velocity", [(0.2, 0.1, 1), (12, 0, 0), (0, -4, -1)])
def test_a_vehicle_adrift_under_the_band_needs_escape_clearance_and_is_told_so(velocity):
    request = Request((0, 0, 3), FAR, start_velocity=velocity)
    refusal = plan(Airspace(), request, QUICK.updated({"min_altitude": 8})).message
    assert re.search(r"lowest altitude allowed \(8 m\).*escape_clearance", refusal)
    result = plan(Airspace(), request, QUICK.updated({"min_altitude": 8, "escape_clearance": True}))
    heights = result.trajectory[:, 3]
    assert np.allclose(result.trajectory[0, 4:7], velocity)
    assert heights.min() > 2 and heights[result.trajectory[:, 0] > 10].min() >= 8


def test_a_strong_wind_slows_a_take_off():
    rows = flown([], Request((0, 0, 0), GOAL), min_altitude=8, wind=(14.8, 0)).trajectory
    assert rows[rows[:, 3] < 8, 6].max() <= math.sqrt(15**2 - 14.8**2)


def test_terrain_and_a_fence_are_kept():
    fence = Zone(shapely.box(0, 0, 400, 400).difference(shapely.box(150, -1, 250, 250)))
    airspace = Airspace(terrain=hills(np.random.default_rng(1), height=10), fence=fence)
    result = flown(airspace, Request((50, 50, 25), (350, 50, 25)), min_agl=10, max_agl=30)
    assert result.duration < 65


@pytest.mark.parametrize(("cost", "through"), [(0.02, True), (3, False)])
def test_a_soft_zone_is_crossed_only_if_that_pays(cost, through):
    result = flown([box(400, -150, 600, 150, cost=cost)], Request(START, FAR))
    assert result.risk == pytest.approx(200 * cost * through, abs=0.1)
    assert result.cost == pytest.approx(result.duration + result.risk / 15, rel=1e-3)


def test_a_turn_radius_and_headings_are_kept():
    request = Request(START, (300, 0, 10), start_heading=math.pi / 2, goal_heading=math.pi / 2)
    result = flown([], request, min_turn_radius=40)
    for x, y, _ in np.diff(result.path, axis=0)[[0, -1]]:
        assert math.atan2(y, x) == pytest.approx(math.pi / 2, abs=0.01)
    assert result.duration < 45


def test_a_band_without_thickness_is_kept():
    result = flown([WALL], Request(START, GOAL), min_altitude=10, max_altitude=10)
    assert (result.path[:, 2] == 10).all() and result.duration < 15


def test_random_trees_fly_as_well():
    guided, free = (flown([WALL], Request(START, GOAL), method=m) for m in ("guided", "free"))
    assert free.duration == pytest.approx(guided.duration, rel=0.02)


def test_a_seed_gives_one_flight_on_any_cores_and_its_expression_retraces_it():
    request = Request(START, GOAL, via=[(120, 60, 20)], start_velocity=(0, 4, 0))
    one, two = (flown([WALL], request, threads=threads) for threads in (1, 2))
    assert np.array_equal(one.trajectory, two.trajectory)
    assert np.array_equal(retrace(Airspace([WALL]), request, QUICK, one.expression), one.path)


@pytest.mark.parametrize("steps", [1, 3])
def test_optimisation_that_is_cut_short_still_beats_stopping_at_every_corner(steps):
    corners = np.array([(40 * n, 30 * (n % 2), 10) for n in range(9)], float)
    posts = [box(x - 1, -99, x + 1, 25) for x in corners[1:-1:2, 0]]
    posts += [box(x - 1, 5, x + 1, 99) for x in corners[2:-1:2, 0]]
    request, halt = Request(corners[0], corners[-1]), np.zeros(1, bool)
    itinerary = Itinerary(Airspace(posts), request, QUICK.resolved(), halt)
    flight = (
        Candidate(itinerary, [Route(corners)], Weights.of("time"), halt, steps).advance().flight
    )
    stopping = itinerary.validator.along(corners)
    assert not flight.fault and flight.plain.time < 0.9 * stopping.plain.time


def test_fitness_is_the_flights_cost():
    result = flown([WALL], Request(START, GOAL))
    assert result.log[-1].best_fitness == pytest.approx(result.duration, rel=0.04)


@pytest.mark.parametrize(
    ("zones", "velocity", "changes", "status", "cause"),
    [
        ([], 0, {"wind": (9, 12)}, Status.INVALID_REQUEST, "the wind is 15 m/s"),
        ([], 0, {"power_speeds": (0, 10), "power_watts": (9, 8)}, Status.INVALID_REQUEST, "cover"),
        ([], 0, {"objective": "energy", "max_speed": 31}, Status.INVALID_REQUEST, "0 to 30 m/s"),
        ([box(20, -99, 30, 99, id="dam")], 15, {}, Status.NO_VALID_PATH, "too fast.*'dam'"),
    ],
)
def test_what_cannot_be_flown_names_its_cause(zones, velocity, changes, status, cause):
    request = Request(START, GOAL, start_velocity=(velocity, 0, 0))
    result = plan(Airspace(zones), request, QUICK.updated(changes))
    assert result.status is status and not len(result.trajectory)
    assert re.search(cause, result.message)


def test_a_released_speed_beyond_the_default_power_table_still_plans():
    assert plan(Airspace(), Request(START, FAR), Settings(max_speed=60)).energy > 0


@pytest.mark.parametrize(
    "more", [{"objective": "time"}, {"max_jerk": 1}, {"max_energy": 1}, {"front": "time,risk"}]
)
def test_the_published_method_says_that_it_does_no_more(more):
    with pytest.raises(PlannerError, match=f"as published; {next(iter(more))}"):
        Settings(method="paper", **more)


def test_the_published_method_brakes_before_it_keeps_to_its_curve():
    changes = {"objective": "length", "max_jerk": 0, "population": 200, "generations": 10}
    flown([WALL], Request(START, GOAL, start_velocity=(0, 3, 0)), method="paper", **changes)
