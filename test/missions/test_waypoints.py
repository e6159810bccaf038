import itertools
import math

import numpy as np
import pyproj
import pytest
import shapely

from gp_trajectory_planner import PlannerError, Request, Settings, Status, Zone
from gp_trajectory_planner.airspace.airspace import Airspace
from gp_trajectory_planner.airspace.check import check_path
from gp_trajectory_planner.formats.maps import Frame
from gp_trajectory_planner.missions.thinning import thin
from gp_trajectory_planner.missions.tracks import in_short_pieces, sideways_gap
from gp_trajectory_planner.missions.waypoints import breaches_of, waypoints_for
from gp_trajectory_planner.planner import plan
from scenes import box, hills, is_safe, length, random_zones

FRAME = Frame(origin=(24.9, 60.2))
BLOCK = box(-200, -200, 0, 0)


def round_the_block(radius):
    """East along the block's north side, then south, one millimetre outside that radius."""
    angles = np.radians(np.arange(82.5, 0, -15))
    reach = (radius + 0.001) / math.cos(math.radians(7.5))
    arc = [(reach * math.cos(angle), reach * math.sin(angle), 20) for angle in angles]
    return np.array([(-300, radius + 0.001, 20), *arc, (radius + 0.001, -300, 20)])


def waypoints(airspace, path, settings, **more):
    path = np.array(path, float)
    lonlat = waypoints_for(airspace, path, Request(path[0], path[-1], **more), settings, FRAME)
    assert lonlat.tolist() == [
        [float(f"{lon:.7f}"), float(f"{lat:.7f}"), float(f"{alt:.2f}")] for lon, lat, alt in lonlat
    ]
    return FRAME.from_lonlat(lonlat)


def test_a_tight_rounded_corner_becomes_its_outer_corner_with_room_to_spare():
    found = waypoints(Airspace([BLOCK]), round_the_block(2), Settings(clearance=2))
    assert found.shape == (3, 3)
    assert found[1] == pytest.approx((2, 2, 20), abs=0.3)
    assert is_safe([BLOCK], found, 2.03)


def test_plain_rounding_would_have_breached_such_a_path():
    airspace, settings, path = Airspace([BLOCK]), Settings(clearance=2), round_the_block(2)
    assert not check_path(airspace, path, settings)
    assert breaches_of(airspace, FRAME.to_lonlat(path).round(7), settings, FRAME)


def test_an_outer_corner_is_not_put_where_another_zone_stands():
    zones = [BLOCK, box(9.5, 9.5, 50, 50)]
    found = waypoints(Airspace(zones), round_the_block(6), Settings(clearance=6))
    assert len(found) == 4
    assert is_safe(zones, found, 6)


def test_thinning_does_not_cut_through_a_costly_soft_zone():
    path = np.array([(-50, 50, 20), (-1, 101, 20), (101, 101, 20), (150, 50, 20)], float)
    park = box(0, 0, 100, 100, cost=5)
    found = thin(Airspace([park]), path, Request(path[0], path[-1]), Settings())
    assert shapely.LineString(found).intersection(park.footprint).length < 1


def test_via_points_stay_even_on_a_straight_line():
    path = [(0, 0, 20), (30, 0, 20), (50, 0, 20), (100, 0, 20)]
    found = waypoints(Airspace(), path, Settings(), via=[path[2]])
    assert found == pytest.approx(np.array(path)[[0, 2, 3]], abs=0.02)


def test_a_path_along_the_ceiling_is_rounded_down():
    found = waypoints(Airspace(), [(0, 0, 30.487), (90, 0, 30.487)], Settings(max_altitude=30.487))
    assert found[:, 2].tolist() == [30.48, 30.48]


def test_a_path_without_room_for_rounding_is_refused():
    band = Settings(min_altitude=30.004, max_altitude=30.006)
    with pytest.raises(PlannerError, match=r"no room .* below the lowest altitude") as refusal:
        waypoints(Airspace(), [(0, 0, 30.005), (90, 0, 30.005)], band)
    assert refusal.value.status is Status.NO_VALID_PATH


def test_the_tracks_of_a_long_leg_part_as_the_earths_curvature_says():
    gap = sideways_gap(np.array([-5000.0, 0, 20]), np.array([5000.0, 0, 20]), FRAME)
    assert gap == pytest.approx(10_000**2 * math.tan(math.radians(60.2)) / 8 / 6.39e6, rel=0.01)


def test_a_long_leg_is_safe_as_a_geodesic_and_as_a_line_in_degrees():
    mast = box(1200, -3, 1210, -1.01)  # a line in degrees would sag 3 m here, and hit it
    airspace, path = Airspace([mast]), np.array([(-5000.0, 0, 20), (5000.0, 0, 20)])
    assert not check_path(airspace, path)
    assert breaches_of(airspace, FRAME.to_lonlat(path), Settings(), FRAME)
    lonlat = FRAME.to_lonlat(waypoints(airspace, path, Settings()))
    assert len(lonlat) <= 5
    for a, b in itertools.pairwise(lonlat):
        geodesic = [(*p, 20) for p in pyproj.Geod(ellps="WGS84").npts(*a[:2], *b[:2], 200)]
        for track in (geodesic, np.linspace(a, b, 200)):
            assert is_safe([mast], FRAME.from_lonlat(track), 1)


def test_a_leg_across_the_antimeridian_takes_the_short_way():
    frame = Frame(origin=(179.999, -17.0))
    assert sideways_gap(np.array([-900.0, 0, 20]), np.array([900.0, 0, 20]), frame) < 0.03


def test_short_pieces_keep_the_line_and_its_turn_radius():
    path, settings = round_the_block(600), Settings(min_turn_radius=600)
    pieces = in_short_pieces(path, 600)
    assert len(pieces) > len(path)
    assert length(pieces) == pytest.approx(length(path))
    assert not check_path(Airspace(), pieces, settings)


LIMITS = {
    "plain": {},
    "take-off": {"min_altitude": 15},
    "climb": {"max_climb_angle": 12},
    "turn": {"min_turn_radius": 15, "max_climb_angle": 20},
    "terrain": {"min_agl": 12, "max_agl": 25},
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limits", LIMITS)
def test_planned_paths_thin_to_safe_waypoints(limits, seed):
    rng = np.random.default_rng(seed)
    zones = [*random_zones(rng, 14, 220, (90, 90)), Zone(shapely.Point(200, 200).buffer(30))]
    terrain = hills(rng, height=9) if limits == "terrain" else None
    airspace = Airspace(zones, terrain=terrain)
    settings = Settings(generations=1, time_limit=600, threads=1, **LIMITS[limits])
    request = Request((20, 20, 10), (380, 370, 10), via=[(370, 30, 22)])
    path = plan(airspace, request, settings).path

    found = waypoints(airspace, path, settings, via=request.via)
    assert len(found) < len(path)
    assert length(found) < 1.025 * length(path)
    assert is_safe(zones, found, 1)
    assert not check_path(airspace, found, settings)
    for stop in (request.start, *request.via, request.goal):
        assert np.linalg.norm(found - stop, axis=1).min() < 0.03
