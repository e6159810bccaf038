import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.formats.saved_result import load_run, save_run

VERSION_1 = Path(__file__).parents[1] / "released" / "guided.json"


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


def with_a_front(file, rows):
    """Saves one member whose path is its samples, and one with a path of its own."""
    run, flight = load_run(VERSION_1), np.random.default_rng(0).random((rows, 11)).cumsum(axis=0)
    front = tuple(
        replace(run.result, path=path, trajectory=flight, energy=7.5)
        for path in (flight[:, 1:4], run.result.path)
    )
    save_run(file, replace(run, result=replace(run.result, front=front)))
    return front


def test_a_front_is_kept_to_the_last_bit_in_little_more_room_than_its_numbers(tmp_path):
    front = with_a_front(tmp_path / "a.json", 5000)
    assert (tmp_path / "a.json").stat().st_size < 1.4 * 2 * 5000 * 11 * 8
    for saved, read in zip(front, load_run(tmp_path / "a.json").result.front, strict=True):
        assert read.path.tolist() == saved.path.tolist()
        assert read.trajectory.tolist() == saved.trajectory.tolist()
        assert (read.energy, read.expression) == (7.5, saved.expression)


@pytest.mark.parametrize("tables", [[], *([{"trajectory": t}] * 2 for t in ("", "AAAA", "?", 5))])
def test_a_damaged_front_is_refused(tmp_path, tables):
    with_a_front(tmp_path / "a.json", 5)
    saved = json.loads((tmp_path / "a.json").read_text())
    saved["local"]["front"] = tables
    (tmp_path / "a.json").write_text(json.dumps(saved))
    with pytest.raises(PlannerError, match="is damaged"):
        load_run(tmp_path / "a.json")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 4}, "has version 4, and this release reads up to version 3"),
        ({"version": 2}, "damaged: it lacks 'trajectory'"),
        ({"version": 2, "trajectory": [[0, 1, 2, 3]]}, "damaged: each row .* t, x, y, z, vx"),
        ({"version": 2, "trajectory": [[0] * 11] * 2}, "damaged: the times .* must rise"),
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
