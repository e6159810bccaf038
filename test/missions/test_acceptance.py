import math

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, plan
from gp_trajectory_planner.formats.maps import Frame
from gp_trajectory_planner.missions.acceptance import acceptance_radii
from gp_trajectory_planner.missions.mission import Command, mission_for
from scenes import GOAL, START, WALL, box, is_safe, random_zones

FRAME = Frame(origin=(8.5, 47.4))
BLOCK = box(-200, -200, 0, 0)


def waypoints_of(airspace, path, settings, **more):
    mission = mission_for(airspace, path, Request(path[0], path[-1], **more), settings, FRAME)
    items = [item for item in mission.items if item.command is Command.WAYPOINT]
    return FRAME.from_lonlat([item.place for item in items]), [item.radius for item in items]


def flown(points, radii):
    """The line of a vehicle that turns for the next point on entering each one's radius."""
    line = [points[0]]
    for point, radius in zip(points[1:-1], radii[1:-1], strict=True):
        away = math.dist(line[-1], point)
        line.append(point + (line[-1] - point) * min(radius / away, 1))
    return [*line, points[-1]]


@pytest.mark.parametrize(("room", "radius"), [(0.001, 0), (0.35, 0.3), (1.1, 1), (5, 2)])
def test_the_radius_is_the_room_beyond_the_clearance_at_a_right_angle(room, radius):
    out = 1 + room
    path = np.array([(-300, out, 20), (out, out, 20), (out, -300, 20)])
    assert acceptance_radii(Airspace([BLOCK]), path, Settings()).tolist() == [2, radius, 2]


def test_the_written_radii_keep_the_clearance_where_the_usual_one_would_not():
    airspace, settings = Airspace([WALL]), Settings(clearance=0.3, generations=1, time_limit=600)
    path = plan(airspace, Request(START, GOAL), settings).path
    with pytest.warns(UserWarning, match=r"at 1 of .* 2 m would cut .*WPNAV_RADIUS\) to 50 cm"):
        points, radii = waypoints_of(airspace, path, settings)
    assert radii == [2, 0.5, 2]
    assert is_safe([WALL], flown(points, radii), 0.3)
    assert not is_safe([WALL], flown(points, [2] * 3), 0.3)


@pytest.mark.filterwarnings("ignore:at . of the mission")
def test_a_mission_over_a_roof_stays_near_the_height_of_the_path_and_has_room_to_turn():
    hall = box(400, -900, 600, 900, ceiling=40)
    path = np.array([(0, 0, 10), (398.99, 0, 41.01), (601.01, 0, 41.01), (1000, 0, 10)])
    # A single corner, at 49 m, would add less than a metre to the length.
    points, radii = waypoints_of(Airspace([hall]), path, Settings())
    assert points[:, 2].max() < 41 + 3.5
    assert min(radii) >= 0.5
    assert is_safe([hall], flown(points, radii), 1)


def test_a_via_point_is_not_moved_to_make_room_and_the_lack_of_it_is_told():
    path = np.array([(-300, 1.02, 20), (1.02, 1.02, 20), (1.02, -300, 20)])
    with pytest.warns(UserWarning) as told:
        points, radii = waypoints_of(Airspace([BLOCK]), path, Settings(), via=[path[1]])
    assert points == pytest.approx(path, abs=0.03)
    assert radii[1] == 0.05
    assert "even the least radius" in str(told[-1].message)


@pytest.mark.filterwarnings("ignore:at . of the mission", "error:.*least radius")
@pytest.mark.parametrize("seed", range(4))
def test_planned_missions_keep_their_clearance_through_every_early_turn(seed):
    zones = random_zones(np.random.default_rng(seed), 25, 220, (90, 90))
    airspace, settings = Airspace(zones), Settings(generations=1, time_limit=600, min_altitude=5)
    path = plan(airspace, Request((20, 20, 10), (380, 370, 10)), settings).path
    assert is_safe(zones, flown(*waypoints_of(airspace, path, settings)), 1)
