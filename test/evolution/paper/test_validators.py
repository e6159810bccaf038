import math

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Airspace, Request, Settings, Zone, plan
from gp_trajectory_planner.evolution.paper.validators import VALIDATORS
from gp_trajectory_planner.evolution.thread_pool import ThreadPool
from gp_trajectory_planner.search.itinerary import Itinerary
from scenes import GOAL, START, WALL, box, is_safe, random_zones

LINE = np.linspace(START, GOAL, 101)
BAY = Zone(shapely.box(40, -9, 60, 9) - shapely.box(39, -5, 55, 5))


def validator(name, zones):
    settings, pool = Settings(method="paper", clearance=0).resolved(), ThreadPool(1, math.inf)
    request = Request((-99, -99, 0), (199, 199, 0))
    (leg,) = Itinerary(Airspace(zones), request, settings, pool.halt).legs
    return VALIDATORS[name](leg, pool)


@pytest.mark.parametrize("name", VALIDATORS)
def test_overlapping_zones_count_once_and_heights_count(name):
    zones = [box(19.5, -5, 40.5, 5), box(29.5, -9, 50.5, 9), box(60, -5, 70, 5, ceiling=9)]
    zones += [box(70, -5, 80, 5, floor=11), box(80, -5, 90, 5, cost=1)]
    assert validator(name, zones).intersection(LINE) == pytest.approx(31, abs=0.1)


@pytest.mark.parametrize(("name", "exact"), [("shapely", 1), ("delaunay", 0), ("hull", 0)])
def test_vertex_tests_miss_a_thin_wall_and_fill_a_bay(name, exact):
    assert bool(validator(name, [box(50.3, -5, 50.6, 5)]).intersection(LINE)) == exact
    assert bool(validator(name, [BAY]).intersection(LINE[:50])) != exact


@pytest.mark.parametrize("seed", range(5))
def test_the_shapely_validator_finds_what_the_plain_judge_finds(seed):
    rng = np.random.default_rng(seed)
    zones = random_zones(rng)
    ours = validator("shapely", zones)
    for path in rng.uniform(0, (100, 100, 60), (30, 2, 3)):
        if is_safe(zones, path, 0.05) == is_safe(zones, path, 0.001):
            assert (ours.intersection(path) == 0) == is_safe(zones, path, 0.001)


@pytest.mark.parametrize("name", VALIDATORS)
def test_each_validator_steers_a_search_to_a_safe_path(name):
    settings = Settings(method="paper", validator=name, population=60, generations=6, time_limit=99)
    result = plan(Airspace([WALL]), Request(START, GOAL), settings)
    assert result.ok
    assert is_safe([WALL], result.path, 1)


@pytest.mark.parametrize("name", ["delaunay", "hull"])
def test_a_breach_that_a_vertex_test_misses_is_no_success(name):
    sheet = box(50.31, -1e5, 50.32, 1e5)
    settings = Settings(
        method="paper", validator=name, population=30, generations=3, clearance=0, time_limit=99
    )
    result = plan(Airspace([sheet]), Request(START, GOAL), settings)
    assert result.log[-1].best_fitness == pytest.approx(100)
    assert (result.ok, len(result.path)) == (False, 0)
