import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Airspace, Request, Settings, Status, Terrain, plan
from scenes import box

BRIEF = Settings(generations=1, time_limit=600)
WALL = box(45, -20, 55, 30)
GROUNDED = Request((0, 0, 0), (100, 0, 0))


def test_takes_off_and_lands_vertically():
    path = plan(Airspace([WALL]), GROUNDED, BRIEF.updated({"min_altitude": 10})).path
    assert path[[0, 1, -2, -1]].tolist() == [[0, 0, 0], [0, 0, 10], [100, 0, 10], [100, 0, 0]]
    assert path[1:-1, 2].min() >= 10


def test_takes_off_to_min_agl_with_vehicle_limits_set():
    terrain = Terrain(np.full((2, 2), 30.0), origin=(-500, -500), spacing=(1000, 1000))
    settings = BRIEF.updated({"min_agl": 20, "min_turn_radius": 15, "max_climb_angle": 10})
    request = Request((0, 0, 30), (100, 0, 30), start_heading=0.0)
    path = plan(Airspace([WALL], terrain=terrain), request, settings).path
    assert path[1] == pytest.approx([0, 0, 50], abs=0.1)


@pytest.mark.parametrize(
    ("zone", "changes", "status"),
    [
        (box(-5, -5, 5, 5, floor=4, ceiling=6), {}, Status.START_OCCUPIED),
        (box(95, -5, 105, 5, floor=4, ceiling=6), {}, Status.GOAL_OCCUPIED),
        (WALL, {"vertical_legs": False}, Status.START_OUTSIDE_MAP),
    ],
)
def test_a_vertical_leg_that_is_blocked_or_unwanted_is_refused(zone, changes, status):
    settings = BRIEF.updated({"min_altitude": 10, **changes})
    assert plan(Airspace([zone]), GROUNDED, settings).status is status


def test_a_start_far_below_the_ground_is_outside_the_map():
    result = plan(Airspace(), Request((0, 0, -5), (9, 0, 9)), BRIEF)
    assert result.status is Status.START_OUTSIDE_MAP


def test_a_drifted_vehicle_may_opt_for_a_way_out_that_never_gets_nearer():
    zones = [WALL, box(0, 30, 55, 40)]
    request, settings = Request((44, 28.5, 10), (100, 0, 10)), BRIEF.updated({"clearance": 3})
    assert plan(Airspace(zones), request, settings).status is Status.START_OCCUPIED
    path = plan(Airspace(zones), request, settings.updated({"escape_clearance": True})).path
    leg = shapely.points(np.linspace(path[0], path[1], 200)[:, :2])
    for zone in zones:
        gaps = shapely.distance(zone.footprint, leg)
        assert np.diff(gaps).min() >= -1e-9
        assert gaps[-1] >= 3


def test_there_is_no_escape_from_inside_a_zone():
    settings = BRIEF.updated({"escape_clearance": True})
    result = plan(Airspace([WALL]), Request((45.1, 0, 10), (0, 0, 10)), settings)
    assert result.status is Status.START_OCCUPIED


@pytest.mark.parametrize("z", [119.6, 130, 165])
@pytest.mark.parametrize(
    ("changes", "fence", "limit"),
    [
        ({}, None, "max_altitude (120 m"),
        ({"max_altitude": 500}, box(-400, -400, 400, 400, ceiling=150), "fence's ceiling (150 m)"),
    ],
)
def test_ground_that_leaves_no_room_names_the_upper_limit(z, changes, fence, limit):
    terrain = Terrain(np.full((2, 2), 119.6), origin=(-500, -500), spacing=(1000, 1000))
    airspace, settings = Airspace(terrain=terrain, fence=fence), BRIEF.updated(changes)
    result = plan(airspace, Request((0, 0, z), (100, 0, z)), settings.updated({"min_agl": 40}))
    assert result.status is Status.START_OUTSIDE_MAP
    assert limit in result.message
    assert "must be at z = 159.6" in result.message
