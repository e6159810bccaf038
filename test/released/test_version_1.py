"""Release 1.0.0 wrote the files in this folder. Never rewrite them: they stand for users' own."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest
import yaml

from gp_trajectory_planner import Settings, retrace
from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.formats.saved_result import load_run
from gp_trajectory_planner.formats.settings_file import read_settings
from gp_trajectory_planner.studies.archive import Archive
from gp_trajectory_planner.studies.study_file import read_study
from map_files import load

HERE = Path(__file__).resolve().parent
results = pytest.mark.parametrize("name", ["guided.json", "turning.json", "paper.json"])


def holds(value, saved):
    """Whether a dataclass has every saved field, with its saved value."""
    now = json.loads(json.dumps(asdict(value)))
    return {key: now[key] for key in saved} == saved


@results
def test_a_result_opens_whole(name):
    run, saved = load_run(HERE / name), json.loads((HERE / name).read_text())
    assert run.result.ok
    assert run.map_files == [HERE / "hall.geojson"]
    assert [*map(list, run.stops)] == saved["stops"]
    assert run.path.tolist() == saved["path"]
    assert run.result.path.tolist() == saved["local"]["path"]
    assert holds(run.settings, saved["settings"])
    assert holds(run.request, saved["local"]["request"])
    for key in ("length", "cost", "generations", "evaluations", "stopped_by", "expression"):
        assert getattr(run.result, key) == saved[key]
    for key, column in saved["log"].items():
        assert [getattr(row, key) for row in run.result.log] == [
            float("inf") if value is None else value for value in column
        ]


@results
def test_a_result_exports_its_own_path_from_any_folder(name, tmp_path, capsys):
    moved = shutil.copytree(HERE, tmp_path / "moved") / name
    outputs = [f"--out={tmp_path}/a.{ending}" for ending in ("waypoints", "png", "json")]
    assert main(["export", str(moved), "--json", *outputs]) == 0
    path, saved = json.loads(capsys.readouterr().out)["path"], load_run(HERE / name).path
    assert path == pytest.approx(saved, abs=1e-10, rel=0)
    assert load_run(tmp_path / "a.json").path == pytest.approx(saved, abs=1e-10, rel=0)
    assert (tmp_path / "a.waypoints").read_text().startswith("QGC WPL 110\n")


@results
def test_an_expression_still_defines_its_path(name):
    run = load_run(HERE / name)
    airspace = load(run.map_files, near=run.stops, **run.map_options).airspace
    path = retrace(airspace, run.request, run.settings, run.result.expression)
    assert path == pytest.approx(run.result.path, abs=1e-6)


def test_a_result_has_no_flight_to_export_and_says_so(tmp_path, capsys):
    assert main(["export", str(HERE / "guided.json"), f"--out={tmp_path}/trajectory.csv"]) == 1
    said = capsys.readouterr()
    assert "saved no flight" in said.err
    assert "flight takes" not in said.out


def test_the_file_of_all_parameters_opens_whole():
    saved = yaml.safe_load((HERE / "planner.yaml").read_text())["/**/gp_planner"]["ros__parameters"]
    with pytest.warns(UserWarning, match="only a node uses") as told:
        read = read_settings(HERE / "planner.yaml")
    for_the_node = str(told[0].message).rpartition("uses ")[2].split(", ")
    assert len(read) == 48
    assert read == {name: value for name, value in saved.items() if name not in for_the_node}
    assert Settings(**read) == Settings()


def test_a_study_opens_whole_and_runs(tmp_path):
    study = read_study(HERE / "study.yaml")
    assert (study.title, study.seeds) == ("Round the hall", (4,))
    assert [condition.varied for condition in study.conditions] == [
        {"population": 6},
        {"method": "paper", "population": 40},
    ]
    assert all(holds(c.settings, {"clearance": 2, "generations": 2}) for c in study.conditions)
    assert main(["study", str(HERE / "study.yaml"), f"--out={tmp_path}", "--jobs=1"]) == 0
    assert (tmp_path / "study.csv").read_text().count(",OK,") == 2


def test_a_run_record_opens_whole():
    saved = json.loads((HERE / "run.record.json").read_text())
    assert saved.pop("version") == 1
    assert holds(Archive(HERE).load("run"), saved)
