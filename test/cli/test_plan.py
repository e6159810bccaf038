import csv
import json
import math
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from PIL import Image
from pymavlink import mavwp

from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.cli.output_kinds import Kind, kind_of
from gp_trajectory_planner.settings import SPECS
from map_files import UTM, feature, reprojected, write_geojson
from scenes import box, is_safe

WALL = box(40, -30, 60, 20, id="wall")
QUICK = ["--generations=2", "--time-limit=600"]
LOCAL = ["plan", "wall.geojson", "--crs=local", "--start=0,0,10", "--goal=100,0,10", *QUICK]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(os.path.abspath, sys.path)))
    monkeypatch.chdir(tmp_path)
    write_geojson(tmp_path / "wall.geojson", feature(WALL.footprint, name="wall"))


def rows(file):
    return list(csv.reader(Path(file).read_text().splitlines()))


def test_the_answer_is_a_safe_short_path_between_the_very_points(answer):
    found = answer(*LOCAL, "--clearance=2")
    assert (found["path"][0], found["path"][-1]) == ([0, 0, 10], [100, 0, 10])
    assert is_safe([WALL], found["path"], 2)
    assert found["length"] == found["cost"] == pytest.approx(111.4, abs=0.3)
    assert found["generations"] == 2
    assert found["map_time"] > 0


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["plan"], "INVALID_REQUEST", "Missing"),
        ([*LOCAL, "--clearence=2"], "INVALID_REQUEST", "--clearance"),
        ([*LOCAL, "--clearance=wide"], "INVALID_REQUEST", "--clearance"),
        ([*LOCAL, "--clearance=-1"], "INVALID_REQUEST", "clearance must be from 0"),
        ([*LOCAL, "--method=best"], "INVALID_REQUEST", "one of guided"),
        ([*LOCAL, "--start=1,2"], "INVALID_REQUEST", "--start takes three numbers"),
        ([*LOCAL, "--goal=nan,0,10"], "INVALID_REQUEST", "goal must be finite"),
        ([*LOCAL, "--start-heading=inf"], "INVALID_REQUEST", "start_heading must be finite"),
        ([*LOCAL, "--config=absent.yaml"], "INVALID_REQUEST", "absent.yaml"),
        ([*LOCAL, "absent.gpkg"], "INVALID_MAP|NO_MAP", "absent.gpkg"),
        ([*LOCAL, "--start=50,0,10"], "START_OCCUPIED", "wall"),
        ([*LOCAL, "--goal=900000,0,10"], "GOAL_OUTSIDE_MAP", "--allow-far"),
        ([*LOCAL, "--out=a.docx"], "INVALID_REQUEST", ".waypoints"),
        ([*LOCAL, "--out=absent/a.csv"], "INVALID_REQUEST", "no folder"),
        ([*LOCAL, "--out=./wall.geojson"], "INVALID_REQUEST", "overwrite an input"),
        ([*LOCAL, "--out=a.plan"], "INVALID_REQUEST", "--origin"),
    ],
)
def test_a_failure_is_one_object_that_names_its_cause_before_any_search(
    answer, words, status, cause
):
    found = answer(*words)
    assert found["status"] in status.split("|")
    assert cause in found["message"]
    assert (found["path"], found["cost"], found["evaluations"]) == ([], None, 0)
    assert os.listdir() == ["wall.geojson"]


def test_without_json_a_failure_goes_to_standard_error(capsys):
    assert main([*LOCAL, "--start=50,0,10"]) == 1
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.splitlines()[-1].startswith("START_OCCUPIED: ")
    assert main(["plan", "--bogus"]) == 2


def test_every_setting_has_a_flag(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    assert main(["plan", "--help"]) == 0
    shown = capsys.readouterr().out
    assert [spec.name for spec in SPECS if f"--{spec.name.replace('_', '-')}" not in shown] == []


def test_a_flag_beats_the_file_which_beats_the_default(answer):
    Path("c.yaml").write_text("clearance: 5\nmin_altitude: 150\nelitism: false\nseed: 3\n")
    flags = ["--max-altitude=200", "--seed=0.0", "--elitism"]
    answer(*LOCAL, "--config=c.yaml", *flags, "--out=run.json")
    used = json.loads(Path("run.json").read_text())["settings"]
    names = ("clearance", "min_altitude", "seed", "elitism")
    assert [used[name] for name in names] == [5, 150, 0, True]


def test_via_points_are_passed_in_order(answer):
    path = answer(*LOCAL, "--via", "-20,50,30", "--via", "(80, -60, 10)")["path"]
    assert path.index([-20, 50, 30]) < path.index([80, -60, 10])


def test_headings_are_degrees_anticlockwise_from_east(answer):
    headings = ["--start-heading=90", "--goal-heading=-45"]
    steps = np.diff(answer(*LOCAL, "--min-turn-radius=10", *headings)["path"], axis=0)
    yaws = [math.degrees(math.atan2(north, east)) for east, north, _ in steps[[0, -1]]]
    assert yaws == pytest.approx([90, -45], abs=0.1)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("a.csv", Kind.CSV),
        ("catalog.csv", Kind.CSV),
        ("log.csv", Kind.LOG),
        ("a.LOG.csv", Kind.LOG),
        ("tree.png/a.png", Kind.PLAN_VIEW),
        ("v1.2.tree.svg", Kind.TREE),
        ("3d.pdf", Kind.VIEW_3D),
    ],
)
def test_the_longest_ending_names_the_kind(name, kind):
    assert kind_of(Path(name)) is kind


def test_every_kind_of_output_is_written_and_holds_the_answer(answer):
    outs = [f"--out=a{kind.endings[0]}" for kind in Kind]
    found = answer(*LOCAL, "--origin=8.5,47.4", *outs)
    assert rows("a.csv") == [["x", "y", "z"], *([*map(str, point)] for point in found["path"])]
    line = shapely.from_wkt(Path("a.wkt").read_text())
    assert shapely.get_coordinates(line, include_z=True).tolist() == found["path"]
    assert Path("a.txt").read_text() == found["expression"] + "\n"
    header, *log = rows("a.log.csv")
    assert [row[0] for row in log] == ["0", "1", "2"]
    assert float(log[-1][header.index("best_cost")]) == found["cost"]
    (route,) = json.loads(Path("a.geojson").read_text())["features"]
    assert route["geometry"]["coordinates"][0] == pytest.approx([8.5, 47.4, 10])
    assert route["properties"]["altitude_reference"] == "above ground"
    for name in ("a.png", "a.3d.png", "a.tree.png", "a.gif"):
        with Image.open(name) as image:
            assert image.format == name[-3:].upper()
    assert len(os.listdir()) == len(Kind) + 1


def test_a_failed_search_keeps_its_log_and_leaves_an_old_path_alone(answer):
    moat = shapely.box(-20, -20, 20, 20) - shapely.box(-10, -10, 10, 10)
    write_geojson(Path("wall.geojson"), feature(moat))
    Path("a.csv").write_text("old")
    found = answer(*LOCAL, "--method=free", "--out=a.csv", "--out=a.log.csv", "--out=a.gif")
    assert (found["status"], found["path"]) == ("NO_VALID_PATH", [])
    assert Path("a.csv").read_text() == "old"
    header, *log = rows("a.log.csv")
    assert [row[header.index("best_cost")] for row in log] == [""] * 3
    assert Path("a.gif").exists()


def test_one_output_that_fails_does_not_lose_the_others(answer):
    thin_band = ["--min-altitude=10.004", "--max-altitude=10.006", "--origin=8.5,47.4"]
    ends = ["--start=0,0,10.005", "--goal=10,0,10.005", "--no-vertical-legs"]
    found = answer(*LOCAL, *thin_band, *ends, "--out=a.plan", "--out=a.csv")
    assert found["status"] == "NO_VALID_PATH"
    assert "a.plan" in found["message"]
    assert sorted(os.listdir()) == ["a.csv", "wall.geojson"]


def test_a_writer_that_crashes_loses_neither_the_path_nor_the_other_files(answer, monkeypatch):
    monkeypatch.setattr("gp_trajectory_planner.formats.path_files.write_wkt", lambda *_: 1 / 0)
    found = answer(*LOCAL, "--out=a.wkt", "--out=a.csv")
    assert found["status"] == "UNKNOWN"
    assert found["message"] == "cannot write a.wkt: ZeroDivisionError: division by zero"
    assert len(rows("a.csv")) - 1 == len(found["path"]) > 2


def test_a_route_in_degrees_and_its_mission_keep_a_wide_clearance_in_utm(answer):
    # On a zone's central meridian, 50 true metres measure 2 cm less.
    tower = box(499_950, 5_249_900, 500_050, 5_250_060)
    write_geojson(Path("tower.geojson"), feature(reprojected(tower.footprint, UTM, "EPSG:4326")))
    ends = ["--start=8.99,47.403,0", "--goal=9.01,47.4036,30", "--min-altitude=20"]
    outs = ["--out=a.waypoints", "--out=a.csv"]
    path = answer("plan", "tower.geojson", *ends, "--clearance=50", *QUICK, *outs)["path"]
    assert path[:2] == [[8.99, 47.403, 0], [8.99, 47.403, 20]]
    assert path[-1] == [9.01, 47.4036, 30]
    assert rows("a.csv")[0] == ["longitude", "latitude", "altitude"]
    loader = mavwp.MAVWPLoader()
    mission = [(p.y, p.x, p.z) for p in map(loader.wp, range(loader.load("a.waypoints")))]
    assert len(mission) <= 6
    to_utm = pyproj.Transformer.from_crs("EPSG:4326", UTM, always_xy=True)
    for points in (path, mission):
        projected = np.column_stack(to_utm.transform(*np.transpose(points)))
        assert is_safe([tower], projected, 50)
        assert not is_safe([tower], projected, 52)


def test_an_export_repeats_the_answer_and_the_files(answer):
    found = answer(*LOCAL, "--origin=8.5,47.4", "--out=run.json", "--out=a.plan")
    again = answer("export", "run.json", "--out=b.plan")
    assert again == found | {"map_time": again["map_time"]}
    assert Path("b.plan").read_text() == Path("a.plan").read_text()


def test_an_export_follows_a_moved_map_and_refuses_one_that_now_cuts_the_path(answer):
    answer(*LOCAL, "--out=run.json")
    Path("wall.geojson").rename("moved.geojson")
    assert "--map" in answer("export", "run.json")["message"]
    assert answer("export", "run.json", "--map=moved.geojson")["status"] == "OK"
    write_geojson(Path("wall.geojson"), feature(shapely.box(40, -90, 60, 90), name="new wall"))
    refused = answer("export", "run.json", "--out=a.csv")
    assert (refused["status"], refused["path"]) == ("NO_VALID_PATH", [])
    assert "new wall" in refused["message"]
    assert not Path("a.csv").exists()


def test_ctrl_c_under_the_progress_bar_gives_the_best_path_so_far():
    endless = ["--generations=1000000", "--patience=0", "--time-limit=3600", "--json"]
    command = [sys.executable, "-m", "gp_trajectory_planner.cli", *LOCAL, *endless]
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment)
    os.close(terminal)
    try:
        shown = b""
        while b"best cost" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        found = json.loads(process.communicate(timeout=120)[0])
    finally:
        process.kill()
        os.close(screen)
    assert (process.returncode, found["status"], found["stopped_by"]) == (0, "OK", "cancel")
    assert is_safe([WALL], found["path"], 1)


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["plan", "--help"], {"numpy", "numba", "shapely", "matplotlib", "rclpy"}),
        ([*LOCAL, "--out=a.csv"], {"matplotlib", "rasterio", "pyogrio", "rclpy"}),
    ],
)
def test_a_command_imports_only_what_it_needs(words, unwanted):
    code = "import sys, gp_trajectory_planner.cli.main as m; print(m.main(), *sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True)
    exit_code, *modules = done.stdout.splitlines()[-1].split()
    assert exit_code == "0"
    assert not unwanted & set(modules)


def test_a_route_in_degrees_through_manhattan_passes_the_independent_judge(answer, shared, judge):
    case = next(case for case in judge.load_cases() if case["name"] == "manhattan_streets")
    to_utm = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:32618", always_xy=True)
    words = [str(shared / "formats" / "manhattan_osm_buildings.geojson"), *QUICK]
    for end in ("start", "goal"):
        words.append(
            "--{}={},{},{}".format(end, *to_utm.transform(*case[end], direction="INVERSE"))
        )
    path = answer("plan", *words, "--min-altitude=2", "--max-altitude=12", "--clearance=2")["path"]
    assert judge.faults(case, np.column_stack(to_utm.transform(*np.transpose(path)))) == []


@pytest.mark.parametrize(("words", "firmware"), [([], 12), (["--autopilot=ArduPilot"], 3)])
def test_a_plan_is_marked_for_px4_unless_ardupilot_is_asked_for(answer, words, firmware):
    answer(*LOCAL, "--origin=8.5,47.4", "--out=a.plan", "--out=a.json", *words)
    answer("export", "a.json", "--out=b.plan", *words)
    for name in ("a.plan", "b.plan"):
        assert json.loads(Path(name).read_text())["mission"]["firmwareType"] == firmware
