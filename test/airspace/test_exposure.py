from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gp_trajectory_planner import Airspace, Settings
from gp_trajectory_planner.airspace.airspace import space_of
from gp_trajectory_planner.airspace.exposure import SPANS_SHAPE, intrusion, toll
from scenes import box, random_zones


def inside(zone, points, clearance):
    near = shapely.distance(zone.footprint, shapely.points(points[:, :2])) <= clearance
    z = points[:, 2]
    return near & (z >= zone.floor - clearance) & (z <= zone.ceiling + clearance)


def random_segment(rng):
    a, b = rng.uniform(0, (100, 100, 60), (2, 3))
    return tuple(a), tuple(b), np.linspace(a, b, 2000), np.linalg.norm(b - a)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from([0, 3]))
def test_intrusion_is_the_length_inside_any_grown_zone(seed, clearance):
    rng = np.random.default_rng(seed)
    zones = random_zones(rng, 20)
    a, b, dense, length = random_segment(rng)
    space = space_of(Airspace(zones), Settings(clearance=clearance))
    covered = np.any([inside(zone, dense, clearance) for zone in zones], axis=0)
    found = intrusion(space, a, b, np.empty(SPANS_SHAPE))
    assert found == pytest.approx(covered.mean() * length, abs=0.003 * length)


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_each_soft_zone_charges_for_the_length_inside_it(seed):
    rng = np.random.default_rng(seed)
    zones = [replace(zone, cost=rng.uniform(0.5, 2)) for zone in random_zones(rng, 20)]
    a, b, dense, length = random_segment(rng)
    expected = sum(zone.cost * inside(zone, dense, 0).mean() * length for zone in zones)
    found = toll(space_of(Airspace(zones), Settings()), a, b, np.inf)
    assert found == pytest.approx(expected, abs=0.005 * length)


def test_more_zones_than_spans_never_count_for_less():
    zones = [box(2 * n, -1, 2 * n + 1, 1) for n in range(200)]
    space = space_of(Airspace(zones), Settings(clearance=0))
    assert 200 <= intrusion(space, (-1.0, 0.0, 5.0), (400.0, 0.0, 5.0), np.empty(SPANS_SHAPE)) < 401
