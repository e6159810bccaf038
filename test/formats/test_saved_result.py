import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.formats.saved_result import load_run, save_run
from gp_trajectory_planner.planner import retrace
from map_files import load

# Written by release 1.0. Never rewrite it: it stands for the files that users keep.
VERSION_1 = Path(__file__).parent / "saved" / "version_1.json"


def test_a_version_1_result_opens():
    run = load_run(VERSION_1)
    assert run.result.ok
    assert run.stops == [(8.4990, 47.4000, 0.0), (8.5010, 47.4000, 25.0)]
    assert run.map_files == [VERSION_1.resolve().with_name("hall.geojson")]
    assert run.settings.min_altitude == 10
    assert run.result.length == pytest.approx(171.48, abs=0.01)
    assert [row.generation for row in run.result.log] == [0, 1, 2]


def test_a_version_1_result_exports_its_own_path_from_any_folder(tmp_path, capsys):
    moved = shutil.copytree(VERSION_1.parent, tmp_path / "moved") / VERSION_1.name
    assert main(["export", str(moved), "--json", f"--out={tmp_path}/a.waypoints"]) == 0
    path, saved = json.loads(capsys.readouterr().out)["path"], load_run(VERSION_1).path
    assert path == pytest.approx(saved, abs=1e-10, rel=0)
    assert (tmp_path / "a.waypoints").read_text().startswith("QGC WPL 110\n")


def test_a_version_1_expression_still_defines_its_path():
    run = load_run(VERSION_1)
    airspace = load(run.map_files, near=run.stops, **run.map_options).airspace
    path = retrace(airspace, run.request, run.settings, run.result.expression)
    assert path == pytest.approx(run.result.path, abs=1e-6)


def test_saving_and_loading_changes_nothing(tmp_path):
    run = load_run(VERSION_1)
    log = (replace(run.result.log[0], best_cost=math.inf), *run.result.log[1:])
    run = replace(run, result=replace(run.result, log=log), map_options={"fence": tmp_path / "f"})
    save_run(tmp_path / "again.json", run)
    again = load_run(tmp_path / "again.json")
    assert "Infinity" not in (tmp_path / "again.json").read_text()
    assert again.result.path.tolist() == run.result.path.tolist()
    assert again.result.log == log
    for name in ("map_files", "map_options", "stops", "request"):
        assert getattr(again, name) == getattr(run, name)
    assert again.settings == run.settings.resolved()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "has version 2, and this release reads up to version 1"),
        ({"format": "other"}, "not a saved result"),
        ({"local": {}}, "damaged: it lacks 'request'"),
        ({"path": [[1, 2]]}, "damaged: .*three finite numbers"),
        ({"length": math.nan}, "damaged: nan"),
        ({"settings": {"clearance": -1}}, "damaged: clearance"),
        ({"map": {"files": [], "options": {"colour": 1}}}, "damaged: .*colour"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, change, cause):
    (tmp_path / "a.json").write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(PlannerError, match=cause):
        load_run(tmp_path / "a.json")
