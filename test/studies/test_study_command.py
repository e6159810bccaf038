"""`gp-planner study`, with real worker processes and a real local Dask cluster."""

import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from gp_trajectory_planner.cli.main import main
from map_files import feature, write_geojson
from scenes import WALL

STUDY = """
seeds: 6
settings: {method: paper, generations: 60, patience: 0}
scenarios:
  "=round $the$ wall": {map: wall.geojson, crs: local, start: [0, 0, 10], goal: [100, 0, 10]}
  inside: {map: wall.geojson, crs: local, start: [50, 0, 10], goal: [100, 0, 10]}
grid: {population: [100, 200]}
"""


def table(folder, name="trial.csv"):
    with (folder / name).open() as file:
        rows = csv.DictReader(file)
        return [{key: row[key] for key in row if not key.endswith("_time")} for row in rows]


def records(folder):
    return sorted(folder.glob("runs/*.record.json"))


def with_a_kill(study, out, victim):
    """Runs the command in a process of its own, and gives its exit code."""
    script = Path(__file__).with_name("killed_study.py")
    command = [sys.executable, script, victim, "study", study, "--out", out, "--jobs=1"]
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, check=False).returncode


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_geojson(folder / "wall.geojson", feature(WALL.footprint, name="wall"))
    (folder / "trial.yaml").write_text(STUDY)
    return str(folder / "trial.yaml")


@pytest.fixture(scope="module")
def unbroken(study):
    out = Path(study).with_name("unbroken")
    assert main(["study", study, "--out", str(out), "--jobs=2"]) == 0
    return out


def test_a_study_writes_tables_and_plots_and_goes_on_past_failed_runs(unbroken):
    rows = table(unbroken)
    assert [row["status"] for row in rows] == ["OK"] * 12 + ["START_OCCUPIED"] * 12
    assert rows[0]["scenario"] == "'=round $the$ wall"
    lengths = sorted(float(row["length"]) for row in rows[:6])
    summary = table(unbroken, "trial.summary.csv")
    assert float(summary[0]["length"]) == pytest.approx(sum(lengths[2:4]) / 2, abs=0.002)
    assert [row["valid"] for row in summary] == ["6", "6", "0", "0"]
    for name in ("trial.png", "trial.paths.png"):
        with Image.open(unbroken / name) as picture:
            assert picture.width > 500


def test_any_run_can_be_exported(unbroken, capsys):
    row = table(unbroken)[0]
    wkt = unbroken / "one.wkt"
    assert main(["export", f"{unbroken}/runs/{row['run']}.json", f"--out={wkt}", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["length"] == pytest.approx(float(row["length"]), abs=0.001)
    assert wkt.read_text().startswith("LINESTRING Z")


def test_a_study_killed_half_way_resumes_to_the_same_table(study, unbroken, tmp_path):
    assert with_a_kill(study, tmp_path, "study") == -signal.SIGKILL
    damaged, *kept = records(tmp_path)
    assert len(kept) == 2
    damaged.write_text('{"version": 1, "sta')
    saved_at = [file.stat().st_mtime_ns for file in kept]
    assert main(["study", study, "--out", str(tmp_path)]) == 0
    assert table(tmp_path) == table(unbroken)
    assert [file.stat().st_mtime_ns for file in kept] == saved_at


def test_a_run_whose_worker_dies_is_recorded_as_failed_and_retried(study, unbroken, tmp_path):
    assert with_a_kill(study, tmp_path, "worker") == 1
    assert [row["status"] for row in table(tmp_path)][:6] == [*["OK"] * 3, "UNKNOWN", "OK", "OK"]
    assert main(["study", study, "--out", str(tmp_path)]) == 0
    assert table(tmp_path) == table(unbroken)


def test_a_dask_cluster_gives_the_same_table(study, unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        address = cluster.scheduler_address
        assert main(["study", study, "--out", str(tmp_path), "--scheduler", address]) == 0
    assert table(tmp_path) == table(unbroken)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nonsense"], "ready study"),
        (["demo", "--set", "population"], "NAME=VALUE"),
        (["demo", "--set", "population=1"], "population"),
        (["elitism"], "--data"),
    ],
)
def test_a_bad_command_is_refused_before_anything_is_written(words, cause, tmp_path, capsys):
    assert main(["study", *words, "--out", str(tmp_path / "out")]) == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
