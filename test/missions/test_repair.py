import itertools
import math
import re
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from drawn_missions import AUTOPILOTS, FRAME, ORIGIN, RETURN, at, do, mission, points_of, takeoff
from gp_trajectory_planner import (
    Airspace,
    PlannerError,
    Settings,
    Zone,
    check_mission,
    repair_mission,
)
from gp_trajectory_planner.missions.mission import Command, Item
from scenes import box, is_safe

TOWER = box(40, -10, 60, 10, id="tower")
SETTINGS = Settings(generations=1, time_limit=600, min_altitude=5)


def repair(drawn, *zones, **more):
    """Whatever is repaired passes the check, and keeps every command in its order."""
    airspace = Airspace(zones)
    report = repair_mission(airspace, drawn, SETTINGS, origin=ORIGIN, **more)
    assert check_mission(airspace, report.mission, SETTINGS, origin=ORIGIN).ok
    assert is_safe(zones, report.legs, 1) and is_safe(zones, report.track[::2, 1:], 0.9)
    later = iter(report.mission.items)
    for item in drawn.items:
        kept = item.command, np.nan_to_num(item.params[item.command == Command.JUMP :]).tolist()
        skip = item.command == Command.JUMP
        assert any((i.command, np.nan_to_num(i.params[skip:]).tolist()) == kept for i in later)
    return report


def test_a_safe_mission_is_left_as_it_is():
    drawn = mission(takeoff(10), at(0, 50, 10), RETURN)
    assert repair(drawn, TOWER).mission == drawn


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_blocked_leg_is_planned_round_and_the_clear_ones_stay(autopilot):
    items = takeoff(10), at(0, 0, 10), do(2000), at(100, 0, 10), at(100, 50, 10, hold=3)
    report = repair(drawn := mission(*items, autopilot=autopilot), TOWER)
    new = report.mission.items
    assert new[:3] == drawn.items[:3]  # the photograph is still taken at the first waypoint
    assert [item.place for item in new[-2:]] == [item.place for item in drawn.items[-2:]]
    assert report.length < 10 + 50 + 110
    assert "the way to item 4 is in zone 'tower'" in report.notices[0]


def test_a_survey_lane_is_left_only_where_it_is_blocked():
    lanes = at(-200, 0, 10), do(206, 5), at(300, 0, 10), do(206, 0)
    track = repair(mission(takeoff(10), at(0, 50, 10), *lanes), TOWER).track
    on_lane = track[(track[:, 0] > track[track[:, 1].argmin(), 0]) & (track[:, 1] > -150)]
    aside = on_lane[np.abs(on_lane[:, 2]) > 1.5, 1]
    assert aside.min() > 30 and aside.max() < 70


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_waypoint_in_a_zone_gives_way_to_points_on_its_legs_and_keeps_its_hold(autopilot):
    drawn = mission(takeoff(10), at(50, 0, 10, hold=7), at(50, 80, 10), autopilot=autopilot)
    report = repair(drawn, TOWER)
    points = points_of(report.mission)
    assert report.mission.items[1].params[0] == 7
    assert points[0] == pytest.approx((38, 0, 10), abs=0.6)
    assert np.linalg.norm(points - (50, 12, 10), axis=1).min() < 0.6
    assert "item 2 is in zone 'tower'" in report.notices[0] and "gives way" in report.notices[0]


def test_waypoints_whose_legs_are_wholly_in_a_zone_are_not_lost():
    inside = [at(x, 5, 10, hold=x) for x in (45, 50, 55)]
    report = repair(mission(takeoff(10), *inside, at(100, 0, 10)), TOWER)
    middle = next(item for item in report.mission.items if item.params[0] == 50)
    assert 7 < math.dist(FRAME.from_lonlat([middle.place])[0], (50, 5, 10)) < 8.5


def test_what_ardupilot_takes_from_the_item_before_is_not_changed_by_a_detour():
    wall = box(40, -300, 60, 300, ceiling=20)
    hover = Item(Command.LOITER_TIME, params=(5, 0, 0, 0), frame=3)
    report = repair(mission(takeoff(10), at(100, 0, 0), hover, autopilot="ardupilot"), wall)
    assert report.legs[-1] == pytest.approx((100, 0, 10), abs=0.02)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_loop_keeps_its_jump_and_every_round_is_clear(autopilot):
    square = at(0, 30, 10), at(100, 30, 10), at(100, -30, 10, hold=2)
    drawn = mission(takeoff(10), *square, do(177, 2, 2), at(0, 20, 10), autopilot=autopilot)
    report = repair(drawn, TOWER)
    for corner in ((0, 30, 10), (100, -30, 10)):
        visits = np.linalg.norm(report.legs - corner, axis=1) < 0.02
        assert sum(flag for flag, _ in itertools.groupby(visits)) == 3


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
@pytest.mark.parametrize("ending", [RETURN, at(0, 0, 0, Command.LAND)])
def test_a_blocked_way_to_the_landing_is_flown_by_waypoints(autopilot, ending):
    items = takeoff(10), at(0, 40, 10), at(100, 40, 10), at(100, 0, 10), ending
    report = repair(mission(*items, autopilot=autopilot), TOWER)
    assert report.mission.items[-1].command == ending.command
    assert report.legs[-1] == pytest.approx((0, 0, 0), abs=0.02)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_turn_without_room_gets_a_stop_and_no_waypoint_moves(autopilot):
    drawn = mission(takeoff(10), at(100, 0, 10), at(100, 100, 10), autopilot=autopilot)
    report = repair(drawn, box(50, 1.2, 98.8, 50))
    for point in points_of(report.mission):
        assert min(math.dist(point, one) for one in points_of(drawn)) < 0.02
    assert "stops briefly" in report.notices[0]


YARD = Zone(shapely.box(80, -20, 120, 20).difference(shapely.box(90, -10, 110, 10)), id="yard")


@pytest.mark.parametrize(
    ("items", "zone", "cause"),
    [
        ([at(0, 50, 10)], box(-5, -5, 5, 5, id="roof"), "item 1: the take-off is in zone 'roof'"),
        (
            [at(0, 50, 10), at(50, 0, 0, Command.LAND)],
            TOWER,
            "item 3: .*landing is in zone 'tower'",
        ),
        ([at(0, 50, 200)], TOWER, "item 2: .*above the highest altitude"),
        ([at(100, 0, 10)], YARD, "item 2: the way to it is in zone 'yard'"),
        ([at(100, 0, 10, 82)], TOWER, "item 2: is a spline"),
    ],
)
def test_what_cannot_be_repaired_is_refused_with_its_item_and_cause(items, zone, cause):
    with pytest.raises(PlannerError, match=cause):
        repair(mission(takeoff(10), *items), zone)


@pytest.mark.parametrize(("autopilot", "corners"), [("px4", 64), ("ardupilot", 70)])
def test_the_geofence_covers_what_blocks_the_way_home_first_and_fits_the_autopilot(
    autopilot, corners
):
    far = Zone(shapely.Point(150, -150).buffer(20), id="far")
    masts = [Zone(shapely.Point(x, 12).buffer(3)) for x in range(0, 300, 10)]
    under = box(100, -5, 110, 5, ceiling=5)
    drawn = mission(takeoff(20), at(300, 0, 20), at(300, -300, 20), autopilot=autopilot)
    airspace = Airspace([*masts, far, under])
    report = repair_mission(airspace, drawn, SETTINGS, origin=ORIGIN, geofence=True)
    areas = [shapely.Polygon(FRAME.from_lonlat(one.points)) for one in report.mission.geofence]
    assert corners - 4 < sum(len(one.points) for one in report.mission.geofence) <= corners
    assert areas[0].covers(far.footprint)
    assert all(any(area.covers(mast.footprint) for mast in masts) for area in areas[1:])
    assert "1 lie under" in report.notices[-1] and "do not fit" in report.notices[-1]
    assert replace(report.mission, geofence=()) == drawn
    assert check_mission(airspace, report.mission, SETTINGS, origin=ORIGIN).ok


def test_the_manuals_example_runs(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs/missions.md").read_text()
    code = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    (tmp_path / "example.py").write_text(code.replace("Settings(", "Settings(time_limit=600, "))
    monkeypatch.chdir(tmp_path)
    runpy.run_path("example.py")
    assert capsys.readouterr().out == "4 crane\n" and Path("safe.plan").exists()
