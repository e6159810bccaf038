import numpy as np
import pytest

from gp_trajectory_planner import Request, Settings, Terrain
from gp_trajectory_planner.airspace.airspace import Airspace
from gp_trajectory_planner.formats.maps import Frame
from gp_trajectory_planner.missions.mission import mission_for
from scenes import box

ORIGIN = (8.5, 47.4)

pytestmark = pytest.mark.filterwarnings("error")


def mission(path, airspace=None, settings=None, **frame):
    path, frame = np.array(path, float), Frame(origin=ORIGIN, **frame)
    request = Request(path[0], path[-1])
    return mission_for(airspace or Airspace(), path, request, settings or Settings(), frame)


def outline(mission):
    return [(item.command.name, item.place[2]) for item in mission.items]


def test_a_flight_from_ground_to_ground_takes_off_and_lands():
    path = [(0, 0, 0), (0, 0, 30), (200, 0, 30), (200, 0, 0)]
    made = mission(path, settings=Settings(min_altitude=30), ground_elevation=410)
    assert outline(made) == [("TAKEOFF", 30), ("WAYPOINT", 30), ("WAYPOINT", 30), ("LAND", 0)]
    assert made.items[-1].place[:2] == made.items[-2].place[:2]
    assert (made.home, made.above_sea) == ((*ORIGIN, 410), False)


def test_a_goal_in_the_air_is_held_and_not_landed_on():
    path = [(0, 0, 30), (200, 0, 30), (200, 0, 8)]
    made = mission(path, settings=Settings(min_altitude=30))
    assert outline(made) == [("TAKEOFF", 30), ("WAYPOINT", 30), ("WAYPOINT", 30), ("WAYPOINT", 8)]


def test_a_start_above_a_zone_gets_no_take_off_through_it():
    airspace = Airspace([box(-10, -10, 10, 10, ceiling=20, id="hall")])
    with pytest.warns(UserWarning, match="no take-off.*'hall'"):
        made = mission([(0, 0, 30), (200, 0, 30)], airspace)
    assert outline(made) == [("WAYPOINT", 30), ("WAYPOINT", 30)]


def test_over_terrain_altitudes_are_above_sea_level_and_home_is_on_the_ground():
    slope = Terrain([[400, 440], [400, 440]], origin=(-100, -200), spacing=(400, 400))
    path = [(0, 0, 410), (0, 0, 460), (200, 0, 460), (200, 0, 430)]
    settings = Settings(max_altitude=500, min_agl=20)
    made = mission(path, Airspace(terrain=slope), settings, altitude_reference="sea")
    assert outline(made) == [("TAKEOFF", 460), ("WAYPOINT", 460), ("WAYPOINT", 460), ("LAND", 430)]
    assert (made.home[2], made.above_sea) == (410, True)


def test_nothing_lands_where_the_ground_is_unknown():
    made = mission([(0, 0, 30), (200, 0, 0.5)], altitude_reference="sea")
    assert outline(made)[-1] == ("WAYPOINT", 0.5)


def test_a_flight_along_the_ground_is_warned_of_and_has_no_waypoint_at_zero():
    with pytest.warns(UserWarning, match="--min-altitude"):
        made = mission([(0, 0, 0), (200, 0, 0)])
    assert [altitude for name, altitude in outline(made) if name != "LAND"] == [0.01] * 3


@pytest.mark.parametrize("start", [(0, 0, 25), (0, 0, 0)])
def test_a_goal_at_or_straight_above_the_start_is_a_mission_too(start):
    assert outline(mission([start, (0, 0, 25)])) == [("TAKEOFF", 25), ("WAYPOINT", 25)]
