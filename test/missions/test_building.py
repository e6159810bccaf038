import math

import numpy as np
import pytest

from drawn_missions import AUTOPILOTS, ORIGIN, points_of
from gp_trajectory_planner import (
    Airspace,
    PlannerError,
    Request,
    Result,
    Settings,
    Status,
    Stop,
    Terrain,
    check_mission,
    plan,
    plan_mission,
)
from gp_trajectory_planner.formats.maps import Frame
from gp_trajectory_planner.missions.autopilot import Autopilot
from gp_trajectory_planner.missions.building import built_mission
from gp_trajectory_planner.missions.mission import ABOVE_SEA, Command
from gp_trajectory_planner.missions.site import Site
from scenes import box, is_safe, random_zones

QUICK = {"generations": 1, "time_limit": 600}
BLOCK = box(-200, -200, 0, 0)


def built(path, airspace=None, settings=None, autopilot="px4", via=(), **frame):
    path = np.array(path, float)
    site = Site(airspace or Airspace(), Frame(origin=ORIGIN, **frame), settings or Settings())
    request, result = Request(path[0], path[-1], via=via), Result(status=Status.OK, path=path)
    return built_mission(site, request, result, [Autopilot(autopilot)])


def planned(airspace, request, settings, autopilot, **more):
    result = plan(airspace, request, settings)
    return plan_mission(
        airspace, request, result, settings, autopilot=autopilot, origin=ORIGIN, **more
    )


def outline(report):
    flown = (item for item in report.mission.items if item.command < Command.DELAY)
    return [(Command(item.command).name, item.place[2]) for item in flown]


def speeds(report):
    return [i.params[:2] for i in report.mission.items if i.command == Command.CHANGE_SPEED]


def test_a_flight_from_ground_to_ground_takes_off_and_lands():
    path = [(0, 0, 0), (0, 0, 30), (200, 0, 30), (200, 0, 0)]
    made = built(path, settings=Settings(min_altitude=30), ground_elevation=410)
    assert outline(made) == [("TAKEOFF", 30), ("WAYPOINT", 30), ("WAYPOINT", 30), ("LAND", 0)]
    assert made.mission.items[-1].place[:2] == made.mission.items[-2].place[:2]
    assert (made.mission.home, made.notices) == ((*ORIGIN, 410), ())


def test_a_goal_in_the_air_is_held_and_not_landed_on():
    made = built([(0, 0, 30), (200, 0, 30), (200, 0, 8)], settings=Settings(min_altitude=30))
    assert outline(made) == [("TAKEOFF", 30), ("WAYPOINT", 30), ("WAYPOINT", 30), ("WAYPOINT", 8)]


def test_a_start_above_a_zone_gets_no_take_off_through_it():
    airspace = Airspace([box(-10, -10, 10, 10, ceiling=20, id="hall")])
    made = built([(0, 0, 30), (200, 0, 30)], airspace)
    assert outline(made) == [("WAYPOINT", 30), ("WAYPOINT", 30)]
    assert "no take-off" in made.notices[0] and "'hall'" in made.notices[0]


def test_a_start_inside_a_clearance_gives_no_mission():
    settings = Settings(clearance=3, escape_clearance=True)
    with pytest.raises(PlannerError, match="cannot begin where it is in zone"):
        built([(1, -50, 20), (10, -50, 20), (10, -150, 20)], Airspace([BLOCK]), settings)


def test_over_terrain_altitudes_are_above_sea_level_and_home_is_on_the_ground():
    slope = Terrain([[400, 440], [400, 440]], origin=(-100, -200), spacing=(400, 400))
    path = [(0, 0, 410), (0, 0, 460), (200, 0, 460), (200, 0, 430)]
    settings = Settings(max_altitude=500, min_agl=20)
    made = built(path, Airspace(terrain=slope), settings, altitude_reference="sea")
    assert outline(made) == [("TAKEOFF", 460), ("WAYPOINT", 460), ("WAYPOINT", 460), ("LAND", 430)]
    assert (made.mission.home[2], made.mission.items[0].frame) == (410, ABOVE_SEA)


def test_nothing_lands_where_the_ground_is_unknown():
    made = built([(0, 0, 30), (200, 0, 0.5)], altitude_reference="sea")
    assert outline(made)[-1] == ("WAYPOINT", 0.5)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_flight_along_the_ground_is_warned_of_and_has_no_waypoint_at_zero(autopilot):
    made = built([(0, 0, 0), (200, 0, 0)], autopilot=autopilot)
    assert [altitude for name, altitude in outline(made) if name != "LAND"] == [0.01] * 3
    assert "--min-altitude" in made.notices[0]


@pytest.mark.parametrize("start", [(0, 0, 25), (0, 0, 0)])
def test_a_goal_at_or_straight_above_the_start_is_a_mission_too(start):
    assert outline(built([start, (0, 0, 25)])) == [("TAKEOFF", 25), ("WAYPOINT", 25)]


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_tight_corner_moves_out_and_needs_no_stop_and_no_radius(autopilot):
    path = [(-100, 1.02, 20), (1.02, 1.02, 20), (1.02, -100, 20)]
    made = built(path, Airspace([BLOCK]), autopilot=autopilot)
    assert is_safe([BLOCK], made.track[:, 1:], 0.95)
    assert 0.5 < math.dist(points_of(made.mission)[1], path[1]) < 4.1
    assert {item.params[:2] for item in made.mission.items if item.command == 16} == {(0, 0)}


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_via_point_is_not_moved_and_the_vehicle_stops_there_instead(autopilot):
    path = [(-100, 4, 20), (1.1, 1.1, 20), (1.1, -100, 20)]
    made = built(path, Airspace([BLOCK, box(2.3, -50, 9, 9)]), autopilot=autopilot, via=[path[1]])
    assert points_of(made.mission) == pytest.approx(np.array(path), abs=0.03)
    assert [i.params[0] > 0 for i in made.mission.items if i.command == 16][1]
    assert "stops briefly" in made.notices[0]
    assert is_safe([BLOCK], made.track[:, 1:], 0.95)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
@pytest.mark.parametrize("seed", range(3))
def test_planned_missions_keep_their_clearance_and_pass_the_check(seed, autopilot):
    zones = random_zones(np.random.default_rng(seed), 25, 220, (90, 90))
    airspace, settings = Airspace(zones), Settings(min_altitude=5, max_speed=8, **QUICK)
    made = planned(airspace, Request((20, 20, 0), (380, 370, 0)), settings, autopilot)
    assert is_safe(zones, made.track[::2, 1:], 0.9)
    assert check_mission(airspace, made.mission, settings, origin=ORIGIN).ok


def test_the_speeds_are_written_and_the_time_is_the_missions_own():
    path, settings = [(0, 0, 20), (1000, 0, 20)], Settings(max_speed=4, max_climb_speed=1)
    px4, ardupilot = (built(path, settings=settings, autopilot=one) for one in AUTOPILOTS)
    assert (speeds(px4), speeds(ardupilot)) == ([(1, 4)], [(2, 1), (1, 4)])
    assert 250 + 20 / 3 < px4.duration < 285
    assert 250 + 20 / 1 < ardupilot.duration < 285


def test_in_a_wind_each_leg_has_the_ground_speed_that_the_airspeed_allows():
    path = [(0, 0, 20), (300, 0, 20), (0, 0, 20)]
    made = built(path, settings=Settings(max_speed=8, wind=(3, 0)), via=[path[1]])
    assert speeds(made) == [(1, 11), (1, 5)]


def test_px4_is_not_sent_faster_than_it_flies_and_its_energy_is_that_of_its_own_speed():
    path, settings = [(0, 0, 20), (5000, 0, 20)], Settings(max_speed=25, objective="energy")
    px4, ardupilot = (built(path, settings=settings, autopilot=one) for one in AUTOPILOTS)
    assert speeds(px4) == [(1, 12)] and "MPC_XY_VEL_MAX" in px4.notices[0]
    assert speeds(ardupilot) == [(1, 18)]  # the least joules for a metre in the default table
    assert px4.energy == pytest.approx(128 * 5000 / 12, rel=0.15)
    assert ardupilot.energy == pytest.approx(159 * 5000 / 18, rel=0.15)


def test_a_mission_slows_to_stay_within_max_energy_and_is_refused_if_that_is_not_enough():
    path, fast = [(0, 0, 20), (5000, 0, 20)], Settings(max_speed=30)
    hasty = built(path, settings=fast, autopilot="ardupilot")
    budget = 0.9 * hasty.energy
    made = built(path, settings=fast.updated({"max_energy": budget}), autopilot="ardupilot")
    assert made.energy <= budget and made.duration > hasty.duration
    with pytest.raises(PlannerError, match=r"needs .* kJ, more than max_energy"):
        built(path, settings=fast.updated({"max_energy": budget / 2}), autopilot="ardupilot")


TOUR = Request(
    (0, 0, 0),
    (0, 0, 0),
    stops=[
        Stop((50, 0, 20), hold=2.5, heading=math.radians(180)),
        Stop((50, 50, 0), hold=10),
        Stop((0, 50, 20), heading=math.radians(45)),
    ],
    goal_heading=math.radians(90),
)


def test_px4_gets_holds_and_compass_headings_in_its_waypoints():
    made = planned(Airspace(), TOUR, Settings(min_altitude=10, **QUICK), "px4")
    waypoints = [item for item in made.mission.items if item.command == Command.WAYPOINT]
    assert [(i.params[0], i.place[2]) for i in waypoints if i.params[0]] == [(2.5, 20), (10, 1)]
    assert [i.params[3] for i in waypoints if not math.isnan(i.params[3])] == [270, 45, 0]
    assert "holds 1 m above" in made.notices[0]


def test_ardupilot_gets_whole_seconds_and_a_yaw_command_before_each_heading():
    items = planned(Airspace(), TOUR, Settings(min_altitude=10, **QUICK), "ardupilot").mission.items
    assert [i.params[0] for i in items if i.command == Command.WAYPOINT and i.params[0]] == [3, 10]
    yaws = [n for n, item in enumerate(items) if item.command == Command.CONDITION_YAW]
    assert [items[n].params[0] for n in yaws] == [270, 45, 0]
    assert items[yaws[0] + 1].params[0] == 3


def test_the_maps_fence_becomes_an_inclusion_area_within_it():
    fence = box(-50, -50, 250, 50)
    made = planned(Airspace(fence=fence), Request((0, 0, 9), (200, 0, 9)), Settings(), "px4")
    ((area),) = made.mission.geofence
    corners = Frame(origin=ORIGIN).from_lonlat(area.points)
    assert area.inclusion
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx(
        [-50, -50, 250, 50], abs=0.02
    )


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({}, "origin"),
        ({"origin": (47.4, 200)}, "not a longitude"),
        ({"origin": ORIGIN, "autopilot": "betaflight"}, "px4 or ardupilot"),
        ({"origin": ORIGIN, "return_altitude": math.nan}, "return altitude"),
    ],
)
def test_a_bad_argument_is_named(keywords, cause):
    request = Request((0, 0, 9), (20, 0, 9))
    with pytest.raises(PlannerError, match=cause):
        plan_mission(Airspace(), request, plan(Airspace(), request), **keywords)
