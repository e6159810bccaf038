"""Release 1.1.0 wrote the files in `v1_1`. Never rewrite them: they stand for users' own."""

import json
from dataclasses import asdict
from math import inf
from pathlib import Path

import numpy as np
import pytest
import yaml

from gp_trajectory_planner import Airspace, check_path, retrace
from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.formats.saved_result import load_run
from gp_trajectory_planner.formats.settings_file import read_settings
from gp_trajectory_planner.formats.traffic_files import read_traffic
from gp_trajectory_planner.studies.archive import Archive
from map_files import bands, covered, load
from scenes import length

HERE = Path(__file__).resolve().parent / "v1_1"
results = pytest.mark.parametrize("name", ["timed.json", "front.json"])


def saved_in(name):
    return json.loads((HERE / name).read_text())


def as_json(value, keys):
    whole = json.loads(json.dumps(asdict(value)))
    return {key: whole[key] for key in keys}


@results
def test_a_result_opens_whole(name):
    run, saved = load_run(HERE / name), saved_in(name)
    assert (run.path.tolist(), run.trajectory.tolist()) == (saved["path"], saved["trajectory"])
    assert as_json(run.settings, saved["settings"]) == saved["settings"]
    for key in ("length", "duration", "energy", "risk", "generations", "expression"):
        assert getattr(run.result, key) == saved[key]
    assert [row.evaluations for row in run.result.log] == saved["log"]["evaluations"]
    members = [(member["time"], member["energy"]) for member in saved["front"]]
    assert [(flight.duration, flight.energy) for flight in run.result.front] == members
    assert bool(members) == (name == "front.json")


def test_a_timed_result_keeps_its_departure_and_its_traffic():
    request = load_run(HERE / "timed.json").request
    (other,) = request.traffic
    assert request.departure.isoformat() == "2026-05-01T10:00:00+00:00"
    assert (other.name, other.times.tolist(), other.lands) == ("other", [0, 20], False)


@results
def test_a_result_exports_its_own_flight(name, tmp_path, capsys):
    assert main(["export", str(HERE / name), "--json", f"--out={tmp_path}/a.json"]) == 0
    expected = np.array(saved_in(name)["trajectory"])
    printed = json.loads(capsys.readouterr().out)["trajectory"]
    assert printed == pytest.approx(expected, abs=1e-9, rel=0)
    assert load_run(tmp_path / "a.json").trajectory == pytest.approx(expected, abs=1e-9, rel=0)


@pytest.mark.parametrize("name", ["timed.json", "trajectory.csv"])
def test_a_flight_serves_as_traffic(name):
    loaded, rows = load(HERE / "hall.geojson"), np.array(saved_in("timed.json")["trajectory"])
    (flight,) = read_traffic(HERE / name, loaded, "2026-05-01T10:00:00Z")
    assert flight.times == pytest.approx(rows[:, 0])
    assert flight.positions == pytest.approx(loaded.frame.to_local(rows[:, 1:4]), abs=1e-6)


def test_the_file_of_all_parameters_opens_whole():
    saved = yaml.safe_load((HERE / "planner.yaml").read_text())["/**/gp_planner"]["ros__parameters"]
    with pytest.warns(UserWarning, match="only a node uses") as told:
        read = read_settings(HERE / "planner.yaml")
    for_the_node = str(told[0].message).rpartition("uses ")[2].split(", ")
    expected = {name: value for name, value in saved.items() if name not in for_the_node}
    assert json.loads(json.dumps(read)) == expected


def test_a_run_record_opens_whole():
    saved = saved_in("run.record.json")
    assert saved.pop("version") == 2
    assert as_json(Archive(HERE).load("run"), saved) == saved


def test_a_barrier_map_opens_whole():
    loaded = load(HERE / "barriers.geojson")
    assert bands(loaded) == [(-inf, 90)]
    assert covered(loaded, [(8.5004, 47.4), (8.5005, 47.4)]) == [True, False]


def test_a_result_on_a_projected_map_keeps_its_flight_and_gets_true_yaws(capsys):
    """Its wind and headings were by the grid, whose north is 14 degrees off."""
    run, saved = load_run(HERE / "projected.json"), saved_in("projected.json")
    fields = saved["local"]["request"].keys() - {"departure", "traffic"}
    assert json.loads(json.dumps({key: getattr(run.request, key) for key in fields})) == {
        key: saved["local"]["request"][key] for key in fields
    }
    assert run.settings.wind == (0, -3)
    assert main(["export", str(HERE / "projected.json"), "--json"]) == 0
    rows = np.array(json.loads(capsys.readouterr().out)["trajectory"])
    assert rows[:, :4].tolist() == np.array(saved["trajectory"])[:, :4].tolist()
    assert np.degrees(rows[-1, 10]) % 360 == pytest.approx(104, abs=1)


@pytest.mark.parametrize("name", ["projected.json", "front.json"])
def test_an_expression_still_gives_a_safe_path_like_its_own(name):
    run = load_run(HERE / name)
    airspace = load(run.map_files, near=run.stops, **run.map_options).airspace
    path = retrace(airspace, run.request, run.settings, run.result.expression)
    always = Airspace(zone for zone in airspace.zones if not zone.hours)
    assert not check_path(always, path, run.settings)
    assert length(path) == pytest.approx(run.result.length, rel=0.05)
