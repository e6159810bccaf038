import re
from pathlib import Path

import numpy as np
import pytest

from gp_trajectory_planner import PlannerError, studies
from gp_trajectory_planner.studies.series import median_band
from gp_trajectory_planner.studies.study_file import read_study

READY = sorted(Path(studies.__file__).parent.glob("ready/*.yaml"))
SCENARIO = "scenarios:\n  town: {map: demo, start: [0, 0, 4], goal: [9, 9, 4]}\n"


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "study.yaml").write_text(text, encoding)
    return read_study(tmp_path / "study.yaml", **options)


@pytest.mark.parametrize("file", READY, ids=lambda file: file.stem)
def test_each_ready_study_is_valid_given_its_maps(file, tmp_path):
    for name in re.findall(r"\w+\.(?:gpkg|tif)", file.read_text()):
        (tmp_path / name).touch()
    study = read_study(file, data=tmp_path)
    assert {condition.settings.method for condition in study.conditions} == {"paper"}


def test_a_grid_is_every_combination_and_a_list_of_grids_their_union(tmp_path):
    grid = "grid:\n- {clearance: [1, 2], population: [9, 10]}\n- {clearance: 2.0, population: 10}\n"
    study = read(tmp_path, SCENARIO + grid + "seeds: [4, 7]")
    pairs = [(one.settings.clearance, one.settings.population) for one in study.conditions]
    assert (pairs, study.seeds) == ([(1, 9), (1, 10), (2, 9), (2, 10)], (4, 7))


def test_an_override_beats_the_grid_which_beats_the_common_settings(tmp_path):
    text = SCENARIO + "settings: {clearance: 5, patience: 5}\ngrid: {clearance: 6, patience: 6}"
    (condition,) = read(tmp_path, text, overrides={"patience": 7}).conditions
    assert (condition.settings.clearance, condition.settings.patience) == (6, 7)


def test_a_file_as_windows_saves_it_reads_the_same(tmp_path):
    text = (SCENARIO + 'Seeds: 2.0\nGrid:\n  Clearance: ["2,5"]\n').replace("\n", "\r\n")
    study = read(tmp_path, text, "utf-16")
    assert (study.seeds, study.conditions[0].settings.clearance) == ((1, 2), 2.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("title: empty", "at least one"),
        (SCENARIO + "seed: 3", "did you mean seeds"),
        (SCENARIO + "seeds: 0", "from 1"),
        (SCENARIO + "version: 2", "version"),
        (SCENARIO + "grid: {populaton: [5]}", "did you mean population"),
        (SCENARIO + "grid: {mutation_rate: [0.5, 2]}", "mutation_rate must be"),
        (SCENARIO + "grid: {clearance: []}", "no values"),
        (SCENARIO + "grid: {population: [50, 5], hall_of_fame: 10}", "population 5.*below"),
        (SCENARIO + "grid: {validator: hull}", "needs method paper"),
        (SCENARIO + "seeds: 99999\ngrid: {clearance: [1, 2]}", "100,000"),
        (SCENARIO.replace("demo", "missing.gpkg"), "missing.gpkg"),
        (SCENARIO.replace("9, 9, 4", "9, 9"), "goal must be 3 numbers"),
    ],
)
def test_a_fault_is_named(tmp_path, text, cause):
    with pytest.raises(PlannerError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(("count", "band"), [(1, (1, 1, 1)), (10, (2, 5.5, 9)), (25, (8, 13, 18))])
def test_the_band_of_a_median_is_that_of_the_sign_test(count, band):
    assert median_band(np.arange(count, 0, -1.0)) == band


@pytest.mark.parametrize(
    ("typed", "winds"), [("[3, 0]", [(3, 0)]), ("[[3, 0], [0, -1]]", [(3, 0), (0, -1)])]
)
def test_a_list_setting_in_a_grid_is_one_value_unless_it_is_nested(tmp_path, typed, winds):
    (tmp_path / "a.yaml").write_text(f"{SCENARIO}grid:\n  wind: {typed}")
    assert [one.settings.wind for one in read_study(tmp_path / "a.yaml").conditions] == winds
