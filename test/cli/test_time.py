import json
from pathlib import Path

import pytest
import shapely

from gp_trajectory_planner import MapWarning, PlannerError
from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.formats.traffic_files import read_traffic
from map_files import PLOT, UTM, feature, load, reprojected, write_geojson, write_table

QUICK = ["--generations=2", "--time-limit=600"]
LOCAL = ["plan", "wall.geojson", "--crs=local", "--start=0,0,10", "--goal=100,0,10", *QUICK]


@pytest.fixture
def answer(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wall = feature(shapely.box(40, -30, 60, 30), name="wall", active_until="2027-05-01T12:00Z")
    write_geojson(tmp_path / "wall.geojson", wall)

    def run(*words):
        main([*words, "--json"])
        return json.loads(capsys.readouterr().out)

    return run


def test_hours_count_only_with_a_departure(answer):
    assert answer(*LOCAL)["length"] > 115
    assert answer(*LOCAL, "--departure=2027-04-01T13:00:00+02:00")["length"] > 115
    assert answer(*LOCAL, "--departure=2027-05-01T14:00:01+02:00")["length"] == pytest.approx(100)
    assert "no time zone" in answer(*LOCAL, "--departure=2027-05-01T14:00:01")["message"]


def test_every_traffic_file_counts(answer):
    Path("far.csv").write_text("vehicle,t,x,y,z\nfar,0,0,500,10")
    Path("near.csv").write_text("vehicle,t,x,y,z\nnear,0,0,5,10")
    files = ["--traffic=near.csv", "--traffic=far.csv"]
    refused = answer(*LOCAL, *files)
    assert refused["status"] == "START_OCCUPIED"
    assert "'near'" in refused["message"]
    assert answer(*LOCAL, *files, "--separation=2")["status"] == "OK"


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--goal=8.003,47.0005,500", "the goal (8.003, 47.0005, 500) "),
        ("--start=8.00100001,47.0005,10", "the start (8.00100001, 47.0005, 10) "),
        ("--via=8.001,47.0005,10.5", "via point 1 (8.001, 47.0005, 10.5) "),
    ],
)
def test_a_refusal_gives_the_point_as_it_was_typed(answer, flag, words):
    write_geojson(Path("plot.geojson"), feature(PLOT))
    ends = ["--start=7.999,47.0005,10", "--goal=8.003,47.0005,10"]
    assert words in answer("plan", "plot.geojson", *ends, flag, *QUICK)["message"]


def saved_as_traffic(file, map_file, departure=None, **options):
    (vehicle,) = read_traffic(Path(file), load(map_file, **options), departure)
    return vehicle


def test_a_saved_result_is_traffic_on_our_clock(answer):
    first = answer(*LOCAL, "--departure=2027-05-01T14:00Z", "--out=first.json")
    other = saved_as_traffic("first.json", "wall.geojson", "2027-05-01T16:01+02:00", crs="local")
    assert other.times[[0, -1]] == pytest.approx([-60, first["duration"] - 60])
    assert other.positions[[0, -1]].tolist() == [[0, 0, 10], [100, 0, 10]]
    with pytest.warns(MapWarning, match="leave when we do"):
        assert saved_as_traffic("first.json", "wall.geojson", crs="local").times[0] == 0
    assert "'first.json'" in answer(*LOCAL, "--traffic=first.json")["message"]


def test_a_result_saved_on_another_map_is_brought_into_ours(answer):
    write_geojson(Path("plot.geojson"), feature(PLOT))
    write_table(Path("utm.gpkg"), [reprojected(PLOT, "EPSG:4326", UTM)])
    ends = ["--start=7.999,47.002,10", "--goal=8.003,47.002,10"]
    answer("plan", "plot.geojson", *ends, "--ground-elevation=400", "--out=a.json", *QUICK)
    start = reprojected(shapely.Point(7.999, 47.002), "EPSG:4326", UTM)
    other = saved_as_traffic("a.json", "utm.gpkg", ground_elevation=390)
    assert other.positions[0] == pytest.approx([start.x, start.y, 20], abs=1e-3)
    with pytest.raises(PlannerError, match=r"a\.json: .*degrees.*local metres"):
        saved_as_traffic("a.json", "wall.geojson", crs="local")


def test_a_result_with_no_trajectory_is_refused_as_traffic(answer):
    old = Path(__file__).parents[1] / "released/guided.json"
    assert "no trajectory" in answer(*LOCAL, f"--traffic={old}")["message"]
