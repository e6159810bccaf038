import json
from dataclasses import replace
from pathlib import Path

import pytest

from drawn_missions import RETURN, at, mission, place, takeoff
from gp_trajectory_planner import read_mission, write_mission
from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.missions.mission import FenceArea
from map_files import feature, write_geojson
from scenes import WALL

MAP = ["wall.geojson", "--crs=local", "--origin=8.5,47.4", "--generations=1", "--time-limit=600"]
DRAWN = mission(takeoff(10), at(100, 0, 10), RETURN)
KEYS = {"status", "message", "safe", "faults", "mission", "repaired"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_geojson(Path("wall.geojson"), feature(WALL.footprint, name="wall"))
    write_mission("drawn.plan", DRAWN)
    write_mission("drawn.waypoints", DRAWN)


@pytest.fixture
def check(capsys):
    def run(file, *words):
        code = main(["check", *MAP, f"--mission={file}", *words, "--json"])
        printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        assert set(printed) == KEYS
        assert code == (printed["status"] != "OK")
        return printed

    return run


def test_an_unsafe_mission_exits_1_and_each_item_and_zone_is_named(capsys):
    assert main(["check", *MAP, "--mission=drawn.plan", "--out=faults.png"]) == 1
    out, err = capsys.readouterr()
    assert out.splitlines() == [
        "item 2: the leg from item 1 is in zone 'wall' or within the clearance of it",
        "item 3: the return to launch, at 30 m above home, is in zone 'wall' or within the "
        "clearance of it",
    ]
    assert "way home" in err and "2 faults" in err
    assert Path("faults.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("ending", "autopilot"), [("plan", "px4"), ("waypoints", "ardupilot")])
def test_a_repair_exits_0_and_passes_the_check(check, ending, autopilot):
    found = check(f"drawn.{ending}", f"--out=new.{ending}")
    assert (found["status"], found["safe"]) == ("OK", False)
    assert [(fault["item"], fault["zone"]) for fault in found["faults"]] == [
        (2, "wall"),
        (3, "wall"),
    ]
    assert found["faults"][0]["place"] == pytest.approx(place(44, 0, 10), abs=3e-5)
    again = check(f"new.{ending}")
    assert (again["safe"], again["repaired"], again["mission"]["autopilot"]) == (
        True,
        None,
        autopilot,
    )
    assert again["mission"]["duration"] == found["repaired"]["duration"]
    assert again["mission"]["way_home"][0]["zones"] == ["wall"]


def test_a_refused_repair_writes_no_mission_and_still_lists_the_faults(check):
    found = check("drawn.plan", "--out=new.plan", "--home={},{}".format(*place(50, 0)))
    assert "item 1: the take-off is in zone 'wall'" in found["message"]
    assert found["faults"] and not Path("new.plan").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.plan"], "cannot read absent.plan"),
        (["wall.geojson"], "lacks 'mission'"),
        (["drawn.plan", "--out=drawn.plan"], "overwrite an input"),
        (["drawn.plan", "--out=a.csv"], "or a picture"),
        (["drawn.plan", "--geofence"], "needs --out"),
        (["drawn.plan", "--home=here"], "LON,LAT"),
        (["drawn.plan", "--origin=9.9,49"], "far from the map"),
        (["fenced.plan", "--out=a.waypoints"], "would lose the geofence"),
    ],
)
def test_bad_input_is_one_object_that_names_its_cause(check, words, cause):
    write_mission("fenced.plan", replace(DRAWN, rally_points=(place(5, 5),)))
    found = check(*words)
    assert cause in found["message"] and not found["safe"]


def test_plan_keeps_a_plan_fence_adds_zones_and_reports_each_mission(answer):
    fence = (FenceArea((place(50, 0)[:2],), inclusion=True, radius=300),)
    write_mission("fence.plan", replace(DRAWN, geofence=fence))
    ends = ["--start=0,0,0", "--goal=100,0,0", "--min-altitude=10", "--fence=fence.plan"]
    found = answer("plan", *MAP, *ends, "--out=a.plan", "--out=a.waypoints", "--geofence")
    written = read_mission("a.plan").geofence
    assert written[-1:] == fence and [area.inclusion for area in written] == [False, True]
    assert [(one["format"], one["autopilot"]) for one in found["missions"]] == [
        ("plan", "px4"),
        ("waypoints", "ardupilot"),
    ]
    assert all(one["duration"] > found["duration"] and one["way_home"] for one in found["missions"])
    for autopilot in ("px4", "ardupilot"):
        assert main(["check", *MAP, "--mission=a.waypoints", f"--autopilot={autopilot}"]) == 0
