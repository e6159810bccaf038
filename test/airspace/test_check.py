import math
import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gp_trajectory_planner import Airspace, Settings, Terrain, Zone, check_path
from scenes import box, breaches, hills, random_zones

WIDE = Settings(min_altitude=-1000, max_altitude=1000, vertical_legs=False)


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([0, 0.5, 4]), st.sampled_from([0, 4.5e6]))
def test_names_exactly_the_zones_that_shapely_finds(seed, clearance, shift):
    rng = np.random.default_rng(seed)
    zones = random_zones(rng, shift=(shift, shift))
    path = np.cumsum(rng.normal(0, 8, (40, 3)), axis=0) % 80 + (shift, shift, 0)
    path[10, :2], path[20, 2], path[30] = path[9, :2], path[19, 2], path[29]
    found = check_path(Airspace(zones), path, WIDE.updated({"clearance": clearance}))
    expected = {
        (n, zone.id)
        for n in range(len(path) - 1)
        for zone in zones
        if breaches(zone, path[n], path[n + 1], clearance)
    }
    assert {(breach.segment, breach.zone) for breach in found} == expected


@pytest.mark.parametrize(
    ("path", "clearance", "safe"),
    [
        ([(-5, 10, 5), (15, 10, 5)], 0, False),
        ([(-5, 5, 10), (15, 5, 10)], 0, False),
        ([(5, 15, 5), (15, 5, 5)], 0, False),
        ([(5, 5, 5)], 0, False),
        ([(-5, 10.001, 5), (15, 10.001, 5)], 0, True),
        ([(-5, 12, 5), (15, 12, 5)], 2, True),
        ([(-5, 11.999, 5), (15, 11.999, 5)], 2, False),
        ([(-5, 5, 12), (15, 5, 12)], 2, True),
        ([(-5, 5, -1.999), (15, 5, -1.999)], 2, False),
        ([(5, 5, 50), (5, 5, -50)], 1, False),
    ],
)
def test_touching_is_a_breach_and_the_clearance_itself_is_not(path, clearance, safe):
    airspace = Airspace([box(0, 0, 10, 10, floor=0, ceiling=10)])
    assert (not check_path(airspace, path, WIDE.updated({"clearance": clearance}))) is safe


@pytest.mark.parametrize("path", [[], [(0, 0)], [(0, 0, 1), (math.nan, 0, 1)], [(math.inf, 0, 1)]])
def test_a_malformed_path_is_never_safe(path):
    assert check_path(Airspace(), path)


@settings(max_examples=20)
@given(st.integers(0, 2**32))
def test_the_ground_is_checked_between_the_points_too(seed):
    rng = np.random.default_rng(seed)
    terrain = hills(rng)
    a, b = rng.uniform((0, 0, 40), (400, 400, 60), (2, 3))
    dense = np.linspace(a, b, 100_000)
    above = dense[:, 2] - terrain.height_at(dense)

    def safe(low, high):
        band = WIDE.updated({"min_agl": low, "max_agl": high})
        return not check_path(Airspace(terrain=terrain), [a, b], band)

    assert safe(above.min() - 0.02, above.max() + 0.02)
    assert not safe(above.min() + 0.001, 1000)
    assert not safe(0, above.max() - 0.001)


def test_nothing_flies_over_missing_ground():
    heights = np.zeros((5, 5))
    heights[2, 2] = np.nan
    airspace = Airspace(terrain=Terrain(heights, origin=(0, 0), spacing=(10, 10)))
    assert not check_path(airspace, [(0, 5, 50), (40, 5, 50)])
    assert "without data" in check_path(airspace, [(0, 15, 50), (40, 15, 50)])[0].reason
    assert "off the terrain" in check_path(airspace, [(0, 5, 50), (41, 5, 50)])[0].reason


@pytest.mark.parametrize(
    ("path", "safe"),
    [
        ([(10, 90, 20), (10, 10, 20), (90, 10, 20)], True),
        ([(10, 90, 20), (90, 10, 20)], False),
        ([(10, 90, 20), (0.5, 10, 20)], False),
        ([(500, 500, 20), (600, 500, 20)], False),
        ([(10, 90, 20), (10, 10, 49.5)], False),
        ([(10, 90, 0), (10, 90, 20)], False),
    ],
)
def test_a_path_keeps_its_clearance_inside_the_fence(path, safe):
    outline = [(0, 0), (100, 0), (100, 20), (20, 20), (20, 100), (0, 100)]
    airspace = Airspace(fence=Zone.from_outline(outline, floor=10, ceiling=50))
    assert (not check_path(airspace, path)) is safe


def test_a_take_off_and_a_landing_work_in_a_fence_that_stands_on_the_ground():
    path = [(10, 10, 0), (10, 10, 20), (90, 10, 20), (90, 10, 0)]
    assert not check_path(Airspace(fence=box(0, 0, 100, 100, floor=0, ceiling=50)), path)


def test_only_a_vertical_first_or_last_segment_may_go_below_the_band():
    band = Settings(min_altitude=10)
    flight = [(0, 0, 0), (0, 0, 10), (50, 0, 10), (50, 0, 0)]
    assert not check_path(Airspace(), flight, band)
    assert check_path(Airspace(), flight, band.updated({"vertical_legs": False}))
    assert check_path(Airspace(), [(1, 0, 0), *flight[1:]], band)
    assert check_path(Airspace(), [*flight, (50, 0, 10)], band)
    assert check_path(Airspace([box(-5, -5, 5, 5, floor=4, ceiling=5)]), flight, band)


def test_an_escape_may_not_get_nearer_first():
    airspace = Airspace([box(0, 0, 10, 10)])
    rules = Settings(clearance=3, escape_clearance=True)
    assert not check_path(airspace, [(11, 5, 5), (14, 5, 5)], rules)
    assert check_path(airspace, [(11, 5, 5), (14, 5, 5)], Settings(clearance=3))
    assert check_path(airspace, [(12, 9, 5), (8, 20, 5)], rules)
    assert check_path(airspace, [(9, 5, 5), (14, 5, 5)], rules)


@pytest.mark.parametrize(("radius", "safe"), [(49, True), (51, False)])
def test_the_turn_radius_is_measured_on_the_polyline(radius, safe):
    angles = np.linspace(0, np.pi, 40)
    circle = np.column_stack([50 * np.cos(angles), 50 * np.sin(angles), np.full(40, 10)])
    assert (not check_path(Airspace(), circle, Settings(min_turn_radius=radius))) is safe


def test_a_repeated_point_does_not_hide_a_corner():
    corner = [(0, 0, 5), (10, 0, 5), (10, 0, 5), (10, 10, 5)]
    assert check_path(Airspace(), corner, Settings(min_turn_radius=20))


@pytest.mark.parametrize(("limit", "safe"), [(45.1, True), (44.9, False)])
def test_the_climb_angle_holds_downwards_too(limit, safe):
    slope = [(0, 0, 20), (10, 0, 10)]
    assert (not check_path(Airspace(), slope, Settings(max_climb_angle=limit))) is safe


def test_a_soft_zone_is_no_breach():
    assert not check_path(Airspace([box(0, 0, 10, 10, cost=5)]), [(-5, 5, 5), (15, 5, 5)])


def test_an_airspace_survives_pickling():
    parts = shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(5, 0, 6, 1)])
    airspace = pickle.loads(pickle.dumps(Airspace([Zone(parts, id="pair")])))
    assert [b.zone for b in check_path(airspace, [(5.5, -9, 5), (5.5, 9, 5)])] == ["pair"]
