"""What the terminal writes of a timed flight."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from gp_trajectory_planner.cli.main import main
from map_files import feature, write_geojson
from scenes import WALL, box, is_safe

QUICK = ["--generations=1", "--time-limit=600"]
LOCAL = ["plan", "wall.geojson", "--crs=local", "--origin=8.5,47.4", *QUICK]
ENDS = ["--start=0,0,10", "--goal=100,0,10"]
NOON = "--departure=2030-01-01T12:00Z"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wall()


def wall(**properties):
    write_geojson(Path("wall.geojson"), feature(WALL.footprint, name="wall", **properties))


def test_the_table_and_the_saved_result_hold_the_very_flight(answer):
    flags = ["--objective=time", "--wind=1,-1", "--start-velocity=0,2,0"]
    found = answer(*LOCAL, *ENDS, *flags, "--out=a.trajectory.csv", "--out=a.json")
    header, *rows = csv.reader(Path("a.trajectory.csv").read_text().splitlines())
    assert ",".join(header) == "t,x,y,z,vx,vy,vz,ax,ay,az,yaw"
    assert np.array(rows, float).tolist() == found["trajectory"]
    assert found["trajectory"][0][:7] == pytest.approx([0, 0, 0, 10, 0, 2, 0])
    assert found["trajectory"][-1][0] == found["duration"] > 100 / 6.5

    again = answer("export", "a.json", "--out=b.trajectory.csv")
    assert again == found | {"map_time": 0}
    assert Path("b.trajectory.csv").read_text() == Path("a.trajectory.csv").read_text()


def test_export_checks_the_flight_as_well_as_the_path(answer):
    answer(*LOCAL, *ENDS, "--out=a.json")
    saved = json.loads(Path("a.json").read_text())
    for row in saved["local"]["trajectory"]:
        row[2] = 0
    Path("a.json").write_text(json.dumps(saved))
    refused = answer("export", "a.json", "--out=a.trajectory.csv")
    assert (refused["status"], "'wall'" in refused["message"]) == ("NO_VALID_PATH", True)
    assert not Path("a.trajectory.csv").exists()


def test_export_keeps_to_the_hours_of_the_map_as_it_is_now(answer):
    wall(active_from="2030-01-01T12:10Z")
    assert answer(*LOCAL, *ENDS, NOON, "--out=a.json")["length"] == pytest.approx(100)
    assert answer("export", "a.json")["status"] == "OK"
    wall(active_from="2030-01-01T12:00:05Z")
    assert "while it is active" in answer("export", "a.json")["message"]


@pytest.mark.parametrize(("closes", "written"), [("12:10", False), ("15:00", True)])
def test_a_mission_is_refused_through_a_zone_that_closes_within_the_hour(answer, closes, written):
    wall(active_from=f"2030-01-01T{closes}Z")
    found = answer(*LOCAL, *ENDS, NOON, "--out=a.plan")
    assert Path("a.plan").exists() == written != ("no timetable" in found["message"])


def test_a_mission_says_which_promise_of_the_flight_it_does_not_keep(capsys):
    assert main([*LOCAL, *ENDS, "--start-velocity=1,0,0", "--out=a.plan"]) == 0
    assert "begins at rest" in capsys.readouterr().err


def test_a_flight_of_many_samples_makes_a_mission_of_few_waypoints(answer):
    flags = ["--objective=time", "--max-jerk=4", "--min-altitude=20", "--via=100,-40,25"]
    found = answer(*LOCAL, "--start=0,0,0", "--goal=100,0,0", *flags, "--out=a.plan")
    items = json.loads(Path("a.plan").read_text())["mission"]["items"]
    assert len(found["path"]) > 100 and is_safe([WALL], found["path"], 1)
    assert [item["command"] for item in items] == [22, 178, *[16] * (len(items) - 3), 21]
    assert len(items) <= 9
    assert items[2]["params"][4:6] == [47.4, 8.5]
    assert items[2]["params"][6] >= 20


def test_a_front_is_printed_drawn_and_saved_and_any_member_exported(answer):
    park = box(20, -40, 80, 25)
    write_geojson(Path("wall.geojson"), feature(park.footprint, cost=1))
    flags = ["--objective=time", "--front=time,risk", "--out=a.json", "--out=a.png"]
    front = answer(*LOCAL, *ENDS, *flags)["front"]
    times, risks = ([member[cost] for member in front] for cost in ("time", "risk"))
    assert times == sorted(set(times)) and risks == sorted(set(risks), reverse=True)
    assert (risks[0], risks[-1]) == pytest.approx((60, 0), abs=1)
    assert [member["trajectory"][-1][0] for member in front] == times
    with Image.open("a.png") as picture:
        assert picture.width > 1.3 * picture.height  # the costs stand beside the map
    assert answer("export", "a.json")["front"] == front

    last = answer("export", "a.json", f"--member={len(front)}", "--out=a.csv")
    assert all(last[key] == front[-1][key] for key in front[-1].keys() - {"time"})
    assert np.loadtxt("a.csv", delimiter=",", skiprows=1).tolist() == front[-1]["path"]
    assert f"members 1 to {len(front)}" in answer("export", "a.json", "--member=0")["message"]

    write_geojson(Path("wall.geojson"), feature(box(45, -1, 55, 1).footprint, name="crane"))
    again = answer("export", "a.json")
    assert (again["status"], again["front"]) == ("OK", [])
    assert "'crane'" in answer("export", "a.json", "--member=1")["message"]
    assert answer("export", "a.json", f"--member={len(front)}")["status"] == "OK"
