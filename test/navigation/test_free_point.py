import math

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Settings, check_path
from gp_trajectory_planner.navigation.free_point import nearest_free_point
from scenes import box, random_zones

BLOCK = Airspace([box(0, 0, 20, 20, ceiling=30)], fence=box(-50, -50, 50, 50))
RULES = Settings(clearance=1, min_altitude=5, max_altitude=40, separation=3)


@pytest.mark.parametrize(
    ("point", "nearest"),
    [
        ((-5, 0, 10), (-5, 0, 10)),
        ((2, 10, 10), (-1, 10, 10)),
        ((10, 10, 28), (10, 10, 31)),
        ((18, 10, 0), (21, 10, 0)),  # a landing
        ((-20, 0, 42), (-20, 0, 40)),
        ((51, 0, 10), (49, 0, 10)),
        ((10, 10, 10), None),
    ],
)
def test_a_goal_gives_way_sideways_upwards_or_not_at_all(point, nearest):
    assert nearest_free_point(BLOCK, point, 4, RULES) == pytest.approx(nearest, abs=0.07)


def test_it_keeps_the_separation_from_a_parked_vehicle():
    found = nearest_free_point(BLOCK, (-20, 0, 10), 4, RULES, [(-21, 0, 10)])
    assert 3 <= math.dist(found, (-21, 0, 10)) < 3.1


def test_no_sampled_free_point_is_nearer():
    rng, moved = np.random.default_rng(0), 0
    airspace, rules = Airspace(random_zones(rng, 40)), Settings(clearance=1, vertical_legs=False)
    for point in map(tuple, rng.uniform((0, 0, 2), (100, 100, 30), (60, 3))):
        found = nearest_free_point(airspace, point, 50, rules)
        assert not check_path(airspace, [found], rules)
        if (gap := math.dist(found, point)) > 0.2:
            moved += 1
            ways = rng.normal(size=(40, 3))
            ways *= (gap - 0.2) / np.linalg.norm(ways, axis=1, keepdims=True)
            assert all(check_path(airspace, [point + way], rules) for way in ways)
    assert moved > 5
